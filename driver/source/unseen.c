#include "source/unseen.h"

#include <stdlib.h>
#include <string.h>

#include "source/markers.h"
#include "sys/object_file.h"
#include "sys/pattern.h"

enum { MOST_UNSEEN = 8 };

/* clang-format off */
/* The compiler turns these into loads and stores, and calls no hook for them. */
static const char *const unhooked_names[] = {
    "__builtin_ia32_*gather*", "__builtin_ia32_*scatter*", "__builtin_ia32_*load*",
    "__builtin_ia32_*store*", "__builtin_ia32_movnt*", "__builtin_ia32_maskmov*",
    "__builtin_ia32_lddqu*", "__builtin_neon_vld*", "__builtin_neon_vst*", "__builtin_aarch64_ld*",
    "__builtin_aarch64_st*", "__builtin_arm_ld*", "__builtin_arm_st*", "__seg_[fg]s", "__m256*", "__m512*",
    "__builtin_bzero", "__builtin_mempcpy", "__builtin_st[rp]*c[ap][ty]", "__builtin___*_chk",
    "__builtin_s*printf", "__builtin_mem*_inline", NULL};
/* clang-format on */

/* ---- What can run ---- */

/* What stands at file scope, up to a semicolon or the end of a function. */
typedef struct {
    TokenRange range;
    size_t body;         /* a function's opening brace, or 0 */
    const char *name;    /* of a function that runs only if this file names it; else NULL */
    const Token *caller; /* where running code first names that function */
} Declaration;

/* A name that is followed by parameters, or "" if the declaration has none. */
static const char *function_name_in(const Tokens *tokens, TokenRange head) {
    const char *name = "";
    for (size_t at = head.first; at < head.end; at++) {
        const Token *const token = &tokens->items[at];
        if (token->partner <= at)
            continue;
        if (token_is(token, "(") && token[-1].kind == TOKEN_NAME &&
            !token_is(token - 1, "__attribute__ __attribute"))
            name = token_is(token + 1, "* (") || *name != '\0' ? "?" : token[-1].text;
        at = token->partner;
    }
    return string_is(name, "?") ? "" : name;
}

static bool range_has(const Tokens *tokens, TokenRange range, const char *words) {
    for (size_t at = range.first; at < range.end; at++)
        if (token_is(&tokens->items[at], words))
            return true;
    return false;
}

static Declaration declaration_at(const Tokens *tokens, size_t first) {
    Declaration declaration = {.range = {first, first}};
    for (size_t at = first; at < tokens->code_end; at = declaration.range.end) {
        const Token *const token = &tokens->items[at];
        declaration.range.end = (token->partner > at ? token->partner : at) + 1;
        if (token_is(token, "{") && token_is(token - 1, ")"))
            declaration.body = at;
        if (declaration.body != 0 || token_is(token, ";"))
            break;
    }
    const TokenRange head = {first, declaration.body};
    const bool is_private = range_has(tokens, head, "static") ||
                            (range_has(tokens, head, "extern") &&
                             range_has(tokens, head, "inline __inline __inline__"));
    if (is_private && *function_name_in(tokens, head) != '\0' &&
        !range_has(tokens, head, "= constructor __constructor__ destructor __destructor__"))
        declaration.name = function_name_in(tokens, head);
    return declaration;
}

typedef struct {
    Declaration *items; /* the functions with a `name` come first, in the order of the names */
    size_t count, named;
} Declarations;

static int by_declared_name(const void *a, const void *b) {
    const Declaration *const first = a, *const second = b;
    if (first->name != NULL && second->name != NULL)
        return strcmp(first->name, second->name);
    if (first->name == NULL && second->name == NULL)
        return first->range.first < second->range.first ? -1 : 1;
    return first->name == NULL ? 1 : -1;
}

static Declarations declarations_of(const Tokens *tokens) {
    Declarations all = {0};
    for (size_t at = 1; at < tokens->code_end; at = all.items[all.count++].range.end) {
        all.items = xgrow(all.items, all.count, sizeof *all.items);
        all.items[all.count] = declaration_at(tokens, at);
        all.named += all.items[all.count].name != NULL;
    }
    if (all.count > 0)
        qsort(all.items, all.count, sizeof *all.items, by_declared_name);
    return all;
}

/* The function that a token names; an `alias` names it in a string. NULL if there is none. */
static Declaration *function_named_by(const Declarations *all, const Token *token) {
    char *const bare = xstrdup(token->text + (token->kind == TOKEN_STRING));
    bare[strcspn(bare, "\"")] = '\0';
    Declaration *const found = bsearch(&(Declaration){.name = bare}, all->items, all->named,
                                       sizeof *all->items, by_declared_name);
    free(bare);
    return found;
}

/* ---- What the hooks cannot see ---- */

typedef struct {
    const Tokens *tokens;
    Strings *sentences;
} UnseenList;

/* What stands in a system header is shown where its author's code calls for it. */
static void add_unseen(UnseenList list, const Token *token, const Token *caller, const char *what,
                       const char *advice) {
    if (list.sentences->count >= MOST_UNSEEN)
        return;
    if (caller != NULL && marks_system_header(marker_before(list.tokens, token)))
        token = caller;
    char *const sentence = string_format("has %s at %s, which hides its work from the count; %s",
                                         what, place_of_token(list.tokens, token), advice);
    if (!strings_have(list.sentences, sentence))
        strings_add(list.sentences, sentence);
}

/* The instructions of the `asm` at this token. */
static char *assembly_at(const Token *token) {
    Text code = {0};
    while (token->kind == TOKEN_NAME)
        token++;
    for (token += token_is(token, "("); token->kind == TOKEN_STRING; token++)
        text_add(&code, "%.*s", (int)strlen(token->text) - 2, token->text + 1);
    if (!token_is(token, ": )"))
        text_add(&code, " ?");
    return xstrdup(text_string(&code));
}

/* With no instructions, `asm` is a barrier. After a declarator, it gives the linker's name. And a
 * breakpoint or a pause does no work. */
static void check_assembly(UnseenList list, const Declaration *in, const Token *token) {
    const char *const code = assembly_at(token);
    const bool is_label = in->body == 0 && token != &list.tokens->items[in->range.first] &&
                          code[strcspn(code, " \t;\\")] == '\0';
    if (is_label ||
        pattern_find("^ *(int ?[$]?(0x0?)?3|brk #?[0-9]+|ud2|nop|pause|yield)?;? *$", code, NULL))
        return;
    add_unseen(list, token, in->caller, "assembly",
               pattern_find("bsr|lzcnt|clz", code, NULL)    ? "use __builtin_clz or __builtin_clzl"
               : pattern_find("bsf|tzcnt|rbit", code, NULL) ? "use __builtin_ctz or __builtin_ctzl"
                                                            : "write it in C");
}

/* gcc has raw strings, in which a quote could pass for the start of a string that hides code. */
static bool starts_raw_string(const Token *token) {
    return token_is(token, "R LR uR UR u8R") && token[1].kind == TOKEN_STRING;
}

static void check_token(UnseenList list, const Declaration *in, const Token *token) {
    if (token_is(token, "__asm __asm__") ||
        (token_is(token, "asm") && (token[1].kind == TOKEN_NAME || token_is(token + 1, "("))))
        check_assembly(list, in, token);
    else if (in->body != 0 && string_starts(token->text, "__") &&
             name_matches(token->text, unhooked_names))
        add_unseen(list, token, in->caller, "a load or store by an intrinsic", "write it in C");
}

static void check_running_code(UnseenList list) {
    const Declarations all = declarations_of(list.tokens);
    size_t *const queue = xcalloc(all.count + 1, sizeof *queue), queued = 0;
    for (size_t i = all.named; i < all.count; i++)
        queue[queued++] = i;
    for (size_t i = 0; i < queued; i++) {
        const Declaration *const in = &all.items[queue[i]];
        for (size_t at = in->range.first; at < in->range.end; at++) {
            const Token *const token = &list.tokens->items[at];
            Declaration *const callee = function_named_by(&all, token);
            const bool is_prototype = in->body == 0 && token_is(token + 1, "(") &&
                                      token_is(&list.tokens->items[token[1].partner + 1], ";");
            check_token(list, in, token);
            if (callee == NULL || callee->caller != NULL || is_prototype)
                continue;
            const bool is_systems = marks_system_header(marker_before(list.tokens, token));
            callee->caller = is_systems && in->caller != NULL ? in->caller : token;
            queue[queued++] = (size_t)(callee - all.items);
        }
    }
    free(queue);
    free(all.items);
}

/* `no_sanitize("address")` leaves our hooks on. */
static bool switches_hooks_off(const Tokens *tokens, size_t at) {
    const Token *const token = &tokens->items[at];
    if (!token_is(token, "no_sanitize __no_sanitize__"))
        return token_is_sanitizer_switch(token) &&
               pattern_find("thread|coverage|instrumentation", token->text, NULL);
    for (size_t i = at + 1; i < token[1].partner; i++)
        if (pattern_find("thread|coverage|\"all", tokens->items[i].text, NULL))
            return true;
    return false;
}

/* clang calls no hook for an access of over 16 bytes. */
static bool is_wide_vector(const Tokens *tokens, const Token *token) {
    return token_is(token, "vector_size __vector_size__ ext_vector_type") &&
           !(token_is(token + 2, "4 8 16") && token_is(token + 3, ")") &&
             !token_is(token, "ext_vector_type")) &&
           !marks_system_header(marker_before(tokens, token));
}

void unseen_list(const char *text, Strings *sentences) {
    Tokens tokens = tokens_of(text);
    const UnseenList list = {&tokens, sentences};
    bool *const is_attribute = find_attributes(&tokens);
    for (size_t at = 1; at < tokens.count; at++) {
        const Token *const token = &tokens.items[at];
        if (starts_raw_string(token))
            add_unseen(list, token, NULL, "a raw string", "write an ordinary one");
        if (is_attribute[at] &&
            (switches_hooks_off(&tokens, at) || is_wide_vector(&tokens, token) ||
             token_is(token, "section __section__ address_space")))
            add_unseen(list, token, NULL, string_format("the attribute %.40s", token->text),
                       "take it out");
    }
    check_running_code(list);
    if (tokens.is_cut)
        strings_add(sentences, "is too long to be checked for assembly");
    free(is_attribute);
    tokens_free(&tokens);
}
