/* Takes a backward slice from the statements that use UTIL_WEIGHT: those that give their variables
 * a value, and so on. The formula is known if all of the slice is of a known kind. */
#include "rules/handout/formula.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_ASSIGNMENTS = 2000 };

static const char assignment_signs[] = "= += -= *= /=";
static const char curves[] = "pow powf sqrt sqrtf log logf log2 log10 exp expf exp2";

/* `target = value`, or a `return`, whose target is its function. */
typedef struct {
    const char *target;
    const Token *sign;
    TokenRange value;
    bool is_in_slice;
} Assignment;

typedef struct {
    const Source *source;
    const Constants *constants;
    Assignment *assignments;
    size_t count;
    Strings variables; /* of the slice */
    Formula formula;
} Slice;

static bool range_has(const Source *source, TokenRange range, const char *words) {
    for (size_t i = range.first; i < range.end; i++)
        if (token_is(source_token(source, i), words))
            return true;
    return false;
}

static bool is_member(const Token *token) {
    return token_is(token - 1, ". ->");
}

/* A variable or a function; not a part of `stats[i].secs`, where the slice ends. */
static bool is_plain_name(const Token *token) {
    return token->kind == TOKEN_NAME && !token_starts_type(token) && !is_member(token) &&
           !token_is(token + 1, "[ . ->") && !token_is(token - 1, "[");
}

static size_t count_named(const Source *source, TokenRange range, const Strings *names) {
    size_t count = 0;
    for (size_t i = range.first; i < range.end; i++)
        count += is_plain_name(source_token(source, i)) &&
                 strings_have(names, source_token(source, i)->text);
    return count;
}

static void add_assignments(Slice *slice, size_t routine) {
    const Source *const source = slice->source;
    const TokenRange body = source->routines[routine].body;
    for (size_t i = body.first; i < body.end && slice->count < MOST_ASSIGNMENTS; i++) {
        const Token *const sign = source_token(source, i);
        const bool returns = token_is(sign, "return");
        if (!returns && !(token_is(sign, assignment_signs) && is_plain_name(sign - 1)))
            continue;
        slice->assignments = xgrow(slice->assignments, slice->count, sizeof(Assignment));
        slice->assignments[slice->count++] =
            (Assignment){.target = returns ? routine_name(source, routine) : sign[-1].text,
                         .sign = sign,
                         .value = {i + 1, source_find(source, i + 1, body.end, "; , )")}};
    }
}

static void add_variable(Slice *slice, const char *name) {
    if (slice->variables.count < MOST_ASSIGNMENTS && !strings_have(&slice->variables, name))
        strings_add(&slice->variables, name);
}

/* The N of `(...) * N` or `N * (...)`; else 0. */
static double factor_of(const Source *source, TokenRange value) {
    const Token *const first = source_token(source, value.first);
    const Token *const last = source_token(source, value.end - 1);
    if (first->partner + 3 == value.end && token_is(last - 1, "*") && last->kind == TOKEN_NUMBER)
        return strtod(last->text, NULL);
    const bool leads = last->partner == value.first + 2 && token_is(first + 1, "*");
    return leads && first->kind == TOKEN_NUMBER ? strtod(first->text, NULL) : 0;
}

/* Is its value just one of these variables, or a call of one of these functions? */
static bool passes_on(const Assignment *one, const Strings *names) {
    return strings_have(names, one->sign[1].text) &&
           (one->value.end == one->value.first + 1 || token_is(one->sign + 2, "("));
}

/* The parts of the score, what passes them on, and what adds them up. */
static void start_slice(Slice *slice) {
    Strings parts = {0};
    for (size_t i = 0; i < slice->count; i++)
        if (range_has(slice->source, slice->assignments[i].value, "UTIL_WEIGHT"))
            strings_add(&parts, slice->assignments[i].target);
    for (size_t i = 0; i < slice->count; i++) {
        const Assignment *const one = &slice->assignments[i];
        const bool adds_up = count_named(slice->source, one->value, &parts) > 1;
        if (passes_on(one, &parts))
            strings_add(&parts, one->target);
        if (adds_up || strings_have(&parts, one->target))
            add_variable(slice, one->target);
        if (adds_up && slice->formula.points == 0)
            slice->formula.points = factor_of(slice->source, one->value);
    }
}

static void grow_slice(Slice *slice) {
    for (size_t next = 0; next < slice->variables.count; next++)
        for (size_t i = 0; i < slice->count; i++) {
            Assignment *const one = &slice->assignments[i];
            if (!string_is(one->target, slice->variables.items[next]))
                continue;
            one->is_in_slice = true;
            for (size_t at = one->value.first; at < one->value.end; at++)
                if (is_plain_name(source_token(slice->source, at)))
                    add_variable(slice, source_token(slice->source, at)->text);
        }
}

static void doubt(Slice *slice, const Token *token) {
    if (slice->formula.doubt == NULL)
        slice->formula.doubt =
            string_format("has `%.40s` in its formula, on line %" PRIu32, token->text, token->line);
}

static bool is_macro(const Token *token) {
    return token->kind == TOKEN_NAME && isupper((unsigned char)*token->text) &&
           strpbrk(token->text, "abcdefghijklmnopqrstuvwxyz") == NULL && !token_is(token + 1, "(");
}

/* The known formulas have no numbers but these, for the points and for Kops. */
static bool is_usual_number(const Slice *slice, const Token *token) {
    const double points = slice->formula.points > 0 ? slice->formula.points : 100;
    const double usual[] = {0, 1, points, 1000, 0.001};
    for (size_t i = 0; i < COUNT_OF(usual); i++)
        if (strtod(token->text, NULL) == usual[i])
            return true;
    return false;
}

static bool is_curve(const Source *source, const Token *token) {
    const size_t routine =
        token_is(token + 1, "(") ? source_routine(source, token->text) : NO_INDEX;
    return token_is(token, curves) ||
           (routine != NO_INDEX && range_has(source, source->routines[routine].body, curves)) ||
           (token_is(token + 1, "*") && is_plain_name(token) && token_is(token + 2, token->text));
}

static void check_terms(Slice *slice, TokenRange range, bool may_have_curves) {
    for (size_t i = range.first; i < range.end; i++) {
        const Token *const token = source_token(slice->source, i);
        if (is_macro(token) && constant_named(slice->constants, token->text) != NULL)
            strings_add(&slice->formula.macros, token->text);
        else if (is_macro(token) ||
                 (token->kind == TOKEN_NUMBER && !is_usual_number(slice, token)) ||
                 (!may_have_curves && is_curve(slice->source, token)))
            doubt(slice, token);
    }
}

/* Those that test a variable of the slice, and decide on an assignment in it. */
static void check_conditions(Slice *slice, const Assignment *one) {
    const Source *const source = slice->source;
    const size_t at = one->value.first, routine = source_routine_on(source, one->sign->line);
    for (size_t i = routine != NO_INDEX ? source->routines[routine].body.first : at; i < at; i++) {
        if (!token_is(source_token(source, i), "if"))
            continue;
        const TokenRange condition = {i + 2, source_token(source, i + 1)->partner};
        const Token *const body = source_token(source, condition.end + 1);
        const size_t end = token_is(body, "{") ? body->partner
                                               : source_find(source, condition.end + 1,
                                                             source->tokens.code_end, ";");
        if (at <= end && count_named(source, condition, &slice->variables) > 0)
            check_terms(slice, condition, false);
    }
}

/* What an assignment adds up over the traces. */
typedef enum { SUM_NONE, SUM_SECONDS, SUM_INVERSES, SUM_LOGARITHMS, SUM_OTHER, SUM_KINDS } SumKind;

static SumKind sum_of(const Source *source, const Assignment *one) {
    const TokenRange value = one->value;
    const bool has_secs = range_has(source, value, "secs"), divides = range_has(source, value, "/");
    const bool adds = token_is(one->sign, "+="), multiplies = token_is(one->sign, "*=");
    if ((multiplies && range_has(source, value, "pow [")) ||
        (adds && range_has(source, value, "log")))
        return SUM_LOGARITHMS;
    if (!adds)
        return SUM_NONE;
    if (one->sign[1].kind == TOKEN_NUMBER && token_is(one->sign + 2, "/"))
        return SUM_INVERSES;
    if (divides || !range_has(source, value, "secs ops util weight"))
        return SUM_OTHER;
    return has_secs ? SUM_SECONDS : SUM_NONE;
}

/* Is it the last step of a geometric mean: the root of the product, or `exp` of the logarithms? */
static bool takes_root(const Source *source, const Assignment *one) {
    return token_is(one->sign + 1, "pow exp") && range_has(source, one->value, "/");
}

/* Is it a declaration's first value, which a later assignment replaces? */
static bool is_placeholder(const Slice *slice, size_t index) {
    const Assignment *const one = &slice->assignments[index];
    const bool is_declared = token_starts_type(one->sign - 2) || token_is(one->sign - 2, ",");
    for (size_t i = index + 1;
         is_declared && one->value.end == one->value.first + 1 && i < slice->count; i++)
        if (string_is(slice->assignments[i].target, one->target) &&
            token_is(slice->assignments[i].sign, "="))
            return one->sign[1].kind == TOKEN_NUMBER;
    return false;
}

static void check_slice(Slice *slice) {
    bool has_sum[SUM_KINDS] = {0};
    for (size_t i = 0; i < slice->count; i++) {
        const Assignment *const one = &slice->assignments[i];
        if (!one->is_in_slice || is_placeholder(slice, i))
            continue;
        const SumKind sum = sum_of(slice->source, one);
        has_sum[sum] = true;
        slice->formula.multiplies_by_weight |= token_is(one->sign, "+=") &&
                                               range_has(slice->source, one->value, "weight") &&
                                               range_has(slice->source, one->value, "*");
        check_terms(slice, one->value, sum == SUM_LOGARITHMS || takes_root(slice->source, one));
        check_conditions(slice, one);
    }
    slice->formula.mean = has_sum[SUM_LOGARITHMS] ? MEAN_GEOMETRIC
                          : has_sum[SUM_INVERSES] ? MEAN_HARMONIC
                                                  : MEAN_TOTAL;
    if (slice->formula.doubt == NULL &&
        (has_sum[SUM_OTHER] ||
         has_sum[SUM_SECONDS] + has_sum[SUM_INVERSES] + has_sum[SUM_LOGARITHMS] != 1))
        slice->formula.doubt = xstrdup("combines the traces in a way of its own");
}

/* With no formula to start from, a mean may still stand anywhere in the file. */
static SpeedMean mean_anywhere(Slice *slice) {
    SpeedMean mean = MEAN_TOTAL;
    for (size_t i = 0; i < slice->source->routine_count; i++)
        if (slice->source->routines[i].kind == ROUTINE_FUNCTION)
            add_assignments(slice, i);
    for (size_t i = 0; i < slice->count; i++) {
        const SumKind sum = sum_of(slice->source, &slice->assignments[i]);
        mean = sum == SUM_LOGARITHMS ? MEAN_GEOMETRIC : sum == SUM_INVERSES ? MEAN_HARMONIC : mean;
    }
    return mean;
}

Formula formula_of(const Source *driver, const Constants *constants) {
    Slice slice = {.source = driver, .constants = constants};
    for (size_t i = 0; i < driver->routine_count; i++)
        if (driver->routines[i].kind == ROUTINE_FUNCTION &&
            (string_is(routine_name(driver, i), "main") ||
             range_has(driver, driver->routines[i].body, "UTIL_WEIGHT")))
            add_assignments(&slice, i);
    start_slice(&slice);
    if (slice.variables.count == 0)
        return (Formula){.mean = mean_anywhere(&slice),
                         .doubt = xstrdup("has a formula of its own, without UTIL_WEIGHT")};
    grow_slice(&slice);
    if (slice.count == MOST_ASSIGNMENTS || slice.variables.count == MOST_ASSIGNMENTS)
        return (Formula){.doubt = xstrdup("is too long to follow")};
    check_slice(&slice);
    return slice.formula;
}
