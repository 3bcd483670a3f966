#include "lab/work.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "allocator/count.h"
#include "allocator/timing.h"
#include "lab/audit.h"
#include "lab/breaches.h"
#include "lab/footprint.h"
#include "score/score.h"
#include "sys/files.h"

static const double seconds_per_unit = 1e-9;

/* The clock is "far above" the count at this many times what the baseline takes for as much. */
static const double far_above = 5;

/* The clock leaves out traces that are too short to time, those whose heap is slow to bring in, and
 * those on which the count alone shows the allocator to be slow. */
enum { CLOCK_TRIES = 3 };
enum { FEWEST_CLOCKED_REQUESTS = 500, LARGEST_CLOCKED_HEAP = 64 << 20 };
static const double long_clocked_seconds = 0.02;

/* Staff hear of it when grading, and otherwise whoever runs the driver. */
static void suspect_hidden_work(Measurement *measurement, const char *reason) {
    if (measurement->lab->setup.confined)
        result_add_reason(&measurement->result, reason);
    else
        result_note(&measurement->result, "%s", reason);
}

static bool count_row(Measurement *measurement, const Allocator *counted, TraceResult *row,
                      Error *why) {
    Count count;
    if (!count_trace(&count, counted, &measurement->lab->setup, row->trace, NULL, why))
        return false;
    audit_count(measurement, row, &count);
    if (!trace_is_valid(row) || measurement->lab->rules.speed_measure != SPEED_WORK)
        return true;
    if (!count.is_whole)
        result_note(&measurement->result,
                    "on its slowest traces the count stopped early, and the "
                    "remaining requests were taken to cost the same on average");
    row->work = count.work;
    return true;
}

static bool awaits_count(const TraceResult *row) {
    return trace_is_valid(row) && row->work == 0;
}

/* Gives each valid trace its work, unless it has that already. */
static bool count_entry(Measurement *measurement, Error *why) {
    Result *const result = &measurement->result;
    size_t next = 0;
    while (next < result->trace_count && !awaits_count(&result->traces[next]))
        next++;
    if (next == result->trace_count)
        return true;
    progress("building %s for counting", result->allocator);
    const Allocator *const counted = count_build(&measurement->allocator, false, why);
    bool ok = counted != NULL;
    for (size_t i = next; ok && i < result->trace_count; i++) {
        TraceResult *const row = &result->traces[i];
        progress("counting %s on %s (%zu of %zu)", result->allocator, path_name(row->trace->path),
                 i + 1, result->trace_count);
        ok = !awaits_count(row) || count_row(measurement, counted, row, why);
    }
    progress_clear();
    return ok;
}

static void forget_work(Result *result) {
    for (size_t i = 0; i < result->trace_count; i++)
        result->traces[i].work = 0;
}

/* How many times as long the clock says as the count does: the geometric mean over the traces, so
 * that a loop which copies byte by byte on one of them raises no doubt. NAN if none can tell. */
static double clock_over_count(const Measurement *measurement, int replays) {
    double log_ratios = 0, count = 0;
    for (size_t i = 0; i < measurement->result.trace_count; i++) {
        const TraceResult *const row = &measurement->result.traces[i];
        const double predicted = (double)row->work * seconds_per_unit;
        if (row->work == 0 || row->trace->op_count < FEWEST_CLOCKED_REQUESTS ||
            row->heap_bytes > LARGEST_CLOCKED_HEAP)
            continue;
        const double seconds = predicted > long_clocked_seconds
                                   ? predicted
                                   : timing_quick(&measurement->allocator, &measurement->lab->setup,
                                                  row->trace, replays);
        log_ratios += isnan(seconds) ? 0 : log(seconds / predicted);
        count += !isnan(seconds);
    }
    return exp(log_ratios / count);
}

/* The clock only raises a doubt, and only if it does so several times over: a busy machine slows a
 * replay, but never speeds one up. The baseline shows how fast this machine is. */
static void compare_with_clock(Measurement *measurement, const Measurement *baseline) {
    /* A student has been told of the prints. Staff still hear, or a print would end the doubt. */
    if (measurement->prints_much && !measurement->lab->setup.confined)
        return;
    double own = clock_over_count(measurement, 1), usual = 1; /* this clears most files */
    for (int tries = 1; tries < CLOCK_TRIES && own / usual > far_above; tries++) {
        usual = fmax(usual, clock_over_count(baseline, 2));
        own = fmin(own, clock_over_count(measurement, 2));
    }
    if (!(own / usual > far_above))
        return;
    char *const reason = string_format(
        "the clock says %.0f times as long as the count does: %s", own / usual,
        measurement->prints_much ? "it prints as it runs, which may be the whole cause"
                                 : "most of its work is arithmetic, or is done outside the heap, "
                                   "and the count sees neither");
    suspect_hidden_work(measurement, reason);
}

static void record_work(Result *result, const Result *baseline) {
    result->baseline = NULL;
    for (size_t i = 0; i < result->trace_count; i++) {
        TraceResult *const row = &result->traces[i];
        if (row->work == 0)
            continue;
        row->secs = (double)row->work * seconds_per_unit;
        row->kops = (double)row->trace->op_count / row->secs / 1000;
        if (i >= baseline->trace_count || baseline->traces[i].work == 0)
            continue;
        row->baseline_secs = (double)baseline->traces[i].work * seconds_per_unit;
        row->speed_ratio = (double)baseline->traces[i].work / (double)row->work;
        if (result->baseline == NULL)
            result->baseline = xstrdup(baseline->allocator);
    }
}

static bool is_countable(const Measurement *baseline) {
    return (baseline->result.trace_count > 0 && baseline->result.traces[0].work > 0) ||
           count_build(&baseline->allocator, false, &(Error){0}) != NULL;
}

/* If another file can be counted, then the cause lies in this one. */
static void blame_uncounted(Measurement *culprit, const Measurement *baseline, const char *why) {
    if (culprit == baseline || culprit->allocator.source == NULL || !is_countable(baseline) ||
        !build_works_now(&culprit->allocator.options) || setup_time_left(&culprit->lab->setup) <= 0)
        return;
    breaches_add(
        culprit,
        string_format("cannot be counted: %s; --sanitize may show undefined behaviour", why));
}

static void fall_back_on_clock(Measurement *const *measurements, size_t count, Measurement *culprit,
                               const char *why) {
    for (size_t i = 0; i < count; i++)
        forget_work(&measurements[i]->result);
    if (setup_time_left(&culprit->lab->setup) <= 0) /* the clock will report that */
        return;
    result_note(&measurements[0]->result,
                "speed is by the clock, since the work of %s cannot be counted: %s",
                culprit->result.allocator, why);
    char *const reason = string_format("it was timed, since its work cannot be counted: %s", why);
    if (culprit->lab->setup.confined)
        suspect_hidden_work(culprit, reason);
}

/* A baseline that is no reference, and that nobody has checked, only fills the `speed` column. */
static bool is_dispensable(const Measurement *measurement, const Measurement *baseline) {
    return measurement == baseline && measurement->lab->rules.reference == NULL &&
           (measurement->result.trace_count == 0 || isnan(measurement->result.traces[0].util));
}

static bool has_valid_trace(const Result *result) {
    for (size_t i = 0; i < result->trace_count; i++)
        if (trace_is_valid(&result->traces[i]))
            return true;
    return false;
}

bool work_measure(Measurement *const *measurements, size_t count, const Measurement *baseline) {
    if (baseline->lab->rules.speed_measure != SPEED_WORK) {
        for (size_t i = 0; i < count; i++) /* for the audit alone */
            if (measurements[i] != baseline &&
                footprint_is_audited(measurements[i]->lab, &measurements[i]->allocator))
                count_entry(measurements[i], &(Error){0});
        return false;
    }
    bool is_needed = count == 1;
    for (size_t i = 0; i < count; i++)
        is_needed |= measurements[i] != baseline && has_valid_trace(&measurements[i]->result);
    for (size_t i = 0; is_needed && i < count; i++) {
        Error why;
        if (!count_entry(measurements[i], &why) && !is_dispensable(measurements[i], baseline)) {
            blame_uncounted(measurements[i], baseline, why.text);
            fall_back_on_clock(measurements, count, measurements[i], why.text);
            return false;
        }
    }
    for (size_t i = 0; i < count; i++) {
        record_work(&measurements[i]->result, &baseline->result);
        if (measurements[i] != baseline && !measurements[i]->allocator.options.sanitize &&
            !baseline->lab->wants_only_score)
            compare_with_clock(measurements[i], baseline);
    }
    return true;
}

void work_prepare_baseline(Measurement *baseline) {
    Error why;
    if (baseline->lab->rules.speed_measure == SPEED_WORK && !count_entry(baseline, &why))
        note("the work of %s cannot be counted: %s", baseline->result.allocator, why.text);
}
