#include "lab/breaches.h"

#include <inttypes.h>
#include <math.h>

#include "allocator/trap.h"
#include "allocator/unit.h"
#include "rules/code.h"
#include "source/unseen.h"
#include "sys/quote.h"

/* Each call that is named takes a build and a replay of its own. */
enum { MOST_CALLS_NAMED = 4 };

static Failure failure_of_breaches(const Result *result, const Strings *breaches) {
    char *const summary = string_format("%s %s", result->allocator, breaches->items[0]);
    Failure failure = failure_new(FAILURE_RULE, summary, NULL);
    Text message = {0};
    for (size_t i = 1; i < breaches->count; i++) {
        text_add(&message, "  It also ");
        quote_plain(&message, breaches->items[i]);
        text_add(&message, "\n");
    }
    failure_add(&failure, text_string(&message));
    return failure;
}

bool breaches_allow_running(Measurement *measurement) {
    const Allocator *const allocator = &measurement->allocator;
    if (!allocator->is_unsafe)
        return true;
    const CodeFacts facts = code_read_files(&measurement->lab->rules, &allocator->objects);
    result_fail(&measurement->result, failure_of_breaches(&measurement->result, &facts.hazards));
    return false;
}

/* The globals and calls as the source has them. An optimizer may add a call, or drop a variable. */
static CodeFacts declared_facts(const Measurement *measurement) {
    const Allocator *const allocator = &measurement->allocator;
    const Strings *const units = &allocator->build.units;
    Strings objects = {0};
    for (size_t i = 0; i < allocator->objects.count; i++) {
        const char *const declared =
            i < units->count ? unit_as_declared(&allocator->build, units->items[i]) : NULL;
        strings_add(&objects, declared != NULL ? declared : allocator->objects.items[i]);
    }
    CodeFacts facts = code_read_files(&measurement->lab->rules, &objects);
    const CodeFacts built = code_read_files(&measurement->lab->rules, &allocator->objects);
    for (size_t i = 0; !allocator->has_sanitizer && i < built.forbidden.count; i++)
        if (!strings_have(&facts.forbidden, built.forbidden.items[i]))
            strings_add(&facts.forbidden, built.forbidden.items[i]);
    return facts;
}

static bool any_call_runs(const Measurement *measurement, const Strings *symbols,
                          const char **place) {
    const Result *const result = &measurement->result;
    for (size_t i = 0; symbols->count > 0 && i < result->trace_count; i++)
        if (result->traces[i].failure.kind != FAILURE_TIMEOUT &&
            trap_springs(&measurement->allocator, symbols, &measurement->lab->setup,
                         result->traces[i].trace, place))
            return true;
    return false;
}

/* Adds a breach, which ends in `why`, for each of the calls that runs. Returns whether any does. */
static bool add_running_calls(const Measurement *measurement, const Strings *symbols,
                              const char *why, Strings *breaches) {
    const char *place;
    if (!any_call_runs(measurement, symbols, &place))
        return false;
    size_t named = 0;
    for (size_t i = 0; i < symbols->count && named < MOST_CALLS_NAMED; i++) {
        if (symbols->count > 1 &&
            !any_call_runs(measurement, &(Strings){&symbols->items[i], 1}, &place))
            continue;
        strings_addf(breaches, "calls %.80s%s, %s", code_source_name(symbols->items[i]), place,
                     why);
        named++;
    }
    return true;
}

static void check_forbidden_calls(Measurement *measurement, const Strings *symbols,
                                  Strings *breaches) {
    if (add_running_calls(measurement, symbols, "which the rules do not allow", breaches))
        return;
    for (size_t i = 0; i < symbols->count && i < MOST_CALLS_NAMED; i++)
        result_note(&measurement->result,
                    "warning: %s has a call of %.80s, which the rules do not allow; it costs "
                    "nothing as long as it never runs",
                    measurement->result.allocator, code_source_name(symbols->items[i]));
}

/* Where work is counted, the score rests on what the hooks see. */
static void check_all_is_seen(const Measurement *measurement, const Strings *uncounted,
                              Strings *breaches) {
    const Build *const build = &measurement->allocator.build;
    Strings unseen = {0};
    for (size_t i = 0; i < build->units.count; i++)
        if (unit_text(build, build->units.items[i]) != NULL)
            unseen_list(unit_text(build, build->units.items[i]), &unseen);
    strings_add_all(breaches, &unseen);
    add_running_calls(measurement, uncounted,
                      "whose work the count cannot see; use memcpy, memmove, memset or a loop",
                      breaches);
}

void breaches_add(Measurement *measurement, const char *sentence) {
    Result *const result = &measurement->result;
    const double cost = measurement->lab->rules.breach_cost;
    strings_add(&measurement->code.breaches, sentence);
    if (measurement->code.is_enforced) {
        result->breach = failure_of_breaches(result, &measurement->code.breaches);
        result->breach.cure = xstrdup("code_breach = flag");
        return;
    }
    char *const words = isinf(cost) ? xstrdup("give 0")
                        : cost > 0  ? string_format("take off %g points", cost)
                                    : xstrdup("flag it");
    result_note(result, "warning: grading would %s under the code rules, since %s %s", words,
                result->allocator, sentence);
}

void breaches_find(Measurement *measurement, bool enforce) {
    Result *const result = &measurement->result;
    const Rules *const rules = &measurement->lab->rules;
    const CodeFacts facts = declared_facts(measurement);
    measurement->code.is_enforced = enforce;
    if (!facts.is_readable || measurement->allocator.options.sanitize) {
        if (enforce)
            result_note(result, "the code rules were not checked: they need ELF or Mach-O objects, "
                                "built without sanitizers");
        return;
    }
    Strings breaches = {0};
    code_check_globals(rules, &facts, &breaches);
    measurement->code.is_over_globals = breaches.count > 0;
    check_forbidden_calls(measurement, &facts.forbidden, &breaches);
    if (rules->speed_measure == SPEED_WORK && !measurement->allocator.build.is_ours)
        check_all_is_seen(measurement, &facts.uncounted, &breaches);
    strings_add_all(&breaches, &facts.hazards);
    for (size_t i = 0; i < breaches.count; i++)
        breaches_add(measurement, breaches.items[i]);
    if (enforce && measurement->code.is_over_globals && breaches.count == 1)
        result->breach.cure = string_format("max_globals = %" PRIu64, facts.global_bytes);
}
