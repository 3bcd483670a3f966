#include "diagnose/suspects.h"

#include "allocator/variant.h"
#include "diagnose/evidence/accesses.h"
#include "diagnose/evidence/code.h"
#include "diagnose/evidence/locate.h"
#include "diagnose/evidence/rank.h"
#include "diagnose/evidence/sketch.h"
#include "diagnose/mutants/samples.h"
#include "diagnose/shrink.h"
#include "heap/format.h"

enum { LISTED_REQUESTS = 16, BLOCKS_PER_CALL = 200000, BLOCKS_PER_REQUEST = 200 };

/* Shrinking and the search of mutants have their own budgets, which are counts. These limits stop
 * an allocator that is far slower than most: on its first failure, on all later ones together, on a
 * recorded replay of the short trace, and on one of any other. */
static const double first_seconds = 8, later_seconds = 2;
static const double short_replay_seconds = 0.5, other_replay_seconds = 0.15;

struct FirstFailure {
    double spent; /* on later failures */
    Spectrum spectrum;
    const Allocator *observed; /* NULL if it cannot be had */
    BlockFormat format;
    Excused excused;
    MutantSearch search;
    Failure failure;
    Strings named; /* the functions that earlier reports have named */
};

static Setup setup_for(const Case *c, double seconds) {
    Setup setup = c->diagnosis->setup;
    setup.echo = false;
    setup.depth = c->fault->at.call == IN_CHECKHEAP ? CHECK_HEAP : CHECK_PAYLOADS;
    setup.request_timeout = 0.3;
    setup.deadline = meter_seconds() + fmin(seconds, setup_time_left(&setup) / 2);
    return setup;
}

static void observe(FirstFailure *first, const Case *c, const Setup *setup) {
    first->observed = allocator_variant(
        c->diagnosis->allocator,
        (Variant){.observed = true, .debug = true, .seconds = fmax(setup_time_left(setup), 0.01)});
    Setup probing = *setup;
    probing.block_limit = BLOCKS_PER_CALL;
    if (first->observed == NULL)
        return;
    first->format = format_infer(first->observed, &probing);
    /* Where the allocator has a whole segment, the break says nothing of its blocks. */
    first->excused = first->observed->interface->owns_segment
                         ? 1U << INVARIANT_SIZES | 1U << INVARIANT_HEAP_END
                         : 0;
    Trace sample = samples_plain();
    Playback playback;
    probing.deadline = fmin(probing.deadline, meter_seconds() + other_replay_seconds);
    if (playback_open(&playback, first->observed, &probing, &sample, 1, first->format))
        first->excused = violation_excuses(&playback, first->excused);
    /* A second replay fails on what the first has left, and that may well be an unset word. */
    if (c->outcome->pass == 2)
        first->excused &= ~(1U << INVARIANT_UNSET);
    playback_close(&playback);
    trace_free(&sample);
}

/* The playback must be closed. */
static Violation watch(const FirstFailure *first, const Case *c, const Trace *trace, double seconds,
                       Playback *playback) {
    Setup setup = setup_for(c, seconds);
    setup.block_limit = BLOCKS_PER_CALL + BLOCKS_PER_REQUEST * (uint64_t)trace->slot_count;
    setup.heap_limit =
        trace == &first->spectrum.small ? first->spectrum.setup.heap_limit : setup.heap_limit;
    *playback = (Playback){0};
    if (first->observed == NULL ||
        !playback_open(playback, first->observed, &setup, trace, c->outcome->pass, first->format))
        return (Violation){0};
    if (setup_time_left(&setup) <= 0) /* that is no fault of the allocator's */
        playback->outcome.fault = (Fault){.at.op = NO_OP - 1};
    return violation_find(playback, first->excused);
}

static Outcome replay_small(const Case *c, const Trace *small) {
    Setup setup = setup_for(c, short_replay_seconds);
    setup.request_timeout = 0.05;
    setup.is_trace_public |= small->op_count <= LISTED_REQUESTS;
    Outcome outcome =
        replay(c->diagnosis->allocator, &setup, small, (ReplayOptions){.pass = c->outcome->pass});
    if (setup_time_left(&setup) <= 0)
        outcome.fault.kind = FAILURE_NONE;
    return outcome;
}

/* Where the prints of the whole trace are hidden, those of the short one take their place. */
static void add_small_trace(Text *out, const Case *c, const Spectrum *spectrum, bool is_cited) {
    const bool has_requests = c->fault->at.op != NO_OP || c->outcome->pass == 2;
    const Trace *const small = has_requests ? &spectrum->small : &empty_trace;
    const Outcome outcome = replay_small(c, small);
    const bool fails = fails_alike(&outcome, c->outcome);
    Text list = {0};
    for (size_t i = 0; i < small->op_count && small->op_count <= LISTED_REQUESTS; i++) {
        text_add(&list, "%s`", i > 0 ? ", " : ": ");
        trace_add_request(&list, small, i);
        text_add(&list, "`");
    }
    if (has_requests)
        add_fact(out, fails ? "Shrunk to" : "Studied on", "%zu request%s%s%s", small->op_count,
                 plural(small->op_count), text_string(&list),
                 is_cited ? " (the offsets and ids above are this trace's)" : "");
    if (fails && setup_hides_prints(&c->diagnosis->setup))
        add_prints(out, "Printed", outcome.prints);
}

static void add_breakage(Text *out, const Case *c, Playback *playback, Excused excused,
                         const Violation *violation, Breakage whole) {
    const uint64_t op = violation->broken.op;
    Text words = {0};
    if (!violation->broken.is_known)
        return;
    if (op != NO_OP && whole.is_known && whole.op != NO_OP)
        text_add(&words, "trace %s; ", request_words(c->trace, whole.op));
    if (op == NO_OP)
        text_add(&words, "mm_init");
    else
        text_add(&words, "in the short trace below, request %" PRIu64 ", %s", op + 1,
                 call_words(playback->trace, (Progress){.op = op}));
    add_fact(out, "First broken", "%s", text_string(&words));
    sketch_add(out, playback, excused, violation);
}

/* Where a setting cures the file, only the line that cuts a pointer short is to blame. */
static Violation only_casts(const Violation *all) {
    Violation casts = {0};
    for (size_t i = 0; i < all->evidence.count; i++)
        if (all->evidence.items[i].kind == EVIDENCE_CUT_POINTER)
            evidence_add(&casts.evidence, all->evidence.items[i]);
    return casts;
}

static void gather_evidence(FirstFailure *first, const Case *c, const Violation *violation,
                            EvidenceList *evidence) {
    Spectrum *const spectrum = &first->spectrum;
    /* The rest of the code is not at fault for what it does with such a size. */
    if (mishandles_huge_size(c)) {
        blame_huge_size(evidence, spectrum, c->trace->ops[c->fault->at.op]);
        return;
    }
    locate_evidence(evidence, &violation->evidence, first->observed, spectrum);
    if (cure_cause(c) != NULL)
        return;
    /* The observed build may get past the place where this one has stopped. */
    if (c->fault->caught != CAUGHT_NOT)
        locate_backtrace(evidence, EVIDENCE_SANITIZER, spectrum);
    else if (first->observed != NULL && violation->evidence.count == 0 &&
             c->fault->kind == FAILURE_CRASH)
        locate_backtrace(evidence, EVIDENCE_CRASHED, spectrum);
    blame_warnings(evidence, spectrum);
    if (first->observed != NULL)
        blame_answer(evidence, spectrum);
    if (c->diagnosis->is_warning)
        return;
    mutants_find(&first->search, spectrum, rank_hints(evidence, spectrum));
    rank_add_mutants(evidence, &first->search);
    /* Only now, or the search would favour mutants that just get around the check. */
    if (first->observed != NULL && cure_blames_asserts(c))
        locate_backtrace(evidence, EVIDENCE_WRONG_ASSERT, spectrum);
}

static void investigate(FirstFailure *first, Case *c, Failure *failure) {
    const Setup setup = setup_for(c, first_seconds);
    Spectrum *const spectrum = &first->spectrum;
    observe(first, c, &setup);
    spectrum_open(spectrum, c->diagnosis->allocator, &setup, c->trace, c->outcome);
    Playback playback, whole;
    EvidenceList evidence = {0};
    Violation violation = watch(first, c, &spectrum->small, short_replay_seconds, &playback);
    if (cure_cause(c) != NULL) {
        violation = only_casts(&violation);
    } else {
        failure->broken = watch(first, c, &spectrum->failing, other_replay_seconds, &whole).broken;
        playback_close(&whole);
    }
    gather_evidence(first, c, &violation, &evidence);
    rank_suspects(&evidence, &first->spectrum, failure);
    add_breakage(&c->on_suspects, c, &playback, first->excused, &violation, failure->broken);
    add_small_trace(&c->on_suspects, c, spectrum,
                    violation.broken.is_known || violation.evidence.count > 0);
    playback_close(&playback);
}

static void copy_suspects(Failure *to, const Failure *from) {
    for (to->suspect_count = 0; to->suspect_count < from->suspect_count; to->suspect_count++)
        to->suspects[to->suspect_count] = from->suspects[to->suspect_count];
}

/* A later failure has the same suspects if the same edit cures it, or the same function breaks its
 * heap. */
static void compare_with_first(FirstFailure *first, Case *c, Failure *failure) {
    MutantSearch *const search = &first->search;
    Trace start = *c->trace;
    start.op_count = failure_length(c->trace, c->outcome);
    const double seconds =
        fmin(other_replay_seconds,
             fmin(later_seconds - first->spent, setup_time_left(&c->diagnosis->setup)) / 3);
    if (seconds < 0.01 || start.op_count == 0 || cure_cause(c) != NULL)
        return;
    const bool is_waste =
        failure->kind == FAILURE_OUT_OF_MEMORY && c->fault->heap_bytes > c->fault->heap_limit / 2;
    if (is_waste && !first->spectrum.is_waste)
        return;
    const bool has_mutant = search->count > 0 && mutant_is_whole(search, search->items);
    const Verdict verdict =
        has_mutant ? mutant_try(search, search->items, &start, seconds) : (Verdict){0};
    if (has_mutant && verdict.kind == FAILURE_NONE && verdict.passed == 0)
        return; /* it is too slow to tell */
    c->is_same_bug = verdict.passed != 0;
    if (c->is_same_bug) {
        copy_suspects(failure, &first->failure);
    } else if (!is_waste) {
        Playback playback;
        EvidenceList evidence = {0};
        const Violation violation = watch(first, c, &start, seconds, &playback);
        locate_evidence(&evidence, &violation.evidence, first->observed, &first->spectrum);
        rank_suspects(&evidence, &first->spectrum, failure);
        failure->broken = violation.broken;
        const char *const top = failure->suspects[0].function;
        c->is_same_bug = top != NULL && strings_have(&first->named, top);
        if (top != NULL)
            strings_add(&first->named, top);
        playback_close(&playback);
    }
}

void suspects_find(Case *c, Failure *failure) {
    Diagnosis *const diagnosis = c->diagnosis;
    if (diagnosis->first != NULL) {
        const double start = meter_seconds();
        compare_with_first(diagnosis->first, c, failure);
        diagnosis->first->spent += meter_seconds() - start;
    } else {
        diagnosis->first = xcalloc(1, sizeof(FirstFailure));
        investigate(diagnosis->first, c, failure);
        diagnosis->first->failure = *failure;
        for (size_t i = 0; i < failure->suspect_count; i++)
            strings_add(&diagnosis->first->named, failure->suspects[i].function);
        mutant_runner_rest(&diagnosis->first->spectrum.plain);
        mutants_rest(&diagnosis->first->search);
    }
}
