#include "lab/latent.h"

#include <inttypes.h>
#include <stdlib.h>

#include "diagnose/diagnose.h"
#include "diagnose/facts.h"
#include "diagnose/undefined.h"
#include "lab/survivors.h"
#include "sys/files.h"
#include "sys/order.h"
#include "sys/quote.h"

enum { HEAP_OF_2002 = 20 << 20, JUNK_PAST_END = 1 << 16 };

/* The replay on junk takes the traces in order, up to this many requests in all. After that it
 * takes only a trace with a kind of request that it has not yet seen. */
enum { JUNK_REQUESTS = 60000 };

static void add_survivors(Failure *failure, const Allocator *allocator, const Lab *lab,
                          const Trace *trace) {
    Strings names = survivors_find(allocator, &lab->setup, trace);
    Text list = {0}, lines = {0};
    for (size_t i = 0; i < names.count; i++)
        text_add(&list, "%s`%s`",
                 i == 0                ? ""
                 : i + 1 < names.count ? ", "
                                       : " and ",
                 names.items[i]);
    if (names.count > 0)
        add_fact(&lines, "Cause",
                 "State survives mm_init, in the global%s %s. With the first value%s put back, "
                 "the second replay is the same as the first.",
                 plural(names.count), text_string(&list), plural(names.count));
    else
        add_fact(&lines, "Why",
                 "State survives mm_init, which the driver calls before every replay: in a global, "
                 "in the old heap's bytes, or in libc, as with rand.");
    failure_add(failure, text_string(&lines));
}

static void warn_or_fail(Result *result, size_t trace, Failure failure) {
    TraceResult *const row = &result->traces[trace];
    if (!result->conditions.rules->strict)
        result_warn(result, failure);
    else if (trace_is_valid(row))
        trace_result_fail(row, failure);
}

static unsigned kinds_in(const Trace *trace) {
    unsigned kinds = 0;
    for (size_t i = 0; i < trace->op_count; i++)
        kinds |= 1U << trace->ops[i].kind;
    return kinds;
}

static Failure failure_on_junk(const Allocator *allocator, const Lab *lab, const Setup *setup,
                               const Trace *trace, const Outcome *outcome) {
    char *const flags = string_format("%s --junk", lab->flags);
    Diagnosis diagnosis = {.allocator = allocator,
                           .setup = *setup,
                           .traces = trace,
                           .trace_count = 1,
                           .flags = flags,
                           .is_warning = !lab->rules.strict};
    Failure failure = diagnose(&diagnosis, trace, outcome);
    Failure heading = failure_at(FAILURE_FRESH_HEAP, trace, failure.line,
                                 "the allocator fails when fresh heap holds junk");
    Text lines = {0};
    add_fact(&lines, "Why", "mem_sbrk does not promise zeros. This is what happens on junk:");
    text_add(&lines, "%s", failure.message);
    failure_add(&heading, text_string(&lines));
    failure.kind = heading.kind;
    failure.summary = heading.summary;
    failure.message = heading.message;
    return failure;
}

/* Replays the trace once more, on junk. The answer is no failure if nothing changes. */
static Failure try_junk(const Allocator *allocator, const Lab *lab, const Trace *trace,
                        const Outcome *plain) {
    Setup setup = lab->setup;
    setup.echo = false;
    setup.depth = setup.depth > CHECK_PAYLOADS ? CHECK_PAYLOADS : setup.depth;
    setup.variation.junk_bytes = least(plain->done.heap_bytes + JUNK_PAST_END, JUNK_LIMIT);
    const Outcome junk = replay(allocator, &setup, trace, (ReplayOptions){0});
    if (junk.fault.kind == FAILURE_TIMEOUT && !junk.stalled)
        return (Failure){0}; /* it is only slow */
    if (outcome_failed(&junk))
        return failure_on_junk(allocator, lab, &setup, trace, &junk);
    if (junk.done.heap_bytes == plain->done.heap_bytes)
        return (Failure){0};
    /* An allocator that draws lots differs on any heap. */
    setup.variation.junk_bytes = 0;
    const Outcome again = replay(allocator, &setup, trace, (ReplayOptions){0});
    if (again.done.heap_bytes != plain->done.heap_bytes ||
        again.done.place_sum != plain->done.place_sum)
        return (Failure){0};
    Failure failure = failure_at(FAILURE_FRESH_HEAP, trace, 0,
                                 string_format("the heap is %" PRIu64 " bytes, but %" PRIu64
                                               " when fresh heap holds junk",
                                               plain->done.heap_bytes, junk.done.heap_bytes));
    Text lines = {0};
    add_fact(&lines, "Why",
             "The allocator reads heap memory that it has not written. mem_sbrk does not promise "
             "zeros; --junk runs it that way.");
    failure_add(&failure, text_string(&lines));
    return failure;
}

static void check_fresh_heap(Result *result, const Allocator *allocator, const Lab *lab,
                             const Outcome *outcomes) {
    size_t requests = 0;
    unsigned seen = 0;
    for (size_t i = 0; i < lab->trace_count && setup_time_left(&lab->setup) > 0; i++) {
        const Trace *const trace = &lab->traces[i];
        const unsigned kinds = kinds_in(trace);
        if (requests + trace->op_count > JUNK_REQUESTS && (kinds & ~seen) == 0)
            continue;
        requests += trace->op_count;
        seen |= kinds;
        const Failure failure = try_junk(allocator, lab, trace, &outcomes[i]);
        if (failure.kind != FAILURE_NONE) {
            warn_or_fail(result, i, failure);
            return;
        }
    }
}

static void check_heap_sizes(Result *result, const Allocator *allocator, const Lab *lab,
                             const Outcome *outcomes) {
    size_t shortest = lab->trace_count;
    for (size_t i = 0; i < lab->trace_count; i++)
        if ((outcomes[i].done.heap_bytes != outcomes[i].second.heap_bytes ||
             outcomes[i].done.init_bytes != outcomes[i].second.init_bytes) &&
            (shortest == lab->trace_count ||
             lab->traces[i].op_count < lab->traces[shortest].op_count))
            shortest = i;
    if (shortest == lab->trace_count)
        return;
    const Trace *const trace = &lab->traces[shortest];
    const Done first = outcomes[shortest].done, second = outcomes[shortest].second;
    const bool at_end = first.heap_bytes != second.heap_bytes;
    Failure failure = failure_at(
        FAILURE_HEAP_VARIES, trace, 0,
        string_format("the heap is %" PRIu64 " bytes after the first %s, and %" PRIu64
                      " after the second",
                      at_end ? first.heap_bytes : first.init_bytes, at_end ? "replay" : "mm_init",
                      at_end ? second.heap_bytes : second.init_bytes));
    add_survivors(&failure, allocator, lab, trace);
    warn_or_fail(result, shortest, failure);
}

static void check_realloc_zero(Result *result, const Lab *lab, const Outcome *outcomes) {
    for (size_t i = 0; i < lab->trace_count; i++) {
        const uint64_t op = outcomes[i].done.realloc_zero - 1;
        if (op >= lab->traces[i].op_count)
            continue;
        Failure failure =
            failure_at(FAILURE_REALLOC_ZERO, &lab->traces[i], lab->traces[i].ops[op].line,
                       "a realloc to 0 bytes did not return NULL");
        Text lines = {0};
        add_fact(&lines, "Why",
                 "It must free the block and return NULL. The drivers of the 2013 and 2016 labs "
                 "reject any other answer.");
        failure_add(&failure, text_string(&lines));
        warn_or_fail(result, i, failure);
        return;
    }
}

/* It takes the traces in order, as the replay on junk does. */
static void check_undefined(Result *result, const Allocator *allocator, const Lab *lab) {
    size_t requests = 0;
    for (size_t i = 0;
         i < lab->trace_count && requests < JUNK_REQUESTS && setup_time_left(&lab->setup) > 0;
         i++) {
        Trace start = lab->traces[i];
        start.op_count = (size_t)least(start.op_count, JUNK_REQUESTS / 4);
        requests += start.op_count;
        const Undefined found = undefined_find(allocator, &lab->setup, &start);
        if (found.words == NULL)
            continue;
        Failure failure = failure_at(
            FAILURE_UNDEFINED, &start, found.op < start.op_count ? start.ops[found.op].line : 0,
            string_format("%s has undefined behaviour", found.at.function));
        failure.suspects[failure.suspect_count++] =
            (Suspect){xstrdup(found.at.function), xstrdup(found.at.file), found.at.line,
                      string_format("It %s, which C leaves undefined. It passes here, but may fail "
                                    "with another compiler.",
                                    found.words),
                      true};
        Text lines = {0};
        add_suspects(&lines, &failure);
        failure_add(&failure, text_string(&lines));
        result_warn(result, failure);
        return;
    }
}

/* Other rules have a heap limit of their own course. */
static void note_large_heap(Result *result, const Lab *lab) {
    for (size_t i = 0; string_is(lab->rules.name, "default") && i < result->trace_count; i++) {
        const TraceResult *const row = &result->traces[i];
        if (row->heap_bytes <= HEAP_OF_2002 || row->trace->peak_bytes > HEAP_OF_2002)
            continue;
        result_note(
            result,
            "on %s the heap grows to %s for %s of payload; the 2002 handout stops at 20 MiB",
            path_name(row->trace->path), size_words(row->heap_bytes).text,
            size_words(row->trace->peak_bytes).text);
        return;
    }
}

void latent_check(Result *result, const Allocator *allocator, const Lab *lab,
                  const Outcome *outcomes) {
    note_large_heap(result, lab);
    check_realloc_zero(result, lab, outcomes);
    check_heap_sizes(result, allocator, lab, outcomes);
    if (lab->setup.variation.junk_bytes == 0 && !allocator->interface->has_own_heap)
        check_fresh_heap(result, allocator, lab, outcomes);
    check_undefined(result, allocator, lab);
}

bool latent_showed_in_timing(const Outcome *outcome) {
    const Progress at = outcome->fault.at;
    return at.call != IN_TIMING && (at.op != NO_OP || at.call == IN_INIT) &&
           outcome->fault.kind != FAILURE_TIMEOUT;
}

Failure latent_failure(const Allocator *allocator, const Lab *lab, const Trace *trace,
                       const Outcome *outcome) {
    const Fault *const fault = &outcome->fault;
    const bool in_request = fault->at.op < trace->op_count;
    Text what = {0}, lines = {0};
    if (in_request) {
        text_add(&what, "`");
        trace_add_request(&what, trace, (size_t)fault->at.op);
    }
    text_add(&what, in_request ? "` " : "mm_init ");
    if (fault->kind == FAILURE_OUT_OF_MEMORY)
        text_add(&what, "returned NULL");
    else
        text_add(&what, "failed (%s)", failure_name((FailureKind)fault->kind));
    text_add(&what, " in a later replay, while the trace was being timed");
    Failure failure = failure_at((FailureKind)fault->kind, trace,
                                 in_request ? trace->ops[fault->at.op].line : 0, text_take(&what));
    add_fact(&lines, "Earlier", "the first two replays passed every check");
    if (fault->refused != 0)
        add_fact(&lines, "mem_sbrk", "refused %" PRId64 " more bytes; the heap's limit is %s",
                 fault->refused, size_words(fault->heap_limit).text);
    failure_add(&failure, text_string(&lines));
    add_survivors(&failure, allocator, lab, trace);
    return failure;
}
