#include "lab/measure.h"
#include "lab/footprint.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "allocator/child.h"
#include "allocator/variant.h"
#include "diagnose/compiler.h"
#include "lab/checker.h"
#include "lab/latent.h"
#include "sys/files.h"
#include "sys/quote.h"

bool measure_runner_starts(const Allocator *allocator, const Setup *setup, Text *prints) {
    Setup quiet = *setup;
    quiet.echo = false;
    quiet.is_trace_public = true; /* it is empty */
    const Outcome outcome = replay(allocator, &quiet, &empty_trace, (ReplayOptions){0});
    if (prints != NULL)
        quote_lines(prints, "  | ", outcome.prints);
    return !outcome_failed(&outcome) || outcome.fault.at.beat > 0;
}

/* AddressSanitizer reserves terabytes of addresses before main, and dies if it cannot. */
static void insist_on_sanitizer(const Allocator *allocator, const Setup *setup) {
    Text prints = {0};
    if (!measure_runner_starts(allocator, setup, &prints))
        fatal("the sanitizer could not start, so nothing was checked. This is not the allocator's "
              "fault.\nIt needs unlimited address space: try `ulimit -v unlimited`.\n%s",
              text_string(&prints));
}

/* The code rules and the search for undefined behaviour will ask for it. */
static void build_as_written(const char *source, const BuildOptions *options) {
    allocator_builds_as(&(Allocator){.source = xstrdup(source), .options = *options},
                        (Variant){.as_written = true});
}

static bool open_measurement(Measurement *measurement, const Lab *lab, const char *name,
                             bool will_be_checked) {
    Allocator *const allocator = &measurement->allocator;
    progress("building %s", name);
    BuildOptions options = lab->build;
    options.confined = lab->setup.confined;
    if (will_be_checked && !options.confined &&
        !options.sanitize) /* a class keeps all cores busy */
        options.meanwhile = build_as_written;
    const bool ok = allocator_open(allocator, name, &options);
    progress_clear();
    measurement->lab = lab;
    measurement->prints_much = false;
    memset(&measurement->code, 0, sizeof measurement->code);
    measurement->diagnosis = (Diagnosis){.allocator = allocator,
                                         .setup = lab->setup,
                                         .traces = lab->traces,
                                         .trace_count = lab->trace_count,
                                         .course = lab->rules.course,
                                         .flags = lab->flags};
    measurement->result = result_start(lab, allocator->name);
    measurement->result.compiler = xstrdup(allocator->command);
    measurement->result.is_peer = allocator->is_peer;
    if (!ok) {
        result_fail(&measurement->result, compiler_failure(measurement->diagnosis.allocator));
    } else if (allocator->has_sanitizer && !allocator->is_unsafe) {
        insist_on_sanitizer(allocator, &lab->setup);
    } else if (allocator->library != NULL && !replay_finds_library(allocator, &lab->setup)) {
        fatal("%s: cannot be loaded as malloc; is it installed? (Debian: libmimalloc2.0, "
              "libjemalloc2, libtcmalloc-minimal4)",
              name);
    }
    return ok;
}

bool measure_open(Measurement *measurement, const Lab *lab, const char *name) {
    return open_measurement(measurement, lab, name, true);
}

static bool has_speed_weight(const Trace *trace) {
    return trace->weight == WEIGHT_BOTH || trace->weight == WEIGHT_THRU;
}

/* Where no trace has a weight for speed, all count. */
static bool needs_reference(const Lab *lab, size_t trace) {
    bool any = false;
    for (size_t i = 0; i < lab->trace_count; i++)
        any |= has_speed_weight(&lab->traces[i]);
    return lab->rules.reference != NULL && (!any || has_speed_weight(&lab->traces[trace]));
}

/* A reference may fail a trace whose speed earns nothing, and is then not measured on it. */
static void excuse_reference(Measurement *reference) {
    const Lab *const lab = reference->lab;
    for (size_t i = 0; lab->rules.reference != NULL && i < lab->trace_count; i++) {
        if (needs_reference(lab, i))
            continue;
        const Outcome outcome =
            replay(&reference->allocator, &lab->setup, &lab->traces[i], (ReplayOptions){0});
        if (outcome_failed(&outcome))
            trace_result_fail(&reference->result.traces[i],
                              failure_new((FailureKind)outcome.fault.kind, "excused", NULL));
    }
}

void measure_open_baseline(Measurement *measurement, const Lab *lab) {
    const bool counts = lab->rules.speed_measure == SPEED_WORK && allocator_exists("seglist");
    const char *const usual = counts ? "seglist" : "libc";
    if (!open_measurement(measurement, lab,
                          lab->rules.reference != NULL ? lab->rules.reference : usual, false))
        fatal("the allocator to compare with, %s", measurement->result.failure.message);
    excuse_reference(measurement);
}

const Failure *measure_reference_failure(const Measurement *baseline) {
    const Result *const result = &baseline->result;
    for (size_t i = 0; i < result->trace_count; i++)
        if (!trace_is_valid(&result->traces[i]) && needs_reference(baseline->lab, i))
            return &result->traces[i].failure;
    return NULL;
}

/* A replay that grading itself has stopped has nothing to diagnose. */
static Failure failure_of_limit(const Lab *lab, const Trace *trace, const Outcome *outcome) {
    char *const summary =
        outcome->flooded
            ? string_format("the allocator printed more than %s on %s; take the prints out",
                            size_words(OUTPUT_LIMIT).text, path_name(trace->path))
            : string_format("the %g s for all traces together ran out before the end of %s",
                            lab->rules.total_timeout, path_name(trace->path));
    const size_t length = strlen(outcome->prints), shown = length < 400 ? length : 400;
    return failure_new(FAILURE_TIMEOUT, summary, outcome->prints + length - shown);
}

static bool ran_out_of_time(const Lab *lab, const Outcome *outcome) {
    return outcome->fault.kind == FAILURE_TIMEOUT && !outcome->stalled &&
           setup_time_left(&lab->setup) <= 0;
}

static void fail_trace(Measurement *measurement, TraceResult *row, const Outcome *outcome) {
    progress("%s failed on %s; looking for the cause", measurement->allocator.name,
             path_name(row->trace->path));
    const Lab *const lab = measurement->lab;
    const bool is_stopped = outcome->flooded || ran_out_of_time(lab, outcome);
    Failure failure = is_stopped ? failure_of_limit(lab, row->trace, outcome)
                                 : diagnose(&measurement->diagnosis, row->trace, outcome);
    if (is_stopped && meter_time_left() > 0)
        failure.cure = diagnose_setting(&measurement->diagnosis, row->trace, outcome);
    trace_result_fail(row, failure);
}

static void add_notes(Measurement *measurement, const Outcome *outcome) {
    enum { MANY_PRINTED_BYTES = 4096 };
    const Done *const done = &outcome->done;
    Result *const result = &measurement->result;
    if (measurement->lab->setup.depth >= CHECK_HEAP && !done->has_checkheap && !result->is_peer)
        result_note(result, "there is no mm_checkheap(int) or mm_check(void) to call, or it is "
                            "static, so -D checks no more than -d 1");
    if (outcome->printed > MANY_PRINTED_BYTES && measurement->lab->setup.depth < CHECK_HEAP) {
        measurement->prints_much = true;
        result_note(result, "the allocator prints as it runs%s",
                    measurement->lab->rules.speed_measure == SPEED_TIME
                        ? ", and that counts against its speed"
                        : "; that is not counted as work");
    }
    if (done->calloc_is_stub)
        result_note(result, "mm_calloc only returns NULL, so mm_malloc and memset stood in for it");
    if (result->is_peer)
        result_note(result,
                    "%s has no sbrk heap: its utilization (~) is over the growth of resident "
                    "memory, which counts whole pages and only touched ones",
                    result->allocator);
    if (child_is_emulated(&measurement->allocator))
        result_note(result, "the allocator ran under an emulator, so its speed is emulated");
    if (measurement->lab->setup.variation.allows_null)
        result_note(result, "with --allow-null, utilization counts the refused requests too");
    if (measurement->allocator.options.sanitize)
        result_note(result, "sanitizers were on, so speed says little");
}

/* Earliest first: the first failure of a kind gets the most work, and the fewer requests lead up
 * to it, the easier it is to follow. A failure in mm_init, at NO_OP, wraps around to the front. */
static void diagnose_all(Measurement *measurement, const Outcome *outcomes) {
    Result *const result = &measurement->result;
    const size_t count = result->trace_count;
    for (;;) {
        size_t next = count;
        for (size_t i = 0; i < count; i++)
            if (outcome_failed(&outcomes[i]) && trace_is_valid(&result->traces[i]) &&
                (next == count || outcomes[i].fault.at.op + 1 < outcomes[next].fault.at.op + 1))
                next = i;
        if (next == count)
            return;
        fail_trace(measurement, &result->traces[next], &outcomes[next]);
    }
}

static Outcome check_trace(const Measurement *measurement, const Setup *setup, const Trace *trace,
                           Recording *placed) {
    if (setup_time_left(setup) <= 0)
        return (Outcome){.fault.kind = FAILURE_TIMEOUT};
    if (measurement->lab->wants_only_score)
        return replay(&measurement->allocator, setup, trace,
                      (ReplayOptions){.watch.placements = placed != NULL, .recording = placed});
    return replay_check_placing(&measurement->allocator, setup, trace, placed);
}

void measure_check(Measurement *measurement) {
    Result *const result = &measurement->result;
    Outcome *const outcomes = xcalloc(result->trace_count + 1, sizeof *outcomes);
    Setup setup = measurement->lab->setup;
    const bool is_audited = footprint_is_audited(measurement->lab, &measurement->allocator);
    if (measurement->lab->rules.checker_points > 0 && result->trace_count > 0 && !result->is_peer)
        checker_mark(result, &measurement->allocator, &setup);
    for (size_t i = 0; i < result->trace_count; i++) {
        TraceResult *const row = &result->traces[i];
        progress("checking %s on %s (%zu of %zu)", result->allocator, path_name(row->trace->path),
                 i + 1, result->trace_count);
        Recording placed = {0};
        const Outcome outcome =
            check_trace(measurement, &setup, row->trace, is_audited ? &placed : NULL);
        outcomes[i] = outcome;
        if (outcome_failed(&outcome)) {
            /* The score is already 0, and a loop that hung once is likely to again. */
            if (outcome.stalled && setup.request_timeout > 1)
                setup.request_timeout = 1;
            recording_free(&placed);
            continue;
        }
        row->heap_bytes = outcome.done.heap_bytes;
        row->place_sum = result->is_peer ? 0 : outcome.done.place_sum;
        row->util = lab_utilization(measurement->lab, &measurement->allocator,
                                    row->trace->peak_bytes, row->heap_bytes);
        add_notes(measurement, &outcome);
        if (is_audited)
            footprint_check_places(measurement->lab, &measurement->allocator, row, &placed);
        recording_free(&placed);
    }
    diagnose_all(measurement, outcomes);
    bool all_passed = result->trace_count > 0 && !result->is_peer;
    for (size_t i = 0; i < result->trace_count; i++)
        all_passed &= trace_is_valid(&result->traces[i]);
    if (all_passed && !measurement->lab->wants_only_score)
        latent_check(result, &measurement->allocator, measurement->lab, outcomes);
    free(outcomes);
    progress_clear();
}

/* The standard error of a speed. A few rounds may agree by luck, so a typical spread of 2% is added
 * as one more observation. */
static double error_with_prior(Estimate speed) {
    static const double usual_spread = 0.02;
    const double rounds = (double)speed.rounds;
    const double squares = speed.error * speed.error * rounds * (rounds - 1);
    return sqrt(squares + usual_spread * usual_spread) / rounds;
}

static void record(TraceResult *row, const Timing *timing, const Timing *baseline) {
    const Estimate speed = timing_ratio(timing, NULL);
    row->secs = exp(-speed.mean);
    row->kops = (double)row->trace->op_count / row->secs / 1000;
    row->secs_error = error_with_prior(speed);
    row->is_disturbed = speed.is_disturbed;
    row->latency = timing->latency > 0 ? timing->latency : NAN;
    if (baseline->round_count == 0 || outcome_failed(&baseline->outcome))
        return;
    const Estimate other = timing_ratio(baseline, NULL);
    row->baseline_secs = exp(-other.mean);
    row->baseline_error = error_with_prior(other);
    row->is_disturbed |= other.is_disturbed;
    row->estimate = timing_ratio(timing, baseline);
    row->speed_ratio = exp(row->estimate.mean);
}

static bool is_valid_on(const Measurement *measurement, size_t trace) {
    return trace < measurement->result.trace_count &&
           trace_is_valid(&measurement->result.traces[trace]);
}

/* An unchecked baseline is of no interest alone. */
static bool is_worth_timing(const TimingRounds *rounds, size_t trace) {
    for (size_t i = 0; i < rounds->count; i++)
        if (is_valid_on(rounds->measurements[i], trace) &&
            (i != rounds->baseline || !isnan(rounds->measurements[i]->result.traces[trace].util)))
            return true;
    return false;
}

/* Every trace has passed its checks, so one bears the error and the others keep their points. */
static void fail_for_time(Measurement *measurement, TraceResult *row) {
    if (result_first_failure(&measurement->result)->kind == FAILURE_TIMEOUT)
        return;
    char *const summary =
        string_format("the %g s for all traces together ran out while speed was measured",
                      measurement->lab->rules.total_timeout);
    trace_result_fail(row, failure_new(FAILURE_TIMEOUT, summary, NULL));
}

/* Every trace, since the usual clock rate and the measure of calm move with each round. */
static void record_all(const TimingRounds *rounds) {
    for (size_t n = 0; n < rounds->count * rounds->lab->trace_count; n++) {
        const size_t trace = n / rounds->count;
        Measurement *const measurement = rounds->measurements[n % rounds->count];
        const Timing *const timing = &rounds->timings[n];
        if (!is_valid_on(measurement, trace))
            continue;
        TraceResult *const row = &measurement->result.traces[trace];
        if (ran_out_of_time(rounds->lab, &timing->outcome))
            fail_for_time(measurement, row);
        else if (outcome_failed(&timing->outcome) && latent_showed_in_timing(&timing->outcome))
            trace_result_fail(row, latent_failure(&measurement->allocator, measurement->lab,
                                                  row->trace, &timing->outcome));
        else if (outcome_failed(&timing->outcome))
            fail_trace(measurement, row, &timing->outcome);
        else if (timing->round_count > 0)
            record(row, timing, &rounds->timings[trace * rounds->count + rounds->baseline]);
    }
}

TimingRounds rounds_open(Measurement *const *measurements, size_t count,
                         const Measurement *baseline) {
    assert(count > 0 && "there is an allocator to time");
    const Lab *const lab = measurements[0]->lab;
    TimingRounds rounds = {lab, measurements, count, 0,
                           xcalloc(count * lab->trace_count, sizeof(Timing))};
    for (size_t i = 0; i < count; i++) {
        rounds.baseline = measurements[i] == baseline ? i : rounds.baseline;
        measurements[i]->result.baseline = xstrdup(baseline->allocator.name);
        for (size_t trace = 0; trace < lab->trace_count; trace++)
            if (is_valid_on(measurements[i], trace)) {
                rounds.timings[trace * count + i].allocator = &measurements[i]->allocator;
                rounds.timings[trace * count + i].place_sum =
                    measurements[i]->result.traces[trace].place_sum;
            }
    }
    assert(measurements[rounds.baseline] == baseline && "the baseline is one of the measurements");
    return rounds;
}

bool rounds_run(TimingRounds *rounds, size_t trace, double patience) {
    assert(trace < rounds->lab->trace_count && "the trace is one of the lab's");
    if (!is_worth_timing(rounds, trace))
        return false;
    timing_add_round(&rounds->timings[trace * rounds->count], rounds->count, &rounds->lab->setup,
                     &rounds->lab->traces[trace], patience);
    record_all(rounds);
    return true;
}

void rounds_close(TimingRounds *rounds) {
    free(rounds->timings);
    progress_clear();
}

void measure_time(Measurement *const *measurements, size_t count, const Measurement *baseline,
                  Effort effort) {
    TimingRounds rounds = rounds_open(measurements, count, baseline);
    const Lab *const lab = rounds.lab;
    for (size_t i = 0; i < lab->trace_count; i++) {
        progress("timing %s (%zu of %zu)", path_name(lab->traces[i].path), i + 1, lab->trace_count);
        if (is_worth_timing(&rounds, i))
            timing_measure(&rounds.timings[i * count], count, &lab->setup, &lab->traces[i], effort);
    }
    record_all(&rounds);
    rounds_close(&rounds);
}
