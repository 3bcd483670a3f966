/* The score formulas, on figures that are made up so that the answer is known. */
#include <math.h>

#include "lab/lab.h"
#include "rules/reader.h"
#include "score/score.h"
#include "sys/home.h"
#include "tests/check.h"

#define NEAR(a, b) (fabs((a) - (b)) < 1e-6)

static Op ops[3000];
static Trace traces[2];
static Lab lab = {.traces = traces, .trace_count = 2};

/* 1000 requests at 10000 Kops, and 3000 at 5000 Kops; the baseline runs at 10000 on both. */
static Result made_up(const char *rules, double util0, double util1) {
    CHECK(rules_read(&lab.rules, rules, &(Error){0}));
    traces[0] = (Trace){.ops = ops, .op_count = 1000, .weight = WEIGHT_BOTH};
    traces[1] = (Trace){.ops = ops, .op_count = 3000, .weight = WEIGHT_BOTH};
    Result result = result_start(&lab, "made up");
    result.traces[0] = (TraceResult){
        .trace = traces, .util = util0, .secs = 1e-4, .baseline_secs = 1e-4, .speed_ratio = 1};
    result.traces[1] = (TraceResult){.trace = traces + 1,
                                     .util = util1,
                                     .secs = 6e-4,
                                     .baseline_secs = 3e-4,
                                     .speed_ratio = 0.5};
    return result;
}

static Score scored(Result result) {
    score_result(&result);
    return result.score;
}

static void each_formula(void) {
    CHECK(NEAR(scored(made_up("2002", 0.5, 0.9)).perf_index, 60 * 0.7 + 40));
    CHECK(NEAR(scored(made_up("2013", 0.7, 0.9)).perf_index, 30 + 40 * (4000 / 0.7 - 4000) / 1e4));
    CHECK(NEAR(scored(made_up("2016", 0.6, 0.69)).perf_index, 30 + 40 * (2.0 / 3 - 0.5) / 0.4));
    CHECK(
        NEAR(scored(made_up("2016-checkpoint", 0.1, 0.2)).perf_index, 80 * (2.0 / 3 - 0.1) / 0.7));
    CHECK(NEAR(scored(made_up("2002", 1, 1)).speed_ratio, sqrt(0.5)));
}

static void weights_choose_what_counts(void) {
    Result result = made_up("2002", 0.5, 0.9);
    traces[0].weight = WEIGHT_UTIL;
    traces[1].weight = WEIGHT_THRU;
    const Score score = scored(result);
    CHECK(NEAR(score.util, 0.5) && NEAR(score.kops, 5000) && score.ops == 3000);
}

static void an_unscored_failure_still_scores_zero(void) {
    Result result = made_up("2002", 0.5, 0.9);
    traces[1].weight = WEIGHT_NONE;
    result.traces[1].failure.kind = FAILURE_CRASH;
    const Score score = scored(result);
    CHECK(score.perf_index == 0 && score.correct == 1 && score.errors == 1);
}

static void noise_counts_only_on_the_slope(void) {
    Result sloped = made_up("2016", 1, 1);
    sloped.traces[1].secs_error = 0.05;
    CHECK(scored(sloped).is_noisy);
    Result capped = made_up("2002", 1, 1);
    capped.traces[1].secs_error = 0.05;
    CHECK(!scored(capped).is_noisy);
}

static void a_difference_within_its_interval_is_noise(void) {
    TraceResult row = {.speed_ratio = 1.1, .estimate = {log(1.1), 0.05, 10}};
    const Interval wide = score_interval(&row);
    CHECK(wide.is_noise && wide.low < 1 && wide.high > 1.2);
    row.estimate.error = 0.01;
    CHECK(!score_interval(&row).is_noise);
}

static void a_reason_within_another_is_kept(void) {
    Result result = made_up("2002", 1, 1);
    CHECK(result_reasons(&result) == NULL);
    result_add_reason(&result, "slow on a.rep.old");
    result_add_reason(&result, "slow on a.rep");
    result_add_reason(&result, "slow on a.rep");
    CHECK(string_is(result_reasons(&result), "slow on a.rep.old; slow on a.rep"));
}

int main(int argc, char **argv) {
    (void)argc;
    home_locate(argv[0]);
    RUN(each_formula);
    RUN(weights_choose_what_counts);
    RUN(an_unscored_failure_still_scores_zero);
    RUN(noise_counts_only_on_the_slope);
    RUN(a_difference_within_its_interval_is_noise);
    RUN(a_reason_within_another_is_kept);
    return 0;
}
