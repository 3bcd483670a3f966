#include "score/score.h"

#include <assert.h>
#include <math.h>

#include "sys/files.h"
#include "trace/sampling.h"

/* What repeating does not average away, such as where the linker put the code: 2%. */
static const double noise_floor = 0.02;

/* How far a shared core may have moved a trace's figure, as a standard error. */
static const double disturbance = 0.15;

static bool has_weight(const TraceResult *row, Weight part) {
    return row->trace->weight == WEIGHT_BOTH || row->trace->weight == part;
}

static bool any_has_weight(const Result *result, Weight part) {
    for (size_t i = 0; i < result->trace_count; i++)
        if (has_weight(&result->traces[i], part))
            return true;
    return false;
}

bool score_counts(const Result *result, size_t index, Weight part) {
    return has_weight(&result->traces[index], part) || !any_has_weight(result, part);
}

static double share(double value, Range range) {
    return isnan(value) ? NAN : fmax(0, fmin(1, (value - range.low) / (range.high - range.low)));
}

static double mean_util(const Result *result) {
    double sum = 0, count = 0;
    for (size_t i = 0; i < result->trace_count; i++)
        if (score_counts(result, i, WEIGHT_UTIL)) {
            sum += result->traces[i].util;
            count++;
        }
    return sum / count;
}

static bool counts_for_speed(const Result *result, size_t index) {
    return score_counts(result, index, WEIGHT_THRU) && result->traces[index].trace->op_count > 0;
}

/* How much the mean moves when a trace's time changes by one per cent, compared with the others. */
static double pull_of(const Result *result, size_t index, double secs) {
    const SpeedMean mean = result->conditions.rules->speed_mean;
    return mean == MEAN_GEOMETRIC  ? 1
           : mean == MEAN_HARMONIC ? secs / (double)result->traces[index].trace->op_count
                                   : secs;
}

/* The mean that the rules ask for, of the allocator's Kops or of the baseline's. */
static double mean_kops(const Result *result, bool of_baseline) {
    double ops = 0, secs = 0, secs_each = 0, log_secs_each = 0, count = 0;
    for (size_t i = 0; i < result->trace_count; i++) {
        const TraceResult *const row = &result->traces[i];
        const double own = of_baseline ? row->baseline_secs : row->secs;
        if (!counts_for_speed(result, i))
            continue;
        ops += (double)row->trace->op_count;
        secs += own;
        secs_each += own / (double)row->trace->op_count;
        log_secs_each += log(own / (double)row->trace->op_count);
        count++;
    }
    const SpeedMean mean = result->conditions.rules->speed_mean;
    const double each_second = mean == MEAN_GEOMETRIC  ? exp(-log_secs_each / count)
                               : mean == MEAN_HARMONIC ? count / secs_each
                                                       : ops / secs;
    return each_second / 1000;
}

static void add_up_speed(const Result *result, Score *score) {
    double count = 0, log_ratios = 0, log_latencies = 0;
    for (size_t i = 0; i < result->trace_count; i++) {
        const TraceResult *const row = &result->traces[i];
        if (!counts_for_speed(result, i))
            continue;
        score->ops += row->trace->op_count;
        score->secs += row->secs;
        score->pull += pull_of(result, i, row->secs);
        score->baseline_pull += pull_of(result, i, row->baseline_secs);
        log_ratios += log(row->speed_ratio);
        log_latencies += log(row->latency);
        count++;
    }
    score->kops = mean_kops(result, false);
    score->relative =
        result->conditions.rules->reference != NULL ? score->kops / mean_kops(result, true) : NAN;
    score->speed_ratio = exp(log_ratios / count);
    score->latency = exp(log_latencies / count);
}

double score_trace_error(const Result *result, size_t trace) {
    assert(trace < result->trace_count && "the trace is in the result");
    const TraceResult *const row = &result->traces[trace];
    const Score *const score = &result->score;
    if (!counts_for_speed(result, trace))
        return 0;
    const double own = pull_of(result, trace, row->secs) / score->pull;
    const double other = isnan(score->relative)
                             ? 0
                             : pull_of(result, trace, row->baseline_secs) / score->baseline_pull;
    return row->is_disturbed ? disturbance * fmax(own, other)
                             : hypot(own * row->secs_error, other * row->baseline_error);
}

/* The standard error of the speed that is scored, as a fraction. Disturbances all pull one way. */
static double speed_error(const Result *result) {
    double squares = 0, disturbed = 0;
    for (size_t i = 0; i < result->trace_count; i++) {
        if (result->traces[i].is_disturbed)
            disturbed += score_trace_error(result, i);
        else
            squares += pow(score_trace_error(result, i), 2);
    }
    return hypot(sqrt(squares), disturbed);
}

static void add_points(Result *result, double error) {
    const Rules *const rules = result->conditions.rules;
    Score *const score = &result->score;
    const double speed = rules->reference != NULL ? score->relative : score->kops;
    const double part = share(speed, rules->speed_range);
    const double util_points = speed < rules->util_needs_speed ? 0 : rules->util_points;
    score->util_points = util_points * share(score->util, rules->util_range);
    const double speed_points = score->util < rules->speed_needs_util ? 0 : rules->speed_points;
    score->speed_points = speed_points * part;
    score->perf_index = score->util_points + score->speed_points;
    score->noise = speed_points * fmax(share(speed * (1 + 2 * error), rules->speed_range) - part,
                                       part - share(speed * (1 - 2 * error), rules->speed_range));
    score->is_noisy = score->noise > score->most_points / 100;
}

static void note_sampling(Result *result, const Trace *trace) {
    const size_t limit = sampled_above(trace->ops, trace->op_count);
    size_t sampled = 0;
    for (size_t i = 0; i < trace->op_count; i++)
        sampled += trace->ops[i].size > limit;
    if (sampled > 0)
        result_note(result,
                    "%s: in %zu block%s larger than %s, only the last %d KiB and %d KiB of every "
                    "%d MiB were checked",
                    path_name(trace->path), sampled, plural(sampled), size_words(limit).text,
                    SAMPLE_SIZE >> 10, SAMPLE_SIZE >> 10, SAMPLE_EVERY >> 20);
}

static void add_notes(Result *result, bool shows_points) {
    const Score *const score = &result->score;
    if (shows_points && score->util < result->conditions.rules->speed_needs_util)
        result_note(result, "speed earns points only at a utilization of %g%% or more",
                    100 * result->conditions.rules->speed_needs_util);
    if (score->is_noisy && shows_points)
        result_note(result,
                    "the timing was too noisy: the score may be off by %.1f points either way; "
                    "run it again on a quieter machine",
                    score->noise);
    if (!isnan(score->perf_index) &&
        (!any_has_weight(result, WEIGHT_UTIL) || !any_has_weight(result, WEIGHT_THRU)))
        result_note(
            result,
            "none of these traces is meant to count for %s, but there are no others, so they count",
            any_has_weight(result, WEIGHT_UTIL)   ? "speed"
            : any_has_weight(result, WEIGHT_THRU) ? "utilization"
                                                  : "the score");
}

static void withhold_points(Score *score) {
    score->trace_points = score->util_points = score->speed_points = score->noise = NAN;
    score->checker_points = NAN;
    score->perf_index = score->perf_index_without_rules = NAN;
    score->is_noisy = false;
}

void score_figures(Result *result) {
    const Rules *const rules = result->conditions.rules;
    Score *const score = &result->score;
    *score = (Score){.errors = result->failure.kind != FAILURE_NONE,
                     .most_points = rules_most_points(rules),
                     .perf_index_without_rules = NAN};
    for (size_t i = 0; i < result->trace_count; i++) {
        score->correct += trace_is_valid(&result->traces[i]);
        score->errors += !trace_is_valid(&result->traces[i]);
    }
    if (result->trace_count > 0)
        score->trace_points =
            rules->trace_points * (double)score->correct / (double)result->trace_count;
    if (score->errors > 0) {
        score->util = score->secs = score->kops = NAN;
        score->speed_ratio = score->latency = score->relative = NAN;
    } else {
        score->util = mean_util(result);
        add_up_speed(result, score);
        add_points(result, speed_error(result));
    }
    score->checker_points = rules->checker_points * result->checker.share;
    score->perf_index += score->trace_points + score->checker_points;
    if (result->breach.kind != FAILURE_NONE) {
        score->perf_index_without_rules = score->perf_index;
        score->perf_index = fmax(0, score->perf_index - rules->breach_cost);
        score->is_barred = isinf(rules->breach_cost);
    }
    if (!rules_give_score(rules))
        withhold_points(score);
}

double score_breach_points(const Score *score) {
    return isnan(score->perf_index_without_rules)
               ? 0
               : score->perf_index_without_rules - score->perf_index;
}

static void score_with_notes(Result *result, bool shows_points) {
    score_figures(result);
    for (size_t i = 0; result->conditions.rules->check_depth > 0 && i < result->trace_count; i++)
        if (trace_is_valid(&result->traces[i]))
            note_sampling(result, result->traces[i].trace);
    if (result->score.errors == 0)
        add_notes(result, shows_points && rules_give_score(result->conditions.rules));
}

void score_result(Result *result) {
    score_with_notes(result, true);
}

void score_for_comparison(Result *result) {
    score_with_notes(result, false);
}

/* Student's t for 95%, to within 3%. */
static double t_value(size_t rounds) {
    const double freedom = (double)rounds - 1;
    return rounds == 2 ? 12.71 : 1.96 + 2.4 / freedom + 4.4 / (freedom * freedom);
}

static double half_width(Estimate estimate) {
    return estimate.rounds > 1 ? t_value(estimate.rounds) * estimate.error : NAN;
}

static Interval interval(double ratio, double width) {
    width += noise_floor;
    return (Interval){ratio, ratio / exp(width), ratio * exp(width), fabs(log(ratio)) <= width};
}

/* A count has no noise. */
static Interval exact_interval(double ratio) {
    return (Interval){ratio, ratio, ratio, ratio == 1};
}

Interval score_interval(const TraceResult *trace) {
    if (trace->work > 0)
        return exact_interval(trace->speed_ratio);
    return interval(trace->speed_ratio, half_width(trace->estimate));
}

Interval score_overall_interval(const Result *result) {
    if (result_speed_measure(result) == SPEED_WORK)
        return exact_interval(result->score.speed_ratio);
    double squares = 0, count = 0;
    for (size_t i = 0; i < result->trace_count; i++)
        if (counts_for_speed(result, i)) {
            squares += pow(half_width(result->traces[i].estimate), 2);
            count++;
        }
    return interval(result->score.speed_ratio, sqrt(squares) / count);
}
