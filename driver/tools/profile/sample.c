#include "tools/profile/sample.h"

#include <math.h>
#include <stdlib.h>

#include "score/score.h"
#include "tools/profile/bottlenecks.h"

/* Units of work for all the profiles together: so many for each point at stake, up to a limit. A
 * class is graded by the hundred, so its limit is lower. */
enum { WORK_FOR_POINT = 200000, MOST_WORK = 2400000, MOST_GRADED_WORK = 600000 };
enum { LEAST_SAMPLE = 100000 }; /* for one trace */

/* A trace stands out if a request takes this many times as long as on the quickest trace. */
static const double standing_out = 1.5;

/* No cure takes all the work away. */
static const double least_left = 0.001;

static double for_each_request(const TraceResult *row, double amount) {
    return amount / (double)row->trace->op_count;
}

/* The slowest trace always does. A counted baseline shows when every trace is slow. */
static size_t choose_traces(const Result *result, bool *chosen) {
    double quickest = INFINITY, slowest = 0;
    for (size_t i = 0; i < result->trace_count; i++) {
        const TraceResult *const row = &result->traces[i];
        chosen[i] = row->trace->op_count > 0 && score_counts(result, i, WEIGHT_THRU);
        if (!chosen[i])
            continue;
        const double usual = row->work > 0 ? fmin(row->secs, row->baseline_secs) : row->secs;
        quickest = fmin(quickest, for_each_request(row, usual));
        slowest = fmax(slowest, for_each_request(row, row->secs));
    }
    size_t count = 0;
    for (size_t i = 0; i < result->trace_count; i++) {
        chosen[i] &= for_each_request(&result->traces[i], result->traces[i].secs) >=
                     fmin(slowest, standing_out * quickest);
        count += chosen[i];
    }
    return count;
}

static bool profile_one(Profile *profile, const Measurement *measurement, size_t trace,
                        uint64_t budget) {
    Lab lab = *measurement->lab;
    lab.setup.work_budget = budget;
    Measurement one = *measurement;
    one.lab = &lab;
    one.result.traces += trace;
    one.result.trace_count = 1;
    one.result.notes = (Strings){0};
    return profile_collect(profile, &one, true, &(Error){0});
}

/* A search or a copy gets longer as a trace goes on, and the other work stays as it is. So where
 * the profile stopped early, the bottlenecks grow to fill what the whole trace was counted at.
 * Returns the share that is saved. */
static double add_bottlenecks(Savings *savings, const Profile *profile, const TraceResult *row,
                              size_t trace) {
    const Bottlenecks found = bottlenecks_of(profile);
    double share = 0, saved = 0;
    for (size_t i = 0; i < found.count; i++)
        share += found.items[i].cause != &repeats_cause ? found.items[i].saved : 0;
    const double other_work = (1 - fmin(1, share)) * (double)profile->traces[0].work;
    const double whole =
        fmin(1 - least_left, row->work > 0 ? fmax(0, 1 - other_work / (double)row->work) : share);
    for (size_t i = 0; i < found.count; i++) {
        const Bottleneck *const one = &found.items[i];
        if (one->cause == &repeats_cause || one->saved == 0)
            continue;
        Saving *const saving = saving_for(savings, one->cause);
        const double part = whole * one->saved / share;
        if (part > saving->shares[trace])
            saving->places[trace] = place_name(one->spot->function, one->spot->line);
        saving->shares[trace] += part;
        saved += part;
    }
    return saved;
}

Savings sample_savings(const Measurement *measurement, double points) {
    const Result *const result = &measurement->result;
    const Setup *const setup = &measurement->lab->setup;
    Savings savings = {.trace_count = result->trace_count};
    bool *const chosen = xcalloc(result->trace_count, sizeof *chosen);
    double *const saved = xcalloc(result->trace_count, sizeof *saved);
    const uint64_t budget =
        (uint64_t)fmin(WORK_FOR_POINT * points, setup->confined ? MOST_GRADED_WORK : MOST_WORK) /
        most(1, choose_traces(result, chosen));
    RepeatCost repeat = {0};
    for (size_t i = 0; i < result->trace_count && setup_time_left(setup) > 0; i++) {
        Profile profile;
        if (!chosen[i])
            continue;
        if (!profile_one(&profile, measurement, i, most(budget, LEAST_SAMPLE)))
            break;
        saved[i] = add_bottlenecks(&savings, &profile, &result->traces[i], i);
        repeat = profile.repeat;
        free(profile.sites);
    }
    for (size_t i = 0; i < result->trace_count && repeat.now > repeat.quick; i++) {
        const Trace *const trace = result->traces[i].trace;
        saving_for(&savings, &repeats_cause)->shares[i] =
            (1 - saved[i]) * repeat_share(repeat, repeats_in(trace), trace->op_count,
                                          (1 - saved[i]) * (double)result->traces[i].work);
    }
    free(chosen);
    free(saved);
    return savings;
}
