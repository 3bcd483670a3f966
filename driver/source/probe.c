#include "source/probe.h"

#include <stdio.h>
#include <string.h>

#include "sys/files.h"

/* The name that is being looked at. */
typedef struct {
    const Tokens *tokens;
    size_t at;
} Cursor;

/* How a file differs from what our mm.h and memlib.h declare. */
typedef struct {
    const char *checker; /* its name */
    bool init_takes_list, init_is_bool, check_is_int, check_is_void, check_is_own,
        check_is_uncallable;
    bool check_is_verbose, own_bool, own_team, own_aliases, own_names, own_ints, int_sbrk, sized;
    bool defines_alignment, tests_alignment, declares_alignment, is_program;
    unsigned inits, mallocs; /* a bit for each interface whose function it defines */
    bool has_realloc;
} Habits;

/* Is the token `offset` places after the name one of `words`? */
static bool is(Cursor t, int offset, const char *words) {
    const size_t at = t.at + (size_t)offset;
    return at < t.tokens->count && token_is(&t.tokens->items[at], words);
}

/* The opening brace, if the name is that of a function which is being defined; else 0. */
static size_t body_of(Cursor t) {
    const size_t brace = is(t, 1, "(") ? t.tokens->items[t.at + 1].partner + 1 : 0;
    return token_is(&t.tokens->items[brace], "{") ? brace : 0;
}

/* mm_check is its name in the 2002 lab. */
static const char *checker_among(const Tokens *tokens) {
    bool has_old = false, has_new = false;
    for (Cursor t = {tokens, 0}; t.at < tokens->code_end; t.at++) {
        has_old |= is(t, 0, "mm_check") && body_of(t) != 0;
        has_new |= is(t, 0, "mm_checkheap") && body_of(t) != 0;
    }
    return has_old && !has_new ? "mm_check" : "mm_checkheap";
}

const char *probe_checker_name(const char *path) {
    return checker_among(&source_of(path)->tokens);
}

/* The 2002 lab asks for 0 if the heap is broken, yet many a student's mm_check means the opposite.
 * One without a test or a call has no meaning of its own, so it is held to the lab's. */
static bool is_bare_mm_check(Cursor t) {
    const size_t brace = is(t, 0, "mm_check") ? body_of(t) : 0;
    for (size_t at = brace; at < t.tokens->items[brace].partner; at++)
        if (token_is(&t.tokens->items[at], "("))
            return false;
    return brace != 0;
}

static void look_at_checker(Cursor t, Habits *habits) {
    const bool takes_int = is(t, 2, "int") && (is(t, 3, ")") || is(t, 4, ")"));
    const bool takes_nothing = is(t, 2, ")") || (is(t, 2, "void") && is(t, 3, ")"));
    habits->check_is_void = is(t, -1, "void");
    habits->check_is_int = is(t, -1, "int") && !is_bare_mm_check(t);
    habits->check_is_own |= !takes_int || is(t, -2, "static inline unsigned");
    habits->check_is_uncallable |= !takes_nothing && !is(t, 2, "int bool unsigned const size_t");
    habits->check_is_verbose |= !is(t, 3, "line lineno line_no line_num line_number )");
}

/* Has the file a meaning of its own for something that our headers declare? */
static void look_for_clashes(Cursor t, bool is_function, Habits *habits) {
    const bool is_static = is(t, -2, "static inline") || is(t, -3, "static");
    const bool is_variable = is(t, 1, "; = ,") && is(t, -1, "int long unsigned size_t *");
    habits->own_aliases |=
        (is_variable || (is_function && (is(t, -2, "void static inline") || !is(t, -1, "*")))) &&
        is(t, 0,
           "mm_sbrk mm_heap_lo mm_heap_hi mm_heapsize mm_pagesize "
           "mm_memcpy mm_memset mem_memcpy mem_memset");
    habits->own_names |=
        is_function && ((is(t, 0, "mm_walk") && (is_static || !is(t, 3, "("))) ||
                        (is(t, 0, "mm_usable_size") && (is_static || !is(t, 2, "const"))) ||
                        (is(t, 0, "mm_calloc") && is_static));
    habits->own_names |= is(t, 0, "team") && is(t, -1, "team_t") && is(t, -2, "const static");
    habits->own_ints |= is(t, 0, "uint64_t int64_t uint32_t uintptr_t") && is(t, 1, ";") &&
                        is(t, -1, "long int unsigned");
    habits->int_sbrk |= is_function && is(t, 0, "mem_sbrk") && is(t, 2, "int");
    habits->own_bool |= is(t, 0, "bool") && is(t, 1, ";") && is(t, -1, "} int char");
    habits->own_team |= is(t, 0, "team_t") && is(t, -1, "}") && !is(t, 1, "team");
}

static void look_for_interface(Cursor t, Habits *habits) {
    const Token *const name = &t.tokens->items[t.at];
    if (body_of(t) == 0)
        return;
    /* Since 2013, a file has malloc and realloc, and macros that rename them. */
    habits->mallocs |= token_is(name, "malloc");
    habits->has_realloc |= token_is(name, "realloc");
    for (size_t i = 0; i < interface_count; i++) {
        const char *const *const names = interfaces[i].names;
        habits->inits |= (unsigned)token_is(name, names[ROLE_INIT]) << i;
        habits->mallocs |= (unsigned)token_is(name, names[ROLE_MALLOC]) << i;
        habits->has_realloc |= names[ROLE_REALLOC] != NULL && token_is(name, names[ROLE_REALLOC]);
    }
}

static void look(Cursor t, Habits *habits) {
    const bool is_function = is(t, 1, "(") && is(t, -1, "int bool _Bool void size_t *");
    if (is_function && is(t, 0, "mm_init")) {
        habits->init_is_bool = is(t, -1, "bool _Bool");
        habits->init_takes_list = is(t, 3, "*") && is(t, 4, "*");
    }
    if (is_function && is(t, 0, habits->checker))
        look_at_checker(t, habits);
    habits->is_program |= is_function && is(t, 0, "main mm_init mem_init");
    habits->sized |= is_function && is(t, 0, "mm_free_sized");
    look_for_clashes(t, is_function, habits);
    look_for_interface(t, habits);
    if (is(t, 0, "ALIGNMENT")) {
        habits->defines_alignment |= is(t, -1, "define");
        habits->tests_alignment |= is(t, -1, "ifdef ifndef defined") || is(t, -2, "defined");
        habits->declares_alignment |= is(t, 1, "=");
    }
}

static void add_flag(Probe *probe, bool wanted, const char *flag) {
    const size_t used = strlen(probe->flags);
    if (wanted)
        snprintf(probe->flags + used, sizeof probe->flags - used, "%s%s", used > 0 ? " " : "",
                 flag);
}

Probe probe_tokens(const Tokens *tokens, unsigned alignment) {
    Habits h = {.checker = checker_among(tokens)};
    for (size_t at = 0; at < tokens->count; at++)
        if (tokens->items[at].kind == TOKEN_NAME)
            look((Cursor){tokens, at}, &h);
    const int chosen = h.inits != 0 ? __builtin_ctz(h.inits) : 0;
    Probe probe = {.is_program = h.is_program || (h.inits & h.mallocs) != 0,
                   .interface = &interfaces[chosen],
                   .is_allocator = (h.inits & h.mallocs) != 0,
                   .has_realloc = h.has_realloc};
    if (chosen > 0) /* the rest is about mm.h and its handouts */
        return probe;
    char define[32];
    snprintf(define, sizeof define, "-DALIGNMENT=%u", alignment);
    add_flag(&probe, h.tests_alignment || !(h.defines_alignment || h.declares_alignment), define);
    add_flag(&probe, h.init_is_bool && !h.own_bool, "-DHEAPLAB_INIT_TYPE=_Bool");
    add_flag(&probe, h.init_takes_list, "-DHEAPLAB_INIT_LIST");
    add_flag(&probe, string_is(h.checker, "mm_check"), "-DHEAPLAB_CHECK_2002");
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

bool probe_file(const char *path, unsigned alignment, Probe *probe, Error *error) {
    Tokens tokens;
    const bool ok = source_read_tokens(path, &tokens, error);
    *probe = probe_tokens(&tokens, alignment);
    tokens_free(&tokens);
    return ok;
}

char *probe_other_lab(const char *path) {
    static const struct {
        const char *file, *lab;
    } others[] = {{"sfmm.c", "Stony Brook CSE320"},
                  {"myMalloc.c", "Purdue CS252 or UVA"},
                  {"p3Heap.c", "Wisconsin CS354"},
                  {"hmalloc.c", "hmalloc"},
                  {"el_malloc.c", "el_malloc"}};
    Probe probe;
    for (size_t i = 0; i < COUNT_OF(others); i++)
        if (string_is(path_name(path), others[i].file) &&
            probe_file(path, 8, &probe, &(Error){0}) && !probe.is_program)
            return string_format("%s is for another lab (%s), which is tested by unit tests and "
                                 "not by traces. That lab is not supported.",
                                 others[i].file, others[i].lab);
    return NULL;
}
