#include "tools/history.h"

#include <assert.h>
#include <stdlib.h>

#include "heap/format.h"
#include "sys/files.h"
#include "sys/order.h"
#include "sys/quote.h"

enum {
    MOST_METADATA_BYTES = 512, /* the largest likely table of list heads before the first payload */
    MOST_TAG_BYTES = 64,
    SECOND_PASS = 100000,  /* requests to replay twice, to find state that mm_init does not reset */
    LEAST_FREE_BLOCK = 24, /* two tags and two links */
};

Trace history_prefix(const History *history, size_t count) {
    Trace start = *history->trace;
    const bool may_fail = count > 0 || history->outcome.fault.at.op == NO_OP;
    start.op_count = history->outcome.pass == 2 && may_fail ? start.op_count : count;
    return start;
}

/* Replays the first `count` requests. Only the first replay shows what the allocator prints. */
static Outcome replay_prefix(const History *history, size_t count, CheckCommand watch,
                             Recording *recording) {
    Setup setup = history->measurement.lab->setup;
    const Trace start = history_prefix(history, count);
    setup.echo = false;
    if (!outcome_failed(&history->outcome))
        setup.depth = CHECK_PLACES; /* the rest has passed already */
    return replay(
        &history->measurement.allocator, &setup, &start,
        (ReplayOptions){.pass = history->outcome.pass, .watch = watch, .recording = recording});
}

static Outcome replay_twice(const History *history) {
    Setup setup = history->measurement.lab->setup;
    Trace start = *history->trace;
    setup.echo = false;
    start.op_count = start.op_count < SECOND_PASS ? start.op_count : SECOND_PASS;
    start.peak_bytes = 0;
    const Outcome outcome = replay_check(&history->measurement.allocator, &setup, &start);
    if (!outcome_failed(&outcome) || start.op_count == history->trace->op_count)
        return outcome;
    return replay_check(&history->measurement.allocator, &setup, history->trace);
}

static void record_placements(History *history) {
    const Allocator *const allocator = &history->measurement.allocator;
    const CheckCommand watch = {.placements = true};
    const Setup *const setup = &history->measurement.lab->setup;
    Outcome *const outcome = &history->outcome;
    *outcome = replay(allocator, setup, history->trace,
                      (ReplayOptions){.watch = watch, .recording = &history->recording});
    outcome->pass = 1;
    if (!outcome_failed(outcome)) {
        const Outcome twice = replay_twice(history);
        if (!outcome_failed(&twice))
            return;
        *outcome = twice;
        outcome->pass = twice.pass == 2 ? 2 : 1;
        recording_free(&history->recording);
    }
    /* A runner that was killed did not send its last placements, so replay up to the failure. */
    const uint64_t failed_at = outcome->fault.at.op;
    const bool ran_out_of_time = outcome->fault.kind == FAILURE_TIMEOUT && !outcome->stalled;
    if (failed_at != NO_OP && history->recording.placement_count < failed_at && !ran_out_of_time) {
        recording_free(&history->recording);
        replay_prefix(history, (size_t)failed_at, watch, &history->recording);
    }
}

static int compare_extents(const void *a, const void *b) {
    const Extent *const left = a, *const right = b;
    return compare_counts(left->start, right->start);
}

/* Its `items` are a new array. */
static Payloads payloads_at(const History *history, size_t moment) {
    assert(moment <= history->count && "the history reaches this moment");
    Extent *const payloads = xcalloc((size_t)history->trace->slot_count + 1, sizeof *payloads);
    size_t count = 0;
    for (size_t op = 0; op < moment; op++)
        if (history->lives.ends[op] >= moment && history->trace->ops[op].size > 0)
            payloads[count++] = history_extent(history, op);
    qsort(payloads, count, sizeof *payloads, compare_extents);
    return (Payloads){moment, history_heap(history, moment), history->alignment, payloads, count};
}

/* Tells the user what is wrong with mm_walk, and does without it from now on. */
static void reject_walk(History *history, size_t moment, const char *fault) {
    if (history->format.width == 0 && !history->measurement.lab->setup.is_optional)
        note("%s: after %zu request%s, mm_walk %s; going on without it", history->name, moment,
             plural(moment), fault);
    history->has_walk = false;
}

/* As walks_at; there are no parts without a walk. */
static Part *walk_at(History *history, size_t moment, size_t *count) {
    if (!history_is_prepared(history, moment))
        history_prepare_walks(history, moment, 1, 1);
    const Walks *const walks = &history->walks;
    /* If a block is live and nothing was reported, there is no mm_walk. */
    if (walks->life_count == 0 && history->lives.payload[moment] > 0)
        history->has_walk = false;
    *count = 0;
    return history->has_walk && moment - walks->first < walks->count
               ? walks_at(walks, moment, count)
               : NULL;
}

static void find_own_bytes(History *history) {
    size_t count = 0;
    Part *const parts = walk_at(history, 0, &count);
    for (size_t i = 0; i < count && parts[i].kind != PART_FREE; i++)
        if (parts[i].kind != PART_EPILOGUE)
            history->own_bytes = most(history->own_bytes, parts[i].offset + parts[i].size);
    free(parts);
}

static void try_walk(History *history) {
    size_t moment = 0, count = 0;
    while (moment < history->peak && history->lives.payload[moment] == 0)
        moment++;
    free(walk_at(history, moment, &count));
}

static void infer_format(History *history) {
    const BlockFormat format =
        format_infer(&history->measurement.allocator, &history->measurement.lab->setup);
    if (!format.is_whole && !(format.width > 0 && history_failed(history)))
        return;
    history->format = format;
    history->has_walk = true;
    history->walked = (Schedule){0};
}

static uint64_t closest(const History *history, uint64_t so_far, Extent one, Extent other) {
    const uint64_t gap = one.start < other.start ? other.start - history_align(history, one.end)
                                                 : one.start - history_align(history, other.end);
    return gap < so_far ? gap : so_far;
}

/* The smallest gap between two live payloads estimates the size of the headers and footers. The
 * pairs that are tried are neighbours at the peak, and blocks that were returned one after the
 * other. */
static void find_least_hole(History *history) {
    const Payloads payloads = payloads_at(history, history->peak);
    uint64_t tags = UINT64_MAX;
    for (size_t i = 1; i < payloads.count; i++)
        tags = closest(history, tags, payloads.items[i - 1], payloads.items[i]);
    for (size_t op = 0, last = NO_REQUEST; op < history->count; op++) {
        if (history->trace->ops[op].size == 0)
            continue;
        if (last != NO_REQUEST && history->lives.ends[last] > op)
            tags =
                closest(history, tags, history_extent(history, last), history_extent(history, op));
        last = op;
    }
    history->least_hole = (tags <= MOST_TAG_BYTES ? tags : history->alignment) + LEAST_FREE_BLOCK;
    free(payloads.items);
}

static void find_peak(History *history) {
    history->count = history->recording.placement_count;
    for (size_t moment = 1; moment <= history->count; moment++)
        if (history->lives.payload[moment] > history->lives.payload[history->peak])
            history->peak = moment;
}

/* What does not depend on the trace: the heap after mm_init, and how its blocks can be walked. */
static void find_layout(History *history) {
    const Outcome start = replay_prefix(history, 0, (CheckCommand){0}, NULL);
    history->has_walk = !outcome_failed(&start);
    history->first_heap = history->has_walk ? start.done.heap_bytes : 0;
    try_walk(history);
    if (!history->has_walk && !outcome_failed(&start))
        infer_format(history);
    find_own_bytes(history);
}

static void find_bounds(History *history) {
    if (history->count > 0 && history->first_heap > history_heap(history, 1))
        history->first_heap = history_heap(history, 1);
    uint64_t lowest = UINT64_MAX;
    for (size_t op = 0; op < history->count; op++)
        lowest = least(lowest, history->recording.placements[op].offset);
    history->floor = most(lowest <= MOST_METADATA_BYTES ? lowest : 0,
                          history->own_bytes <= lowest ? history->own_bytes : 0);
    find_least_hole(history);
}

void history_insist_on_heap(const Allocator *allocator) {
    if (allocator->is_peer)
        fatal("%s has no sbrk heap to look into; `mdriver compare` can measure it",
              allocator->name);
}

bool history_open(History *history, const Lab *lab, const char *allocator) {
    assert(lab->trace_count > 0 && "a history is of the first trace");
    *history = (History){.trace = &lab->traces[0], .alignment = lab->rules.alignment};
    const bool built = measure_open(&history->measurement, lab, allocator);
    history->name = history->measurement.allocator.name;
    if (!built) {
        history->failure = history->measurement.result.failure;
        history->measurement.result.failure = (Failure){0};
        return false;
    }
    history_insist_on_heap(&history->measurement.allocator);
    progress("replaying %s on %s", path_name(history->trace->path), history->name);
    history->measurement.diagnosis.keeps_trace = true;
    history->lives = lives_of(history->trace);
    record_placements(history);
    find_peak(history);
    if (outcome_failed(&history->outcome))
        history->failure =
            diagnose(&history->measurement.diagnosis, history->trace, &history->outcome);
    find_layout(history);
    find_bounds(history);
    progress_clear();
    return true;
}

bool history_of_passed(History *history, const Measurement *measurement, const Trace *trace,
                       const History *other) {
    *history = (History){.measurement = *measurement,
                         .name = measurement->allocator.name,
                         .trace = trace,
                         .alignment = measurement->lab->rules.alignment,
                         .lives = lives_of(trace)};
    history->outcome = replay_prefix(history, trace->op_count, (CheckCommand){.placements = true},
                                     &history->recording);
    if (outcome_failed(&history->outcome))
        return false;
    find_peak(history);
    if (other == NULL) {
        find_layout(history);
    } else {
        history->first_heap = other->first_heap;
        history->own_bytes = other->own_bytes;
        history->has_walk = other->has_walk;
        history->format = other->format;
    }
    find_bounds(history);
    return true;
}

void history_close(History *history) {
    free(history->lives.ends);
    free(history->lives.origins);
    free(history->lives.payload);
    recording_free(&history->recording);
    walks_free(&history->walks);
}

uint64_t history_heap(const History *history, size_t moment) {
    assert(moment <= history->count && "the history reaches this moment");
    return moment > 0 ? history->recording.placements[moment - 1].heap_bytes : history->first_heap;
}

double history_util(const History *history) {
    return lab_utilization(history->measurement.lab, &history->measurement.allocator,
                           history->lives.payload[history->peak],
                           history_heap(history, history->count));
}

Extent history_extent(const History *history, size_t op) {
    if (op >= history->count || history->trace->ops[op].size == 0)
        return (Extent){.op = NO_REQUEST};
    const uint64_t start = history->recording.placements[op].offset;
    return (Extent){start, start + history->trace->ops[op].size, (uint32_t)op};
}

PlacedRequest history_request(const History *history, size_t moment) {
    if (moment == 0)
        return (PlacedRequest){0};
    return (PlacedRequest){(OpKind)history->trace->ops[moment - 1].kind,
                           history_extent(history, history->lives.origins[moment - 1]),
                           history_extent(history, moment - 1)};
}

bool history_moved(const History *history, size_t op) {
    const Extent old = history_extent(history, history->lives.origins[op]);
    const Extent new = history_extent(history, op);
    return old.op != NO_REQUEST && new.op != NO_REQUEST &&old.start != new.start;
}

uint64_t history_align(const History *history, uint64_t offset) {
    return (offset + history->alignment - 1) / history->alignment * history->alignment;
}

void history_prepare_walks(History *history, size_t first, size_t step, size_t count) {
    assert(step > 0 && count > 0 && "there is a moment to walk");
    if (!history->has_walk)
        return;
    const size_t last = first + step * (count - 1);
    Recording recording = {0};
    history->walked = (Schedule){.first = first, .last = last, .step = step};
    const Outcome outcome = replay_prefix(
        history, last, (CheckCommand){.walks = history->walked, .format = history->format},
        &recording);
    walks_free(&history->walks);
    history->walks = walks_of(&recording, (Moments){first, last});
    recording_free(&recording);
    if (outcome_failed(&outcome) && outcome.fault.at.call == IN_WALK)
        reject_walk(history, (size_t)(outcome.fault.at.op + 1),
                    outcome.fault.kind == FAILURE_TIMEOUT ? "took too long"
                                                          : "crashed or did not end");
    else if (outcome_failed(&outcome) && !history_failed(history))
        reject_walk(history, last, "has made the replay fail");
}

bool history_is_prepared(const History *history, size_t moment) {
    const Schedule walked = history->walked;
    return walked.step > 0 && moment >= walked.first && moment <= walked.last &&
           (moment - walked.first) % walked.step == 0;
}

Heap history_at(History *history, size_t moment) {
    const Payloads payloads = payloads_at(history, moment);
    size_t count = 0;
    Part *const parts = walk_at(history, moment, &count);
    Heap heap = {0};
    Error fault;
    /* A failing allocator's tags may be wrong at one moment and right at others. */
    if (count > 0 && !heap_from_walk(&heap, &payloads, parts, count, &fault) &&
        (history->format.width == 0 || !history_failed(history)))
        reject_walk(history, moment, fault.text);
    if (heap.is_exact)
        heap.is_from_tags = history->format.width > 0;
    else
        heap = heap_from_gaps(&payloads, history->floor, history->least_hole);
    free(parts);
    free(payloads.items);
    return heap;
}

void history_add_failure(Text *out, const History *history) {
    if (!history_failed(history))
        return;
    text_add(out, "ERROR [");
    quote_plain(out, history->name);
    text_add(out, "]: %s", history->failure.message);
}
