#include "lab/settle.h"

#include <assert.h>
#include <math.h>

#include "lab/work.h"
#include "score/score.h"
#include "sys/files.h"

/* The noise to get below, as a fraction of all the points, and the seconds that it may take. */
static const double noise_goal = 0.004, budget_seconds = 10;

/* Seconds before the time for a hand-in runs out, in which no further round starts. */
static const double reserve_seconds = 20;

/* Seconds: a trace that has taken this long gets no further sweep, and a round that the score
 * needs waits this long for a calm core. */
static const double sweep_seconds = 0.06, patience = 0.05;

/* The trace on which one more round would tell most; the count of traces if none can have one. */
static size_t noisiest_trace(const Result *result, const TimingRounds *rounds) {
    size_t chosen = result->trace_count;
    double most = 0;
    for (size_t i = 0; i < result->trace_count; i++) {
        const size_t done = rounds->timings[i * rounds->count].round_count;
        const double gain = score_trace_error(result, i) / sqrt((double)done + 1);
        if (done > 0 && done < ROUND_LIMIT && gain > most) {
            most = gain;
            chosen = i;
        }
    }
    return chosen;
}

static void sweep(TimingRounds *rounds, const Lab *lab, size_t sweeps) {
    double *const spent = xcalloc(lab->trace_count, sizeof *spent);
    for (size_t n = 0; n < sweeps * lab->trace_count; n++) {
        const size_t i = n % lab->trace_count;
        const double start = clock_seconds();
        progress("timing %s (%zu of %zu)", path_name(lab->traces[i].path), n + 1,
                 sweeps * lab->trace_count);
        if (spent[i] < sweep_seconds)
            rounds_run(rounds, i, 0);
        spent[i] += clock_seconds() - start;
    }
}

static void settle_clock(Measurement *const *measurements, size_t count,
                         const Measurement *baseline, size_t sweeps) {
    Result *const result = &measurements[0]->result;
    TimingRounds rounds = rounds_open(measurements, count, baseline);
    sweep(&rounds, rounds.lab, sweeps);
    const double deadline = clock_seconds() + budget_seconds;
    while (clock_seconds() < deadline && setup_time_left(&rounds.lab->setup) > reserve_seconds) {
        score_figures(result);
        const Score *const score = &result->score;
        if (score->errors > 0 || !(score->noise > noise_goal * score->most_points))
            break;
        const size_t trace = noisiest_trace(result, &rounds);
        progress("timing until the score is steady (within %.1f points so far)", score->noise);
        if (trace == result->trace_count || !rounds_run(&rounds, trace, patience))
            break;
    }
    rounds_close(&rounds);
}

void settle_score(Measurement *const *measurements, size_t count, const Measurement *baseline,
                  size_t sweeps) {
    assert(count > 0 && "the first measurement is the one to score");
    assert(sweeps > 0 && "each trace needs a first round");
    if (!work_measure(measurements, count, baseline))
        settle_clock(measurements, count, baseline, sweeps);
}
