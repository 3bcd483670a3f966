#include "replay/timing.h"

#include <math.h>
#include <stdlib.h>

#include "platform/platform.h"
#include "replay/child.h"

enum { TURNS = 4, TURN_NANOS = 1000000 };

/* A replay this long is its own average, and its first-touch page faults are a small part of it. */
static const double long_replay = 0.5;

Estimate timing_ratio(const Timing *timing, const Timing *baseline) {
    Estimate estimate = {.rounds = timing->round_count};
    if (baseline != NULL && baseline->round_count < estimate.rounds)
        estimate.rounds = baseline->round_count;
    double squares = 0;
    for (size_t i = 0; i < estimate.rounds; i++) {
        const double value = log((baseline != NULL ? baseline->rounds[i] : 1) / timing->rounds[i]);
        const double step = value - estimate.mean;
        estimate.mean += step / (double)(i + 1);
        squares += step * (value - estimate.mean);
    }
    if (estimate.rounds > 1)
        estimate.error = sqrt(squares / (double)(estimate.rounds - 1) / (double)estimate.rounds);
    return estimate;
}

static bool ask(Child *child, Timing *timing, Command command, double *seconds) {
    if (child == NULL || outcome_failed(&timing->outcome))
        return false;
    const bool ok = child_ask(child, command);
    timing->outcome = child->outcome;
    *seconds = (double)(child->outcome.done.nanos > 0 ? child->outcome.done.nanos : 1) / 1e9;
    return ok;
}

/* Each round has new processes, since where the system puts a process changes its speed. They take
 * short turns on one processor, so that whatever else the machine does hits all alike. */
static void run_round(Timing *timings, size_t count, const Setup *setup, const Trace *trace,
                      size_t round, bool latency) {
    Child **const children = xcalloc(count, sizeof(Child *));
    const int cpu = platform_current_cpu();
    for (size_t i = 0; i < count; i++) {
        const size_t who = (i + round) % count;
        if (outcome_failed(&timings[who].outcome))
            continue;
        children[who] = child_start(timings[who].allocator, setup, trace, false);
        if (children[who]->pid != 0)
            platform_pin(children[who]->pid, cpu);
        timings[who].rounds[round] = INFINITY;
    }
    for (size_t turn = 0; turn < TURNS * count; turn++) {
        const size_t who = (turn + round) % count;
        double *const best = &timings[who].rounds[round], seconds = 0;
        const bool enough =
            turn >= (*best > 10 * long_replay ? 1 : 2) * count && *best > long_replay;
        if (!enough && ask(children[who], &timings[who],
                           (Command){.kind = COMMAND_TIME, .nanos = TURN_NANOS}, &seconds))
            *best = fmin(*best, seconds);
    }
    for (size_t i = 0; i < count; i++) {
        if (latency)
            ask(children[i], &timings[i], (Command){.kind = COMMAND_LATENCY}, &timings[i].latency);
        if (!outcome_failed(&timings[i].outcome))
            timings[i].round_count = round + 1;
        if (children[i] != NULL)
            child_stop(children[i]);
    }
    free(children);
}

static bool is_steady(const Timing *timings, size_t count, double tolerance) {
    for (size_t i = count > 1 ? 1 : 0; i < count; i++)
        if (timing_ratio(&timings[0], i > 0 ? &timings[i] : NULL).error > tolerance)
            return false;
    return true;
}

void timing_measure(Timing *timings, size_t count, const Setup *setup, const Trace *trace,
                    Effort effort) {
    /* A turn makes at least one whole replay with no sign of life, whatever its length. */
    Setup bare = *setup;
    bare.request_timeout = 0;
    const double start = clock_seconds();
    for (size_t round = 0; round < effort.most_rounds && round < ROUND_LIMIT; round++) {
        run_round(timings, count, &bare, trace, round, effort.latency && round == 0);
        if (clock_seconds() - start > effort.seconds ||
            (round + 1 >= effort.least_rounds && is_steady(timings, count, effort.tolerance)))
            break;
    }
    for (size_t i = 0; i < count; i++)
        timings[i].seconds =
            timings[i].round_count > 0 ? exp(-timing_ratio(&timings[i], NULL).mean) : 0;
}
