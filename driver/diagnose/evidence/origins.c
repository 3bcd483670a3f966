/* It reads the statements that the last request has run. Their order in the file stands in for
 * their order in time. */
#include "diagnose/evidence/origins.h"

#include "diagnose/mutants/names.h"

enum { MOST_STEPS_BACK = 12 };

/* An expression in a function. */
typedef struct {
    size_t function;
    TokenRange range; /* empty for none */
} Value;

static bool ran_last(const Spectrum *spectrum, size_t site) {
    return (spectrum->reached[site] & SITE_IN_LAST_REQUEST) != 0;
}

/* Without the parentheses around it and the casts before it. */
static TokenRange bare(const Source *source, TokenRange range) {
    while (range.first < range.end && token_is(source_token(source, range.first), "(")) {
        const size_t close = source_token(source, range.first)->partner;
        if (close + 1 == range.end)
            range = (TokenRange){range.first + 1, close};
        else if (close > range.first && close < range.end &&
                 token_is(source_token(source, close - 1), "*"))
            range.first = close + 1;
        else
            break;
    }
    return range;
}

static Value result_of(const Spectrum *spectrum, size_t function) {
    const Source *const source = spectrum->source;
    Value result = {function, {0}};
    for (size_t i = 1; i < source->site_count; i++) {
        const TokenRange range = source->sites[i].range;
        const Token *const first = source_token(source, range.first);
        if (source->sites[i].routine == function && source->sites[i].kind == SITE_STATEMENT &&
            ran_last(spectrum, i) && token_is(first, "return") && !token_is(first + 1, "NULL 0 ;"))
            result.range = (TokenRange){range.first + 1, range.end};
    }
    return result;
}

/* What was last assigned to this variable before it is used. After `+=` or `++` that is the whole
 * assignment, so the search ends there. */
static Value assigned_to(const Spectrum *spectrum, Value use) {
    const Source *const source = spectrum->source;
    const char *const name = source_token(source, use.range.first)->text;
    Value value = {use.function, {0}};
    for (size_t i = 1; i < source->site_count; i++) {
        const Site *const site = &source->sites[i];
        if (site->routine != use.function || !ran_last(spectrum, i) ||
            site->range.end > use.range.first)
            continue;
        /* The site of a first value starts after the name and its `=`. */
        for (size_t at = site->range.first - (site->kind == SITE_VALUE ? 2 : 0);
             at < site->range.end; at++) {
            const Token *const token = source_token(source, at);
            if (string_is(token->text, name) && token_is(token + 1, "= += -= ++ --") &&
                !token_is(token - 1, "-> .") &&
                (site->kind == SITE_VALUE || !token_is(token - 1, "* )") ||
                 at == site->range.first))
                value.range = (TokenRange){token_is(token + 1, "=") ? at + 2 : at,
                                           source_find(source, at, site->range.end, ") ,")};
        }
    }
    return value;
}

/* The stretch between commas with this number, in the brackets that open at `open`. */
static TokenRange item_in(const Source *source, size_t open, size_t number) {
    const size_t close = source_token(source, open)->partner;
    TokenRange item = {open, open};
    for (size_t i = 0; i <= number; i++) {
        if (item.end >= close)
            return (TokenRange){0};
        item = (TokenRange){item.end + 1, source_find(source, item.end + 1, close, ",")};
    }
    return item;
}

/* If the variable is a parameter: what the caller has passed. */
static Value passed_for(const Spectrum *spectrum, Value use) {
    const Source *const source = spectrum->source;
    const size_t open = source->routines[use.function].name + 1;
    size_t number = 0;
    TokenRange parameter;
    while ((parameter = item_in(source, open, number)).end > 0 &&
           !string_is(source_token(source, parameter.end - 1)->text,
                      source_token(source, use.range.first)->text))
        number++;
    Value value = {0};
    for (size_t i = 1; parameter.end > 0 && i < source->site_count; i++)
        for (size_t at = source->sites[i].range.first;
             ran_last(spectrum, i) && at < source->sites[i].range.end; at++)
            if (names_call_end(source, at) > 0 &&
                source_routine(source, source_token(source, at)->text) == use.function)
                value = (Value){source->sites[i].routine, item_in(source, at + 1, number)};
    return value;
}

static Value step_back(const Spectrum *spectrum, Value value) {
    const Source *const source = spectrum->source;
    value.range = bare(source, value.range);
    const size_t first = value.range.first;
    const size_t mark = source_find(source, first, value.range.end, "?");
    if (mark < value.range.end && token_is(source_token(source, value.range.end - 1), "NULL"))
        return (Value){value.function, {mark + 1, value.range.end - 2}};
    if (value.range.end == first + 1 && names_variable_at(source, first) != NO_INDEX) {
        const Value assigned = assigned_to(spectrum, value);
        return assigned.range.end > 0 ? assigned : passed_for(spectrum, value);
    }
    if (value.range.end == 0 || names_call_end(source, first) != value.range.end)
        return (Value){0};
    /* A macro, or a function of one statement, only leads from the pointer that it is given. */
    const size_t callee = source_routine(source, source_token(source, first)->text);
    if (source->routines[callee].statement_count > 1)
        return result_of(spectrum, callee);
    const size_t variable =
        value.range.end == first + 4 ? names_variable_at(source, first + 2) : NO_INDEX;
    return variable != NO_INDEX && source->variables[variable].is_pointer &&
                   spectrum->outcome.fault.kind == FAILURE_CRASH
               ? (Value){value.function, {first + 2, first + 3}}
               : (Value){0};
}

/* 0 if the value is none. */
static uint32_t line_of_origin(const Spectrum *spectrum, Value value) {
    for (size_t steps = 0; steps < MOST_STEPS_BACK; steps++) {
        const Value earlier = step_back(spectrum, value);
        if (earlier.range.end == 0)
            break;
        value = earlier;
    }
    return value.range.end > 0 ? source_token(spectrum->source, value.range.first)->line : 0;
}

/* The first pointer that this line reads. */
static Value pointer_on(const Source *source, uint32_t line) {
    const Site *const site = &source->sites[source_site_on(source, line)];
    for (size_t at = site->range.first; at < site->range.end; at++) {
        const size_t variable = names_variable_at(source, at);
        if (variable != NO_INDEX && source->variables[variable].is_pointer &&
            !(at == site->range.first && token_is(source_token(source, at + 1), "=")))
            return (Value){site->routine, {at, at + 1}};
    }
    return (Value){0};
}

void blame_index(EvidenceList *list, const Spectrum *spectrum, uint32_t line) {
    const Source *const source = spectrum->source;
    const Site *const site = &source->sites[source_site_on(source, line)];
    size_t open = site->range.first;
    while (open < site->range.end && !token_is(source_token(source, open), "["))
        open++;
    if (open == site->range.end)
        return;
    uint32_t origin = line_of_origin(spectrum, (Value){site->routine, item_in(source, open, 0)});
    /* An index that a loop counts up is bounded by that loop's condition. */
    const Token *const counter =
        source_token(source, source->sites[source_site_on(source, origin)].range.first);
    if (token_is(counter + 1, "++") && source_loop_on(source, origin) != 0)
        origin = source_loop_on(source, origin);
    if (source_routine_on(source, origin) != site->routine)
        evidence_add(list, (Evidence){EVIDENCE_MADE_INDEX, .line = origin, .other = line});
}

void blame_origins(EvidenceList *list, const Spectrum *spectrum) {
    const FailureKind kind = (FailureKind)spectrum->outcome.fault.kind;
    const Trace *const small = &spectrum->small;
    bool is_effect = false; /* of a heap that was broken before */
    for (size_t i = 0; i < list->count; i++)
        is_effect |= list->items[i].kind < EVIDENCE_COPIED_TOO_LATE &&
                     list->items[i].kind != EVIDENCE_WROTE_INPUT;
    if (small->op_count > 0 && kind >= FAILURE_MISALIGNED && kind <= FAILURE_OVERLAP) {
        const size_t entry =
            spectrum_entry(spectrum, op_function((OpKind)small->ops[small->op_count - 1].kind));
        evidence_add(
            list, (Evidence){EVIDENCE_MADE_RESULT, .is_weak = is_effect || kind == FAILURE_OVERLAP,
                             .line = line_of_origin(spectrum, result_of(spectrum, entry))});
    }
    for (size_t i = 0; i < list->count; i++) {
        const Evidence crash = list->items[i];
        if (crash.kind != EVIDENCE_CRASHED_OUTSIDE && crash.kind != EVIDENCE_CRASHED_NEAR_NULL)
            continue;
        const uint32_t line = line_of_origin(spectrum, pointer_on(spectrum->source, crash.line));
        if (line != crash.line)
            evidence_add(list, (Evidence){EVIDENCE_MADE_ADDRESS, is_effect, .line = line,
                                          .other = crash.line});
        return;
    }
}
