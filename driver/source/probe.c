#include "source/probe.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "sys/quote.h"

typedef struct {
    const char *start;
    size_t length;
} Lexeme;

/* The token in the middle is the one looked at. */
enum { BEFORE = 3, AFTER = 4, VIEW = BEFORE + 1 + AFTER };

typedef struct {
    bool init_takes_list, init_is_bool, check_is_int, check_is_void, check_is_own,
        check_is_uncallable;
    bool check_is_verbose, own_bool, own_team, own_aliases, own_names, own_ints, int_sbrk, sized;
    bool defines_alignment, tests_alignment, declares_alignment, is_program;
    unsigned inits, mallocs; /* a bit for each interface whose function it defines */
    bool has_realloc, is_in_team;
    const char *legacy_team;
} Habits;

static bool is_word_character(char c) {
    return isalnum((unsigned char)c) || c == '_';
}

static const char *skip_blanks_and_comments(const char *c) {
    for (;;) {
        if (isspace((unsigned char)*c)) {
            c++;
        } else if (c[0] == '/' && c[1] == '/') {
            c += strcspn(c, "\r\n");
        } else if (c[0] == '/' && c[1] == '*') {
            const char *const end = strstr(c + 2, "*/");
            c = end != NULL ? end + 2 : c + strlen(c);
        } else {
            return c;
        }
    }
}

static Lexeme next_token(const char *from) {
    const char *const start = skip_blanks_and_comments(from);
    const char *end = start + (*start != '\0');
    if (is_word_character(*start)) {
        while (is_word_character(*end))
            end++;
    } else if (*start == '"' || *start == '\'') {
        while (*end != '\0' && *end != '\n' && *end != *start)
            end += *end == '\\' && end[1] != '\0' ? 2 : 1;
        end += *end == *start;
    }
    return (Lexeme){start, (size_t)(end - start)};
}

/* Is the token one of the words in `choices`, which spaces separate? */
static bool is(Lexeme token, const char *choices) {
    while (*choices != '\0') {
        const size_t length = strcspn(choices, " ");
        if (length == token.length && strncmp(choices, token.start, length) == 0)
            return true;
        choices += length + (choices[length] == ' ');
    }
    return false;
}

static void look_at_checker(const Lexeme *t, Habits *habits) {
    const bool takes_int = is(t[2], "int") && (is(t[3], ")") || is(t[4], ")"));
    const bool takes_nothing = is(t[2], ")") || (is(t[2], "void") && is(t[3], ")"));
    habits->check_is_void = is(t[-1], "void");
    habits->check_is_int = is(t[-1], "int");
    habits->check_is_own |= !takes_int || is(t[-2], "static inline unsigned");
    habits->check_is_uncallable |= !takes_nothing && !is(t[2], "int bool unsigned const size_t");
    habits->check_is_verbose |= !is(t[3], "line lineno line_no line_num line_number )");
}

/* Has the file a meaning of its own for something that our headers declare? */
static void look_for_clashes(const Lexeme *t, bool is_function, Habits *habits) {
    const bool is_static = is(t[-2], "static inline") || is(t[-3], "static");
    const bool is_variable = is(t[1], "; = ,") && is(t[-1], "int long unsigned size_t *");
    habits->own_aliases |=
        (is_variable || (is_function && (is(t[-2], "void static inline") || !is(t[-1], "*")))) &&
        is(t[0], "mm_sbrk mm_heap_lo mm_heap_hi mm_heapsize mm_pagesize "
                 "mm_memcpy mm_memset mem_memcpy mem_memset");
    habits->own_names |=
        is_function && ((is(t[0], "mm_walk") && (is_static || !is(t[3], "("))) ||
                        (is(t[0], "mm_usable_size") && (is_static || !is(t[2], "const"))) ||
                        (is(t[0], "mm_calloc") && is_static));
    habits->own_names |= is(t[0], "team") && is(t[-1], "team_t") && is(t[-2], "const static");
    habits->own_ints |= is(t[0], "uint64_t int64_t uint32_t uintptr_t") && is(t[1], ";") &&
                        is(t[-1], "long int unsigned");
    habits->int_sbrk |= is_function && is(t[0], "mem_sbrk") && is(t[2], "int");
    habits->own_bool |= is(t[0], "bool") && is(t[1], ";") && is(t[-1], "} int char");
    habits->own_team |= is(t[0], "team_t") && is(t[-1], "}") && !is(t[1], "team");
}

/* Does a body follow the parameters that start at `open`? */
static bool has_body(Lexeme open) {
    enum { MOST_TOKENS = 16 };
    Lexeme token = open;
    for (size_t i = 0; i < MOST_TOKENS && !is(token, ")"); i++)
        token = next_token(token.start + token.length);
    return is(next_token(token.start + token.length), "{");
}

static void look_for_interface(const Lexeme *t, Habits *habits) {
    habits->has_realloc |= is(t[0], "realloc") && is(t[1], "(") && has_body(t[1]);
    for (size_t i = 0; is(t[1], "(") && i < interface_count; i++) {
        const char *const *const names = interfaces[i].names;
        if (is(t[0], names[ROLE_INIT]) && has_body(t[1]))
            habits->inits |= 1U << i;
        habits->has_realloc |=
            names[ROLE_REALLOC] != NULL && is(t[0], names[ROLE_REALLOC]) && has_body(t[1]);
        /* Since 2013, a file has malloc, and a macro that renames it. */
        if ((is(t[0], names[ROLE_MALLOC]) || (i == 0 && is(t[0], "malloc"))) && has_body(t[1]))
            habits->mallocs |= 1U << i;
    }
}

static void look_at_team(const Lexeme *t, Habits *habits) {
    habits->is_in_team =
        (habits->is_in_team && !is(t[0], ";")) || (is(t[0], "team") && is(t[1], "="));
    if (habits->is_in_team && habits->legacy_team == NULL && *t[0].start == '"' &&
        !bytes_are_utf8(t[0].start, t[0].length))
        habits->legacy_team = t[0].start;
}

static void look(const Lexeme *t, Habits *habits) {
    const bool is_function = is(t[1], "(") && is(t[-1], "int bool _Bool void size_t *");
    if (is_function && is(t[0], "mm_init")) {
        habits->init_is_bool = is(t[-1], "bool _Bool");
        habits->init_takes_list = is(t[3], "*") && is(t[4], "*");
    }
    if (is_function && is(t[0], "mm_checkheap"))
        look_at_checker(t, habits);
    habits->is_program |= is_function && is(t[0], "main mm_init mem_init");
    habits->sized |= is_function && is(t[0], "mm_free_sized");
    look_for_clashes(t, is_function, habits);
    look_for_interface(t, habits);
    look_at_team(t, habits);
    if (is(t[0], "ALIGNMENT")) {
        habits->defines_alignment |= is(t[-1], "define");
        habits->tests_alignment |= is(t[-1], "ifdef ifndef defined") || is(t[-2], "defined");
        habits->declares_alignment |= is(t[1], "=") && !is(t[2], "=");
    }
}

static void add_flag(Probe *probe, bool wanted, const char *flag) {
    const size_t used = strlen(probe->flags);
    if (wanted)
        snprintf(probe->flags + used, sizeof probe->flags - used, "%s%s", used > 0 ? " " : "",
                 flag);
}

Probe probe_source(const char *source, unsigned alignment) {
    Habits h = {0};
    Lexeme view[VIEW];
    for (size_t i = 0; i < VIEW; i++)
        view[i] = (Lexeme){source, 0};
    for (size_t seen = 0; seen < VIEW || view[BEFORE].length > 0; seen++) {
        memmove(view, view + 1, (VIEW - 1) * sizeof *view);
        view[VIEW - 1] = next_token(view[VIEW - 1].start + view[VIEW - 1].length);
        look(view + BEFORE, &h);
    }
    const int chosen = h.inits != 0 ? __builtin_ctz(h.inits) : 0;
    Probe probe = {.is_program = h.is_program || (h.inits & h.mallocs) != 0,
                   .interface = &interfaces[chosen],
                   .is_allocator = (h.inits & h.mallocs) != 0,
                   .has_realloc = h.has_realloc,
                   .legacy_team = h.legacy_team};
    if (chosen > 0) /* the rest is about mm.h and its handouts */
        return probe;
    char define[32];
    snprintf(define, sizeof define, "-DALIGNMENT=%u", alignment);
    add_flag(&probe, h.tests_alignment || !(h.defines_alignment || h.declares_alignment), define);
    add_flag(&probe, h.init_is_bool && !h.own_bool, "-DHEAPLAB_INIT_TYPE=_Bool");
    add_flag(&probe, h.init_takes_list, "-DHEAPLAB_INIT_LIST");
    add_flag(&probe, h.check_is_int, "-DHEAPLAB_CHECK_TYPE=int");
    add_flag(&probe, h.check_is_void, "-DHEAPLAB_CHECK_TYPE=void -DHEAPLAB_CHECK_VOID");
    add_flag(&probe, h.check_is_own || h.own_bool, "-DHEAPLAB_OWN_CHECK");
    add_flag(&probe, h.check_is_uncallable, "-DHEAPLAB_CHECK_UNCALLABLE");
    add_flag(&probe, h.check_is_verbose, "-DHEAPLAB_CHECK_VERBOSE");
    add_flag(&probe, h.own_bool, "-DHEAPLAB_OWN_BOOL");
    add_flag(&probe, h.own_team, "-DHEAPLAB_OWN_TEAM");
    add_flag(&probe, h.own_aliases, "-DHEAPLAB_OWN_ALIASES");
    add_flag(&probe, h.own_names, "-DHEAPLAB_OWN_NAMES");
    add_flag(&probe, h.own_ints, "-DHEAPLAB_OWN_INTS");
    add_flag(&probe, h.int_sbrk, "-DHEAPLAB_INT_SBRK");
    add_flag(&probe, h.sized, "-DHEAPLAB_SIZED");
    return probe;
}

bool probe_uses(const char *source, const char *name) {
    Lexeme token = next_token(source);
    while (token.length > 0 && !is(token, name))
        token = next_token(token.start + token.length);
    return token.length > 0;
}

bool probe_file(const char *path, unsigned alignment, Probe *probe, Error *error) {
    Text source = {0};
    const bool ok = source_read(path, &source, error);
    *probe = probe_source(text_string(&source), alignment);
    probe->legacy_team = NULL;
    return ok;
}
