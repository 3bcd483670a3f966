#include "source/preprocessed.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "source/markers.h"

bool preprocessed_is_final(const char *text) {
    for (const char *line = text; *line != '\0'; line += strcspn(line, "\r\n")) {
        line += strspn(line, " \t\f\v\r\n");
        const bool is_marker = string_starts(line, "# ") && isdigit((unsigned char)line[2]);
        if ((*line == '#' || string_starts(line, "%:")) && !is_marker &&
            !string_starts(line, "#pragma") && !string_starts(line, "#ident"))
            return false;
    }
    return strstr(text, "\\\n") == NULL;
}

static bool starts_static_declaration(const Tokens *tokens, size_t at) {
    for (; at < tokens->code_end && !token_is(&tokens->items[at], "; { }"); at++)
        if (token_is(&tokens->items[at], "static") && !token_is(&tokens->items[at - 1], "["))
            return true;
    return false;
}

/* A compiler ignores an attribute or a pragma whose name it does not know. */
static char *without_optimizing(const char *text, const Tokens *tokens, const bool *is_attribute) {
    static const char idle_attribute[] = "__unused__";
    char *const changed = xstrdup(text);
    bool is_static = false; /* only such a function is sure to have a body to call */
    for (size_t at = 1; at < tokens->count; at++) {
        const Token *const token = &tokens->items[at];
        if (at == 1 || token_is(token - 1, "; { }"))
            is_static = starts_static_declaration(tokens, at);
        const bool is_pragma = at > tokens->code_end && token_is(token - 1, "GCC");
        if ((is_attribute[at] || is_pragma) &&
            token_is(token, "optimize __optimize__ uninitialized __uninitialized__"))
            changed[token->start] = 'X';
        if (is_attribute[at] && token_is(token, "always_inline __always_inline__") && is_static) {
            memset(changed + token->start, ' ', token->end - token->start);
            memcpy(changed + token->start, idle_attribute, sizeof idle_attribute - 1);
        }
    }
    return changed;
}

char *preprocessed_for_hooks(const char *text) {
    static const char copying_hooks[] =
        "void *__tsan_memcpy(void *, const void *, __typeof__(sizeof 0)), "
        "*__tsan_memmove(void *, const void *, __typeof__(sizeof 0)), "
        "*__tsan_memset(void *, int, __typeof__(sizeof 0)); ";
    static const char hook_prefix[] = "   __tsan"; /* as long as "__builtin" */
    Tokens tokens = tokens_of(text);
    bool *const is_attribute = find_attributes(&tokens);
    char *const changed = without_optimizing(text, &tokens, is_attribute);
    for (size_t at = 1; at < tokens.count; at++) {
        const Token *const token = &tokens.items[at];
        if (is_attribute[at] && token_is_sanitizer_switch(token))
            changed[token->start] = 'X';
        if (token_is(token, "__builtin_memcpy __builtin_memmove __builtin_memset"))
            memcpy(changed + token->start, hook_prefix, sizeof hook_prefix - 1);
    }
    const size_t start = tokens.items[1].start;
    char *const whole =
        string_format("%.*s%s%s", (int)start, changed, copying_hooks, changed + start);
    free(changed);
    free(is_attribute);
    tokens_free(&tokens);
    return whole;
}

char *preprocessed_as_written(const char *text) {
    Tokens tokens = tokens_of(text);
    bool *const is_attribute = find_attributes(&tokens);
    char *const plain = without_optimizing(text, &tokens, is_attribute);
    Markers markers = markers_of(&tokens);
    Text changed = {0};
    size_t copied = 0;
    for (const Token *token = tokens.items + 1; token < tokens.items + tokens.code_end; token++) {
        if (!token_is(token, "static") || token_is(token - 1, "["))
            continue;
        markers_reach(&markers, &tokens, token);
        if (marks_system_header(markers.marker))
            continue;
        text_add_bytes(&changed, plain + copied, token->start - copied);
        text_add(&changed, "__attribute__((__used__)) ");
        copied = token->start;
    }
    text_add(&changed, "%s", plain + copied);
    free(plain);
    free(is_attribute);
    tokens_free(&tokens);
    return text_take(&changed);
}

/* ---- Structs by value ---- */

/* Is it the name in a call, and not a keyword, or a type in `T (*p)(void)`? */
static bool is_called(const Tokens *tokens, const Token *token) {
    return token->kind == TOKEN_NAME && *token->text != '_' && token_is(token + 1, "(") &&
           !token_is(
               token,
               "if while for switch return else do case sizeof typeof alignof static_assert") &&
           !token_is(&tokens->items[token[1].partner + 1], "( [ = {") &&
           (token[-1].kind != TOKEN_NAME || token_is(token - 1, "return else"));
}

/* Might the expression from `first` to `last` be a struct that a pointer leads to? */
static bool may_be_in_heap(const Token *first, const Token *last) {
    for (const Token *token = first; token <= last; token++)
        if (token_is(token, "{")) /* a compound literal would end with our block */
            return false;
    for (; token_is(first, "(") && token_is(last, ")"); first++)
        last--;
    return token_is(first, "*") || token_is(last, "]") || token_is(last - 1, "-> .");
}

typedef struct {
    unsigned opens, closes; /* of blocks: before this token, and after it */
} Wrapping;

static void wrap_call(const Tokens *tokens, size_t name, Wrapping *wrappings) {
    const Token *const items = tokens->items;
    const size_t close = items[name + 1].partner;
    for (size_t first = name + 2, at = first; at <= close; at++) {
        if (at < close && !token_is(&items[at], ",")) {
            at = items[at].partner > at ? items[at].partner : at;
            continue;
        }
        if (at > first && may_be_in_heap(&items[first], &items[at - 1]))
            wrappings[first].opens++, wrappings[at - 1].closes++;
        first = at + 1;
    }
    if (name > 2 && token_is(&items[name - 1], "=") && token_is(&items[close + 1], "; , )") &&
        (token_is(&items[name - 2], ")") || may_be_in_heap(&items[name - 3], &items[name - 2])))
        wrappings[name].opens++, wrappings[close].closes++;
}

char *preprocessed_with_copies(const char *text) {
    Tokens tokens = tokens_of(text);
    Wrapping *const wrappings = xcalloc(tokens.count, sizeof *wrappings);
    Text changed = {0};
    size_t copied = 0, body_end = 0;
    for (size_t at = 1; at < tokens.code_end; at++) {
        const Token *const token = &tokens.items[at];
        if (at > body_end && token_is(token, "{") && token_is(token - 1, ")"))
            body_end = token->partner;
        if (at < body_end && is_called(&tokens, token))
            wrap_call(&tokens, at, wrappings);
        text_add_bytes(&changed, text + copied, token->start - copied);
        for (unsigned i = 0; i < wrappings[at].opens;
             i++) /* gcc drops a block without a variable */
            text_add(&changed, "({ char heaplab_copy __attribute__((__unused__)); ");
        text_add_bytes(&changed, text + token->start, token->end - token->start);
        for (unsigned i = 0; i < wrappings[at].closes; i++)
            text_add(&changed, "; })");
        copied = token->end;
    }
    text_add(&changed, "%s", text + copied);
    free(wrappings);
    tokens_free(&tokens);
    return text_take(&changed);
}
