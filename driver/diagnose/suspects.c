#include "diagnose/suspects.h"

#include "allocator/variant.h"
#include "diagnose/cure.h"
#include "diagnose/evidence/accesses.h"
#include "diagnose/evidence/code.h"
#include "diagnose/evidence/locate.h"
#include "diagnose/evidence/origins.h"
#include "diagnose/evidence/rank.h"
#include "diagnose/evidence/sketch.h"
#include "diagnose/evidence/unfinished.h"
#include "diagnose/mutants/samples.h"
#include "diagnose/shrink.h"
#include "heap/format.h"

enum { BLOCKS_PER_CALL = 200000, BLOCKS_PER_REQUEST = 200 };

/* All budgets are counts, so that a report does not depend on the machine or its load. These are of
 * later failures: how many are tried under the first one's mutant, and how many are recorded. */
enum { LATER_TRIALS = 24, LATER_RECORDINGS = 6 };

/* The clock only stops a diagnosis that takes over ten times as long as most. */
static const double backstop_seconds = 40;

/* A request hangs once it has run this long, in a build that cannot count its steps. */
static const double longest_request_seconds = 0.3;

struct FirstFailure {
    size_t trials, recordings; /* of later failures */
    Spectrum spectrum;
    Outcome short_outcome;
    const Allocator *observed; /* NULL if it cannot be had */
    BlockFormat format;
    Excused excused;
    MutantSearch search;
};

static Setup setup_for(const Case *c) {
    Setup setup = c->diagnosis->setup;
    setup.echo = false;
    setup.depth = c->fault->at.call == IN_CHECKHEAP ? CHECK_HEAP : CHECK_PAYLOADS;
    setup.request_timeout = longest_request_seconds;
    setup.deadline = meter_seconds() + fmin(backstop_seconds, setup_time_left(&setup) / 2);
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
    if (playback_open(&playback, first->observed, &probing, &sample, 1, first->format))
        first->excused = violation_excuses(&playback, first->excused);
    /* A second replay fails on what the first has left, and that may well be an unset word. */
    if (c->outcome->pass == 2)
        first->excused &= ~(1U << INVARIANT_UNSET);
    playback_close(&playback);
    trace_free(&sample);
}

/* The playback must be closed. */
static Violation watch(const FirstFailure *first, const Case *c, const Trace *trace,
                       Playback *playback) {
    Setup setup = setup_for(c);
    setup.block_limit = BLOCKS_PER_CALL + BLOCKS_PER_REQUEST * (uint64_t)trace->slot_count;
    *playback = (Playback){0};
    if (first->observed == NULL ||
        !playback_open(playback, first->observed, &setup, trace, c->outcome->pass, first->format))
        return (Violation){0};
    if (setup_time_left(&setup) <= 0) /* that is no fault of the allocator's */
        playback->outcome.fault = (Fault){.at.op = NO_OP - 1};
    return violation_find(playback, first->excused);
}

/* Gives the failure a short trace, if the user's own build fails on that as well. A graded student
 * gets it only by reading it in the report. */
static void adopt_short_trace(FirstFailure *first, Case *c, Failure *failure) {
    const Trace *const small = &first->spectrum.small;
    Setup setup = setup_for(c);
    if (c->diagnosis->keeps_trace || small->op_count >= c->trace->op_count ||
        (setup.confined && small->op_count > LISTED_REQUESTS))
        return;
    setup.is_trace_public = true;
    for (size_t i = 0; i < small->op_count; i++) /* it is saved without a header */
        small->ops[i].line = (uint32_t)i + 1;
    first->short_outcome =
        replay(c->diagnosis->allocator, &setup, small, (ReplayOptions){.pass = c->outcome->pass});
    if (setup_time_left(&setup) > 0 && fails_alike(&first->short_outcome, c->outcome)) {
        failure->short_trace = small;
        c->short_outcome = &first->short_outcome;
    }
}

static void add_breakage(Case *c, Playback *playback, Excused excused, const Violation *violation) {
    Text *const out = &c->breakage;
    const uint64_t op = violation->broken.op;
    if (!violation->broken.is_known)
        return;
    if (op == NO_OP)
        add_fact(out, "First broken", "in %s", course_words(c, "mm_init"));
    else
        add_fact(out, "First broken", "in %s, on %s",
                 course_words(c, call_words(playback->trace, (Progress){.op = op})),
                 request_words(playback->trace, op));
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

/* The sentence on the first broken word, or NULL. */
static const char *breakage_words(const EvidenceList *seen, const Interface *interface) {
    const Evidence *best = NULL;
    for (const Evidence *e = seen->items; e < seen->items + seen->count; e++)
        if (!e->is_aside && (best == NULL || e->weight > best->weight))
            best = e;
    if (best == NULL)
        return NULL;
    Text words = {0};
    evidence_words(&words, best, 0);
    return interface_translate(interface, text_string(&words));
}

/* Adds to what has been seen in the recording. */
static void gather_evidence(FirstFailure *first, const Case *c, EvidenceList *evidence) {
    Spectrum *const spectrum = &first->spectrum;
    /* The rest of the code is not at fault for what it does with such a size. */
    if (mishandles_huge_size(c)) {
        *evidence = (EvidenceList){0};
        blame_huge_size(evidence, spectrum, c->trace->ops[c->fault->at.op]);
        return;
    }
    if (cure_cause(c) != NULL)
        return;
    /* The observed build may get past the place where this one has stopped. */
    if (c->fault->caught != CAUGHT_NOT)
        locate_backtrace(evidence, EVIDENCE_SANITIZER, spectrum);
    else if (first->observed != NULL && evidence->count == 0 && c->fault->kind == FAILURE_CRASH)
        locate_backtrace(evidence, EVIDENCE_CRASHED, spectrum);
    blame_warnings(evidence, spectrum);
    blame_answer(evidence, spectrum);
    blame_origins(evidence, spectrum);
    blame_unfinished(evidence, spectrum, &first->format);
    if (c->diagnosis->is_warning || rank_is_settled(evidence))
        return;
    blame_undefined(evidence, spectrum);
    mutants_find(&first->search, spectrum, rank_hints(evidence, spectrum));
    rank_add_mutants(evidence, &first->search);
    /* Only now, or the search would favour mutants that just get around the check. */
    if (first->observed != NULL && cure_blames_asserts(c))
        locate_backtrace(evidence, EVIDENCE_WRONG_ASSERT, spectrum);
}

/* Where a word was read that held no tag or no whole pointer, that says more than what followed. */
static void find_misread_word(const EvidenceList *seen, Failure *failure) {
    const bool has_word = failure->broken.is_known && failure->broken.width > 0;
    for (const Evidence *e = seen->items; e < seen->items + seen->count; e++)
        if (e->kind == EVIDENCE_LEFT_FOOTER_UNSET ||
            (!has_word && (e->kind == EVIDENCE_CUT_POINTER || e->kind == EVIDENCE_WROTE_INPUT))) {
            failure->has_misread = true;
            failure->misread = e->at;
            return;
        }
}

/* Of a long trace, only the loads of its start and of its last request are recorded. */
static void look_again_for_word(const FirstFailure *first, const Case *c, const Trace *trace,
                                Failure *failure) {
    const Breakage broken = failure->broken;
    if (!broken.is_known || broken.width > 0 || failure->has_misread ||
        broken.op >= trace->op_count - 1 || trace->op_count <= LISTED_REQUESTS)
        return;
    Trace start = *trace;
    start.op_count = (size_t)broken.op + 1;
    Playback playback;
    const Violation violation = watch(first, c, &start, &playback);
    find_misread_word(&violation.evidence, failure);
    playback_close(&playback);
}

/* A copy is the last to write a byte that realloc loses, but it may have been spoiled before. */
static Origin early_damage(const EvidenceList *seen, const Allocator *observed) {
    Origin all = {0};
    for (const Evidence *e = seen->items; e < seen->items + seen->count; e++) {
        const Origin *const calls =
            e->kind == EVIDENCE_WROTE_BEFORE_COPY
                ? symbols_find(allocator_executable(observed), e->frames, EVENT_FRAMES)
                : NULL;
        for (size_t i = 0; calls != NULL && i < EVENT_FRAMES; i++)
            for (size_t n = 0; n < calls[i].count; n++) {
                all.lines = xgrow(all.lines, all.count, sizeof *all.lines);
                all.lines[all.count++] = calls[i].lines[n];
            }
    }
    return all;
}

static void investigate(FirstFailure *first, Case *c, Failure *failure) {
    const Setup setup = setup_for(c);
    Spectrum *const spectrum = &first->spectrum;
    observe(first, c, &setup);
    spectrum_open(spectrum, c->diagnosis->allocator, &setup, c->trace, c->outcome);
    adopt_short_trace(first, c, failure);
    Playback playback;
    EvidenceList evidence = {0};
    const Trace *const trace =
        failure->short_trace != NULL ? failure->short_trace : &spectrum->failing;
    Violation violation = watch(first, c, trace, &playback);
    /* A missing return may act otherwise in the observed build. Then watch the user's own. */
    if (first->observed != NULL && !violation.broken.is_known &&
        !fails_alike(&playback.outcome, c->outcome)) {
        playback_close(&playback);
        first->observed = c->diagnosis->allocator;
        first->format = format_infer(first->observed, &setup);
        violation = watch(first, c, trace, &playback);
    }
    if (cure_cause(c) != NULL)
        violation = only_casts(&violation);
    failure->broken = violation.broken;
    failure->damaged_by = early_damage(&violation.evidence, first->observed);
    find_misread_word(&violation.evidence, failure);
    look_again_for_word(first, c, trace, failure);
    locate_evidence(&evidence, &violation.evidence, first->observed, spectrum);
    if (failure->broken.is_known)
        failure->broken.what = breakage_words(&evidence, spectrum->allocator->interface);
    gather_evidence(first, c, &evidence);
    const Evidence *const chief = rank_suspects(&evidence, spectrum, failure);
    for (const Evidence *e = evidence.items; e < evidence.items + evidence.count; e++)
        if (e->kind == EVIDENCE_CALLS_LIBC)
            c->cause =
                string_format("libc's %s cannot serve this heap. Call mm_%s.", e->quote, e->quote);
    if (chief != NULL &&
        (chief->kind == EVIDENCE_NOT_WRITTEN || chief->kind == EVIDENCE_STARTER_REALLOC))
        add_progress(&c->progress, spectrum, failure->suspects[0].function);
    else
        add_breakage(c, &playback, first->excused, &violation);
    playback_close(&playback);
    mutant_runner_rest(&spectrum->plain);
    mutants_rest(&first->search);
}

static bool is_suspect_of(const Failure *failure, const char *function) {
    for (size_t i = 0; i < failure->suspect_count; i++)
        if (string_is(failure->suspects[i].function, function))
            return true;
    return false;
}

/* A later failure is of the same bug if the same edit cures it, or the same function breaks its
 * heap. */
static void compare_with_first(FirstFailure *first, Case *c, Failure *failure) {
    MutantSearch *const search = &first->search;
    Trace start = *c->trace;
    start.op_count = failure_length(c->trace, c->outcome);
    const bool is_waste =
        failure->kind == FAILURE_OUT_OF_MEMORY && c->fault->heap_bytes > c->fault->heap_limit / 2;
    c->is_other_bug = is_waste != first->spectrum.is_waste;
    if (start.op_count == 0 || cure_cause(c) != NULL || (is_waste && c->is_other_bug) ||
        first->trials++ >= LATER_TRIALS)
        return;
    if (search->count > 0 && mutant_is_whole(search, search->items)) {
        const Verdict verdict = mutant_try(search, search->items, &start, setup_for(c).deadline);
        c->is_same_bug = verdict.passed != 0;
        if (verdict.kind == FAILURE_NONE) /* it has passed, or is too slow to tell */
            return;
        c->is_other_bug = true;
    }
    if (is_waste || first->recordings++ >= LATER_RECORDINGS)
        return;
    Playback playback;
    EvidenceList evidence = {0};
    const Violation violation = watch(first, c, &start, &playback);
    locate_evidence(&evidence, &violation.evidence, first->observed, &first->spectrum);
    rank_suspects(&evidence, &first->spectrum, failure);
    failure->broken = violation.broken;
    c->is_same_bug = !c->is_other_bug && failure->suspect_count > 0 &&
                     is_suspect_of(&c->diagnosis->first_failure, failure->suspects[0].function);
    playback_close(&playback);
}

void suspects_find(Case *c, Failure *failure) {
    Diagnosis *const diagnosis = c->diagnosis;
    if (diagnosis->first != NULL) {
        compare_with_first(diagnosis->first, c, failure);
    } else {
        diagnosis->first = xcalloc(1, sizeof(FirstFailure));
        investigate(diagnosis->first, c, failure);
    }
}
