#include "diagnose/diagnose.h"

#include <assert.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "diagnose/compiler.h"
#include "diagnose/missed.h"
#include "diagnose/suspects.h"
#include "diagnose/symptoms/blocks.h"
#include "diagnose/symptoms/death.h"
#include "diagnose/symptoms/earlier.h"
#include "diagnose/symptoms/memory.h"
#include "sys/home.h"
#include "sys/quote.h"

static void describe_checkheap_error(Case *c) {
    const uint64_t op = c->fault->at.op;
    text_add(&c->summary, "mm_checkheap found the heap broken after %s",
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

static void add_command(Text *out, const Case *c, const char *label, const char *before_flags,
                        const char *before_trace, const char *ending) {
    const char *const name = c->diagnosis->allocator->name, *const path = c->trace->path;
    Text command = {0};
    static const char *const variables[] = {"CC", "CFLAGS"};
    for (size_t i = 0; i < COUNT_OF(variables); i++) {
        const char *const value = getenv(variables[i]);
        if (value == NULL || *value == '\0')
            continue;
        text_add(&command, "%s=", variables[i]);
        quote_shell(&command, value);
        text_add(&command, " ");
    }
    quote_shell(&command, home_program());
    text_add(&command, "%s", before_flags);
    if (!string_is(name, "mm.c") || !allocator_is_mm(c->diagnosis->allocator->source)) {
        text_add(&command, " --allocator ");
        quote_shell(&command, name);
    }
    text_add(&command, "%s%s%s", c->diagnosis->flags != NULL ? c->diagnosis->flags : "",
             before_trace, *path == '-' && path[1] != '\0' ? "./" : "");
    quote_shell(&command, path);
    text_add(out, "  %-14s", label);
    quote_plain(out, text_string(&command));
    text_add(out, "%s\n", ending);
}

static void add_commands(Text *out, const Case *c, const Failure *failure) {
    const bool in_timing = c->fault->at.call == IN_TIMING;
    const FailureKind kind = (FailureKind)c->fault->kind;
    add_command(out, c, "Reproduce:", "", in_timing ? " -f " : " -c ", "");
    if (!in_timing && !c->diagnosis->is_shrunk)
        add_command(out, c, "Shrink:", " shrink", " ",
                    string_ends(c->trace->path, "small.rep") ? " -o smaller.rep" : " -o small.rep");
    if (!in_timing && !c->diagnosis->allocator->is_peer)
        add_command(out, c, "View:", " view", " ", " -o heap.html");
    if (failure->suspect_count == 0 && may_be_symptom(c) &&
        !c->diagnosis->allocator->options.sanitize && !c->diagnosis->allocator->options.m32 &&
        c->diagnosis->cure.cause == NULL &&
        (kind == FAILURE_CRASH || kind == FAILURE_TIMEOUT || kind == FAILURE_OUTSIDE_HEAP))
        add_command(out, c, "Look back:", " --sanitize", " -c ", "");
}

/* Is there a line to blame? Not for a trace that is too slow or too large, or for a setting. */
static bool may_have_suspects(const Case *c) {
    const Fault *const fault = c->fault;
    return c->diagnosis->allocator->source != NULL && c->trace->op_count > 0 && is_from_bug(c) &&
           (c->trace->peak_bytes <= c->diagnosis->setup.heap_limit || fault->refused == 0 ||
            c->diagnosis->setup.variation.allows_null) &&
           (cure_cause(c) == NULL || cure_blames_short_pointers(c));
}

static void gather_facts(Case *c, Failure *failure) {
    Diagnosis *const diagnosis = c->diagnosis;
    const bool is_first = diagnosis->first == NULL;
    if (!is_first && may_have_suspects(c))
        suspects_find(c, failure);
    c->thorough &= !c->is_same_bug;
    if (c->thorough)
        cure_find(c);
    if (is_first && may_have_suspects(c))
        suspects_find(c, failure);
    c->is_brief = failure->suspect_count > 0;
    describe(c);
    if (c->thorough && may_be_symptom(c) && c->fault->at.call != IN_CHECKHEAP &&
        diagnosis->cure.cause == NULL) {
        add_long_copy(c);
        add_first_checkheap_error(c);
    }
    if (c->thorough && failure->suspect_count == 0)
        add_relevant_warning(c);
    failure->is_repeat = c->is_same_bug || (!c->thorough && failure->suspect_count == 0);
}

static void write_failure(const Case *c, Failure *failure) {
    Text summary = {0}, message = {0};
    quote_plain(&summary, c->trace->path);
    if (failure->line > 0)
        text_add(&summary, ":%" PRIu32, failure->line);
    text_add(&summary, ": %s%s", text_string(&c->summary),
             c->fault->at.call == IN_TIMING ? ", while it was being timed"
             : c->outcome->pass == 2        ? ", on the second run"
                                            : "");
    text_add(&message, "%s\n", text_string(&summary));
    add_suspects(&message, failure);
    text_add(&message, "%s", text_string(&c->on_suspects));
    if (c->blamed != NO_OP)
        add_fact(&message, c->on_suspects.length > 0 ? "Failed at" : "Request",
                 "%s%s, number %" PRIu64 " of %zu", c->on_suspects.length > 0 ? "trace " : "",
                 request_words(c->trace, c->blamed), c->blamed + 1, c->trace->op_count);
    text_add(&message, "%s", text_string(&c->facts));
    const char *const cause = certain_cause(c);
    if (cause != NULL)
        add_fact(&message, "Cause", "%s", cause);
    cure_add_hint(&message, c);
    missed_add_reason(&message, c);
    add_commands(&message, c, failure);
    const Interface *const interface = c->diagnosis->allocator->interface;
    failure->summary = interface_translate(interface, text_string(&summary));
    failure->message = interface_translate(interface, text_string(&message));
    for (size_t i = 0; i < failure->suspect_count; i++) {
        char *const why = failure->suspects[i].why;
        failure->suspects[i].why = interface_translate(interface, why);
    }
}

Failure diagnose(Diagnosis *diagnosis, const Trace *trace, const Outcome *outcome) {
    assert(outcome_failed(outcome) && "only a failure has a diagnosis");
    Failure failure;
    const Fault *const fault = &outcome->fault;
    const unsigned bit = 1U << fault->kind;
    Case c = {diagnosis,
              trace,
              outcome,
              fault,
              .thorough = (diagnosis->kinds_seen & bit) == 0,
              .blamed = fault->at.op < trace->op_count ? fault->at.op : NO_OP};
    if (cure_preempt(&c, &failure))
        return failure;
    diagnosis->kinds_seen |= bit;
    failure = (Failure){.kind = (FailureKind)fault->kind,
                        .prints = *outcome->prints != '\0' ? xstrdup(outcome->prints) : NULL};
    gather_facts(&c, &failure);
    failure.line = c.blamed != NO_OP ? trace->ops[c.blamed].line : 0;
    failure.cure = cure_lines(diagnosis);
    write_failure(&c, &failure);
    return failure;
}

char *diagnose_setting(Diagnosis *diagnosis, const Trace *trace, const Outcome *outcome) {
    cure_find(&(Case){diagnosis, trace, outcome, .fault = &outcome->fault});
    return cure_lines(diagnosis);
}
