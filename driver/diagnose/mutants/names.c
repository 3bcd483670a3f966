#include "diagnose/mutants/names.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "sys/order.h"

enum { MOST_SIBLINGS = 4, LONGEST_NAME = 48, LEAST_TUNING = 128 };

static bool differ_by(const char *one, const char *other, const char *word, const char *opposite) {
    for (size_t at = 0; one[at] != '\0'; at++) {
        if (strncasecmp(one + at, word, strlen(word)) == 0 &&
            strncasecmp(other + at, opposite, strlen(opposite)) == 0 &&
            strcasecmp(one + at + strlen(word), other + at + strlen(opposite)) == 0)
            return true;
        if (one[at] != other[at])
            break;
    }
    return false;
}

bool names_are_opposite(const char *one, const char *other) {
    static const char *const pairs[][2] = {
        {"hdr", "ftr"},       {"head", "foot"},     {"next", "prev"},    {"next", "previous"},
        {"succ", "pred"},     {"succ", "prev"},     {"next", "pred"},    {"suc", "pre"},
        {"next", "pre"},      {"nxt", "prv"},       {"left", "right"},   {"max", "min"},
        {"insert", "remove"}, {"insert", "delete"}, {"add", "remove"},   {"add", "delete"},
        {"head", "tail"},     {"first", "last"},    {"before", "after"}, {"old", "new"},
        {"start", "end"},     {"set", "clear"},     {"alloc", "free"},   {"lo", "hi"}};
    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        if (differ_by(one, other, pairs[i][0], pairs[i][1]) ||
            differ_by(one, other, pairs[i][1], pairs[i][0]))
            return true;
    return false;
}

bool names_can_use(const Source *source, size_t routine, size_t at) {
    const Token *const name = source_token(source, source->routines[routine].name);
    if (name->is_conditional)
        return false;
    if (at > source->tokens.code_end || name->start < source_token(source, at)->start)
        return true;
    for (size_t i = 1; source->routines[routine].kind == ROUTINE_FUNCTION && i < at; i++)
        if (*source_token(source, i)->text == *name->text &&
            string_is(source_token(source, i)->text, name->text))
            return true;
    return false;
}

/* From 0 to 1, by the longest sequence of letters that both have. */
static double name_likeness(const char *one, const char *other) {
    const size_t lengths[] = {strnlen(one, LONGEST_NAME), strnlen(other, LONGEST_NAME)};
    uint64_t row[LONGEST_NAME + 1] = {0};
    for (size_t i = 0; i < lengths[0]; i++)
        for (uint64_t n = 0, corner = 0; n < lengths[1]; n++) {
            const uint64_t above = row[n + 1];
            row[n + 1] = one[i] == other[n] ? corner + 1 : most(above, row[n]);
            corner = above;
        }
    return 2.0 * (double)row[lengths[1]] / (double)(lengths[0] + lengths[1]) +
           names_are_opposite(one, other);
}

/* Do two macros start alike, and so give the same kind of thing? */
static double start_likeness(const Source *source, TokenRange one, TokenRange other) {
    size_t same = 0;
    while (same < 4 && one.first + same < one.end && other.first + same < other.end &&
           string_is(source_token(source, one.first + same)->text,
                     source_token(source, other.first + same)->text))
        same++;
    return 0.1 * (double)same;
}

typedef struct {
    const char *names[MOST_SIBLINGS + 1];
    double scores[MOST_SIBLINGS + 1];
    size_t count;
} Siblings;

static void offer_sibling(Siblings *best, const char *name, double score) {
    for (size_t i = 0; i < best->count; i++)
        if (string_is(best->names[i], name))
            return;
    size_t place = best->count;
    for (; place > 0 && best->scores[place - 1] < score; place--)
        best->names[place] = best->names[place - 1], best->scores[place] = best->scores[place - 1];
    best->names[place] = name, best->scores[place] = score;
    best->count += best->count < MOST_SIBLINGS;
}

static void offer_routines(const Source *source, size_t at, Siblings *best) {
    const size_t own = source_routine(source, source_token(source, at)->text);
    for (size_t i = 0; own != NO_INDEX && i < source->routine_count; i++) {
        const Routine *const one = &source->routines[own], *const other = &source->routines[i];
        if (one->kind != other->kind || one->arity != other->arity ||
            one->is_void != other->is_void || one->is_pointer != other->is_pointer ||
            string_starts(routine_name(source, i), "mm_") ||
            string_is(routine_name(source, i), routine_name(source, own)))
            continue;
        const double score =
            name_likeness(routine_name(source, own), routine_name(source, i)) +
            (one->kind == ROUTINE_MACRO ? start_likeness(source, one->body, other->body) : 0);
        if (score > 0.35 && names_can_use(source, i, at))
            offer_sibling(best, routine_name(source, i), score);
    }
}

void names_add_siblings(const Source *source, size_t at, Strings *names) {
    const Token *const token = source_token(source, at);
    Siblings best = {0};
    if (token->kind != TOKEN_NAME)
        return;
    if (!token_is(token - 1, ". ->"))
        offer_routines(source, at, &best);
    else
        for (size_t i = 1; i < source->tokens.count; i++) {
            const Token *const field = source_token(source, i);
            if (field->kind == TOKEN_NAME && token_is(field - 1, ". ->") &&
                names_are_opposite(token->text, field->text))
                offer_sibling(&best, field->text, 1);
        }
    if (token_is(token, "memcpy"))
        offer_sibling(&best, "memmove", 1);
    if (token_is(token, "free malloc"))
        offer_sibling(&best, *token->text == 'f' ? "mm_free" : "mm_malloc", 1);
    for (size_t i = 0; i < best.count; i++)
        strings_add(names, best.names[i]);
}

size_t names_variable_at(const Source *source, size_t at) {
    const Token *const token = source_token(source, at);
    return token->kind == TOKEN_NAME && !token_is(token - 1, ". ->")
               ? source_variable(source, token->text, at)
               : NO_INDEX;
}

void names_add_variables(const Source *source, size_t at, bool pointers, size_t limit,
                         Strings *names) {
    for (size_t i = source->variable_count; i-- > 0;) {
        const Variable *const variable = &source->variables[i];
        const Token *const name = source_token(source, variable->name);
        const bool is_global = variable->scope_end == source->tokens.code_end;
        const bool is_parameter =
            !is_global && variable->name < source_token(source, variable->scope_end)->partner;
        if ((limit == 0 && !is_parameter) || variable->name >= at || at > variable->scope_end ||
            (variable->name + 2 == at && token_is(name + 1, "=")) || /* it has no value yet */
            variable->is_pointer != pointers || variable->is_array || name->is_conditional ||
            token_is(name, "team") || (is_global && variable->is_const) ||
            strings_have(names, name->text))
            continue;
        strings_add(names, name->text);
        limit -= limit > 0;
    }
}

size_t names_call_end(const Source *source, size_t at) {
    const Token *const token = source_token(source, at);
    return token->kind == TOKEN_NAME && token_is(token + 1, "(") && token[1].partner > at + 1 &&
                   source_routine(source, token->text) != NO_INDEX
               ? token[1].partner + 1
               : 0;
}

const char *names_usual_wrapper(const Source *source, const char *callee) {
    Strings wrappers = {0};
    size_t bare = 0, best_count = 0;
    for (size_t at = 1; at < source->tokens.code_end; at++) {
        const size_t end =
            string_is(source_token(source, at)->text, callee) ? names_call_end(source, at) : 0;
        bare += end == at + 4;
        if (end > 0 && names_call_end(source, at + 2) == end - 1)
            strings_add(&wrappers, source_token(source, at + 2)->text);
    }
    const char *best = NULL;
    for (size_t i = 0; i < wrappers.count; i++) {
        size_t count = 0;
        for (size_t n = i; n < wrappers.count; n++)
            count += string_is(wrappers.items[i], wrappers.items[n]);
        if (count > best_count && count >= bare)
            best = wrappers.items[i], best_count = count;
    }
    return best;
}

/* A mask is written in hexadecimal, and is no size. */
static bool is_large(const Source *source, TokenRange range) {
    for (size_t at = range.first; at < range.end; at++) {
        const Token *const token = source_token(source, at);
        const uint64_t value = token->kind == TOKEN_NUMBER ? strtoull(token->text, NULL, 10) : 0;
        if ((token_is(token - 1, "<<") ? UINT64_C(1) << least(value, 32) : value) >= LEAST_TUNING)
            return true;
    }
    return false;
}

bool names_use_tuning(const Source *source, TokenRange range, TokenRange focus) {
    for (size_t at = range.first; at < range.end; at++) {
        const size_t macro = source_routine(source, source_token(source, at)->text);
        const size_t variable = names_variable_at(source, at);
        if (macro != NO_INDEX && source->routines[macro].kind == ROUTINE_CONSTANT &&
            is_large(source, source->routines[macro].body))
            return true;
        if (variable == NO_INDEX || !source->variables[variable].is_const)
            continue;
        const size_t name = source->variables[variable].name;
        if (is_large(source,
                     (TokenRange){name, source_find(source, name, source->tokens.code_end, ", ;")}))
            return true;
    }
    return is_large(source, focus);
}
