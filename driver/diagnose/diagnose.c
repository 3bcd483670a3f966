#include "diagnose/diagnose.h"

#include <assert.h>
#include <signal.h>
#include <string.h>

#include "diagnose/commands.h"
#include "diagnose/compiler.h"
#include "diagnose/cure.h"
#include "diagnose/missed.h"
#include "diagnose/suspects.h"
#include "diagnose/symptoms/blocks.h"
#include "diagnose/symptoms/death.h"
#include "diagnose/symptoms/earlier.h"
#include "diagnose/symptoms/memory.h"
#include "source/probe.h"

static void describe_checkheap_error(Case *c) {
    const uint64_t op = c->fault->at.op;
    text_add(&c->summary, "%s found the heap broken after %s",
             probe_checker_name(c->diagnosis->allocator->source),
             call_words(c->trace, (Progress){op, op == NO_OP ? IN_INIT : IN_REQUEST, 0}));
    add_prints(&c->facts, "Printed", c->outcome->prints);
}

static void describe(Case *c) {
    static void (*const describers[])(Case *) = {[FAILURE_MISALIGNED] = describe_misaligned,
                                                 [FAILURE_OUTSIDE_HEAP] = describe_outside,
                                                 [FAILURE_OVERLAP] = describe_overlap,
                                                 [FAILURE_CORRUPTED] = describe_corrupted,
                                                 [FAILURE_REALLOC_LOST_DATA] = describe_lost_data,
                                                 [FAILURE_NOT_ZEROED] = describe_not_zeroed,
                                                 [FAILURE_OUT_OF_MEMORY] = describe_out_of_memory,
                                                 [FAILURE_INIT_FAILED] = describe_init_failed,
                                                 [FAILURE_CHECKHEAP] = describe_checkheap_error,
                                                 [FAILURE_CRASH] = describe_crash,
                                                 [FAILURE_TIMEOUT] = describe_timeout,
                                                 [FAILURE_EXIT] = describe_exit};
    (c->fault->caught != CAUGHT_NOT ? describe_caught : describers[c->fault->kind])(c);
}

static bool may_be_symptom(const Case *c) {
    return may_be_from_damage(c) && !c->diagnosis->allocator->is_peer &&
           (c->fault->kind != FAILURE_OUT_OF_MEMORY ||
            c->trace->peak_bytes <= c->fault->heap_limit);
}

/* NULL unless the failure leaves no doubt. */
static const char *certain_cause(const Case *c) {
    if (cure_cause(c) != NULL)
        return cure_cause(c);
    if (c->fault->at.call == IN_TIMING)
        return "The trace passed its checks twice, and failed in a timed replay. There mm_init is "
               "called many times and no payload is written, so look for state that survives "
               "mm_init, or memory that is read before it is set.";
    if (mishandles_huge_size(c))
        return "The heap cannot hold this size, so the only right answer is NULL. On the way, the "
               "size has wrapped around or was cut to 32 bits, or a failure of mem_sbrk was "
               "missed.";
    if (c->outcome->pass == 2 && c->fault->kind != FAILURE_NOT_ZEROED)
        return "The trace passed once, and failed the second time, so the allocator reads what the "
               "first run has left: a global that mm_init does not reset, or heap memory that it "
               "has not written yet.";
    return c->cause;
}

/* Is there a line to blame? Not for a trace that is too slow or too large, or for a setting. */
static bool may_have_suspects(const Case *c) {
    return c->diagnosis->allocator->source != NULL && c->trace->op_count > 0 && is_from_bug(c) &&
           (cure_cause(c) == NULL || cure_blames_short_pointers(c));
}

static void find_cure_and_suspects(Case *c, Failure *failure) {
    const bool is_first = c->diagnosis->first == NULL;
    if (!is_first && may_have_suspects(c))
        suspects_find(c, failure);
    /* One bug has many symptoms, so a later failure waits unless it is known to have another. */
    c->thorough &= c->is_other_bug || c->diagnosis->first_failure.suspect_count == 0;
    if (c->thorough)
        cure_find(c);
    if (is_first && may_have_suspects(c))
        suspects_find(c, failure);
    c->is_brief = failure->suspect_count > 0 || c->is_same_bug;
    failure->is_repeat = !c->thorough;
}

static void gather_facts(Case *c) {
    describe(c);
    if (c->thorough && may_be_symptom(c) && c->fault->at.call != IN_CHECKHEAP &&
        cure_cause(c) == NULL) {
        add_long_copy(c);
        add_first_checkheap_error(c);
    }
    if (c->thorough && !c->is_brief)
        add_relevant_warning(c);
}

static uint64_t failed_request(const Trace *trace, const Fault *fault) {
    return fault->at.op < trace->op_count ? fault->at.op : NO_OP;
}

/* For a report that goes on to speak of a short trace: the summary has no ids, which would be
 * those of another trace. */
static void summarize_without_ids(Case *c) {
    static const char *const words[FAILURE_KINDS] = {
        [FAILURE_MISALIGNED] = "returned a pointer that is not aligned",
        [FAILURE_OUTSIDE_HEAP] = "returned a block that is not within the heap",
        [FAILURE_OVERLAP] = "returned a block that overlaps a live one",
        [FAILURE_CORRUPTED] = "overwrote a live block",
        [FAILURE_REALLOC_LOST_DATA] = "did not keep the block's data",
        [FAILURE_NOT_ZEROED] = "returned a block that is not all zeros",
        [FAILURE_OUT_OF_MEMORY] = "returned NULL",
        [FAILURE_INIT_FAILED] = "reported failure",
        [FAILURE_CHECKHEAP] = "found the heap broken",
        [FAILURE_CRASH] = "crashed",
        [FAILURE_TIMEOUT] = "did not return",
        [FAILURE_EXIT] = "called exit"};
    Progress at = c->fault->at;
    if (c->fault->kind == FAILURE_CORRUPTED && c->fault->caught == CAUGHT_NOT) {
        describe(c); /* it finds the request that did the damage */
        at = (Progress){.op = c->blamed};
    }
    const bool is_request =
        (at.call == IN_REQUEST || at.call == IN_RUNNER) && at.op < c->trace->op_count;
    c->summary = (Text){0};
    text_add(&c->summary, "%s %s",
             is_request ? op_function((OpKind)c->trace->ops[at.op].kind) : call_words(c->trace, at),
             c->fault->caught != CAUGHT_NOT ? "was stopped by a sanitizer"
             : c->fault->signal != SIGABRT  ? words[c->fault->kind]
             : c->fault->is_assert          ? "failed an assert"
                                            : "aborted");
}

/* All of the report but its first line. `told` is the case that it speaks of, which is `c` or that
 * of the short trace. The cause comes last, so that it stays in sight on a terminal. */
static char *body_of(const Case *c, const Case *told, Failure *failure) {
    Text body = {0};
    if (told != c) {
        add_short_trace(&body, told->trace);
        add_fact(&body, "Failure", "%s%s",
                 told->blamed != NO_OP
                     ? string_format("line %" PRIu32 ": ", told->trace->ops[told->blamed].line)
                     : "",
                 course_words(c, text_string(&told->summary)));
    } else if (c->blamed != NO_OP) {
        add_fact(&body, "Request", "%s, number %" PRIu64 " of %zu",
                 request_words(c->trace, c->blamed), c->blamed + 1, c->trace->op_count);
    }
    text_add(&body, "%s%s", text_string(&told->facts), text_string(&c->breakage));
    /* A short trace's prints stand in for those that are hidden. */
    if (told != c && setup_hides_prints(&c->diagnosis->setup) && told->fault->signal != SIGABRT &&
        told->fault->kind != FAILURE_CHECKHEAP && told->outcome->printed > 0) {
        Setup setup = c->diagnosis->setup;
        setup.is_trace_public = true;
        const Outcome announced = replay_announced(c->diagnosis->allocator, &setup, told->trace);
        add_prints(&body, "Printed", announced.prints);
    }
    add_suspects(&body, failure);
    text_add(&body, "%s", text_string(&c->progress));
    /* The short trace may be too short to prove what the whole one does. */
    const char *const cause = certain_cause(told) != NULL ? certain_cause(told) : certain_cause(c);
    if (cause != NULL) {
        failure->cause = course_words(c, cause);
        add_fact(&body, "Cause", "%s", failure->cause);
    }
    cure_add_hint(&body, c);
    missed_add_reason(&body, c);
    add_commands(&body, told, failure);
    return text_take(&body);
}

static char *tell_of_short_trace(Case *c, Failure *failure) {
    assert(c->short_outcome != NULL && "a short trace comes with its outcome");
    Case told = *c;
    told.trace = failure->short_trace;
    told.outcome = c->short_outcome;
    told.fault = &told.outcome->fault;
    told.blamed = failed_request(told.trace, told.fault);
    gather_facts(&told);
    if (c->fault->kind == FAILURE_OUT_OF_MEMORY)
        describe(c); /* it takes many frees to prove that none is reused */
    summarize_without_ids(c);
    return body_of(c, &told, failure);
}

/* The first failure's report holds for this one too. */
static char *repeat_first(Case *c, Failure *failure) {
    const Failure *const first = &c->diagnosis->first_failure;
    memcpy(failure->suspects, first->suspects, sizeof failure->suspects);
    failure->suspect_count = first->suspect_count;
    failure->short_trace = first->short_trace;
    summarize_without_ids(c);
    Text body = {0};
    add_fact(&body, "Same bug", "as in %s", first->summary);
    text_add(&body, "%s", strchr(first->message, '\n') + 1);
    return text_take(&body);
}

static char *tell(Case *c, Failure *failure) {
    if (c->is_same_bug)
        return repeat_first(c, failure);
    if (failure->short_trace != NULL)
        return tell_of_short_trace(c, failure);
    gather_facts(c);
    if (failure->kind == FAILURE_CORRUPTED)
        failure->damaged_by = c->backtrace;
    return body_of(c, c, failure);
}

Failure diagnose(Diagnosis *diagnosis, const Trace *trace, const Outcome *outcome) {
    assert(outcome_failed(outcome) && "only a failure has a diagnosis");
    const Fault *const fault = &outcome->fault;
    const unsigned bit = 1U << fault->kind;
    const bool is_first = diagnosis->first == NULL;
    Case c = {diagnosis,
              trace,
              outcome,
              fault,
              .thorough = (diagnosis->kinds_seen & bit) == 0,
              .blamed = failed_request(trace, fault)};
    Failure failure = {.kind = (FailureKind)fault->kind,
                       .prints = *outcome->prints != '\0' ? xstrdup(outcome->prints) : NULL};
    if (cure_preempt(&c, &failure))
        return failure;
    diagnosis->kinds_seen |= bit;
    find_cure_and_suspects(&c, &failure);
    const char *const body = tell(&c, &failure);
    text_add(&c.summary, "%s",
             fault->at.call == IN_TIMING ? ", while it was being timed"
             : outcome->pass == 2        ? ", on the second run"
                                         : "");
    failure.line = c.blamed != NO_OP ? trace->ops[c.blamed].line : 0;
    failure.summary =
        failure_at(failure.kind, trace, failure.line, course_words(&c, text_string(&c.summary)))
            .summary;
    failure.message = string_format("%s\n%s", failure.summary, body);
    failure.cure = cure_lines(diagnosis);
    if (is_first)
        diagnosis->first_failure = failure;
    return failure;
}

char *diagnose_setting(Diagnosis *diagnosis, const Trace *trace, const Outcome *outcome) {
    cure_find(&(Case){diagnosis, trace, outcome, .fault = &outcome->fault});
    return cure_lines(diagnosis);
}
