#include "allocator/timing.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "allocator/child.h"
#include "sys/os/platform.h"

enum { TURNS = 4, TURN_NANOS = 1000000 };

/* Seconds. A replay this long averages out its own noise, and its first-touch page faults are a
 * small part of it. */
static const double long_replay = 0.5;

/* A round this much slower than the best was disturbed, and is left out. */
static const double outlier = 1.15;

static double ticks_of(const Timing *timing, size_t round) {
    return timing->rounds[round] / timing->paces[round].tick;
}

/* Marks the rounds that count. Returns false if none was calm, in which case all do. */
static bool choose_rounds(const Timing *timing, bool counts[ROUND_LIMIT]) {
    double best = INFINITY;
    for (size_t i = 0; i < timing->round_count; i++)
        if (cores_was_calm(timing->paces[i]))
            best = fmin(best, ticks_of(timing, i));
    for (size_t i = 0; i < timing->round_count; i++)
        counts[i] = isinf(best) ||
                    (cores_was_calm(timing->paces[i]) && ticks_of(timing, i) <= outlier * best);
    return !isinf(best);
}

static Estimate estimate_over(const Timing *timing, const Timing *baseline, const bool *counts) {
    Estimate estimate = {0};
    double squares = 0;
    for (size_t i = 0; i < timing->round_count; i++) {
        if (!counts[i] || (baseline != NULL && i >= baseline->round_count))
            continue;
        const double other = baseline != NULL ? ticks_of(baseline, i) : 1 / cores_usual_tick();
        const double value = log(other / ticks_of(timing, i)), step = value - estimate.mean;
        estimate.mean += step / (double)++estimate.rounds;
        squares += step * (value - estimate.mean);
    }
    if (estimate.rounds > 1)
        estimate.error = sqrt(squares / (double)(estimate.rounds - 1) / (double)estimate.rounds);
    return estimate;
}

Estimate timing_ratio(const Timing *timing, const Timing *baseline) {
    bool counts[ROUND_LIMIT] = {false}, of_baseline[ROUND_LIMIT] = {false};
    bool calm = choose_rounds(timing, counts);
    if (baseline != NULL)
        calm &= choose_rounds(baseline, of_baseline);
    for (size_t i = 0; baseline != NULL && i < ROUND_LIMIT; i++)
        counts[i] &= of_baseline[i];
    Estimate estimate = estimate_over(timing, baseline, counts);
    if (baseline != NULL && estimate.rounds < 2) { /* an interval needs two */
        memset(counts, true, sizeof counts);
        estimate = estimate_over(timing, baseline, counts);
    }
    estimate.is_disturbed = !calm;
    return estimate;
}

/* A timed replay reports no progress, so the limit for one request cannot apply. */
static Child *start_timed(const Allocator *allocator, const Setup *setup, const Trace *trace) {
    Setup bare = *setup;
    bare.request_timeout = 0;
    return child_start(allocator, &bare, trace, false);
}

double timing_quick(const Allocator *allocator, const Setup *setup, const Trace *trace,
                    int replays) {
    static const double ample_seconds = 2;
    Child *const child = start_timed(allocator, setup, trace);
    double best = NAN;
    for (int i = 0; i < replays && !(best > ample_seconds); i++)
        if (child_ask(child, (Command){.kind = COMMAND_TIME}))
            best = fmin(best, (double)child->outcome.done.nanos / 1e9);
    child_stop(child);
    return best;
}

static bool ask(Child *child, Timing *timing, Command command, double *seconds) {
    if (outcome_failed(&timing->outcome))
        return false;
    const bool ok = child_ask(child, command);
    timing->outcome = child->outcome;
    *seconds = (double)(child->outcome.done.nanos > 0 ? child->outcome.done.nanos : 1) / 1e9;
    return ok;
}

/* Is the replay so long that it needs no further turn? */
static bool needs_no_more_turns(double best, size_t turn) {
    return turn >= (best > 10 * long_replay ? 1 : 2) && best > long_replay;
}

static void take_turn(Child *child, Timing *timing, size_t round, double patience) {
    Pace before;
    double seconds = 0;
    const int cpu = cores_take(patience, &before);
    if (child->pid != 0)
        platform_pin(child->pid, cpu);
    if (!ask(child, timing,
             (Command){.kind = COMMAND_TIME,
                       .time = {.nanos = TURN_NANOS, .place_sum = timing->place_sum}},
             &seconds))
        return;
    const Pace after = cores_pace();
    if (seconds < timing->rounds[round]) {
        timing->rounds[round] = seconds;
        timing->paces[round] =
            (Pace){fmin(before.tick, after.tick), fmax(before.crowding, after.crowding)};
    }
}

/* A timed replay starts from the allocator's first state. A course's own driver only calls mm_init
 * again, and what survives that may do harm after a while. */
static void replay_with_state_kept(Child *child, Timing *timing) {
    const Command command = {.kind = COMMAND_TIME,
                             .time = {TURN_NANOS, timing->place_sum, .keeps_state = true}};
    double seconds = timing->rounds[0];
    for (size_t turn = 0; turn < TURNS && timing->place_sum != 0 && seconds < long_replay / TURNS;
         turn++)
        ask(child, timing, command, &seconds);
}

/* Each round has new processes, since where the system puts a process changes its speed. They take
 * short turns, so that whatever else the machine does hits all alike. */
static void run_round(Timing *timings, size_t count, const Setup *setup, const Trace *trace,
                      double patience, bool latency) {
    Child **const children = xcalloc(count, sizeof(Child *));
    size_t round = 0;
    for (size_t i = 0; i < count; i++)
        round = timings[i].round_count > round ? timings[i].round_count : round;
    for (size_t i = 0; i < count && round < ROUND_LIMIT; i++) {
        const size_t who = (i + round) % count;
        if (timings[who].allocator == NULL || outcome_failed(&timings[who].outcome))
            continue;
        children[who] = start_timed(timings[who].allocator, setup, trace);
        timings[who].rounds[round] = INFINITY;
    }
    for (size_t turn = 0; turn < TURNS * count; turn++) {
        const size_t who = (turn + round) % count;
        if (children[who] != NULL && !needs_no_more_turns(timings[who].rounds[round], turn / count))
            take_turn(children[who], &timings[who], round, turn < count ? 0 : patience);
    }
    cores_leave();
    for (size_t i = 0; i < count; i++) {
        if (children[i] == NULL)
            continue;
        if (latency)
            ask(children[i], &timings[i], (Command){.kind = COMMAND_LATENCY}, &timings[i].latency);
        if (round == 0)
            replay_with_state_kept(children[i], &timings[i]);
        if (!outcome_failed(&timings[i].outcome))
            timings[i].round_count = round + 1;
        child_stop(children[i]);
    }
    free(children);
}

void timing_add_round(Timing *timings, size_t count, const Setup *setup, const Trace *trace,
                      double patience) {
    run_round(timings, count, setup, trace, patience, false);
}

static bool is_steady(const Timing *timings, size_t count, double tolerance) {
    const Timing *first = NULL;
    size_t others = 0;
    for (size_t i = 0; i < count; i++) {
        if (timings[i].round_count == 0)
            continue;
        if (first != NULL && timing_ratio(first, &timings[i]).error > tolerance)
            return false;
        others += first != NULL;
        first = first != NULL ? first : &timings[i];
    }
    return first == NULL || others > 0 || timing_ratio(first, NULL).error <= tolerance;
}

void timing_measure(Timing *timings, size_t count, const Setup *setup, const Trace *trace,
                    Effort effort) {
    assert(effort.least_rounds <= effort.most_rounds && "the bounds are in order");
    const double start = clock_seconds();
    for (size_t round = 0; round < effort.most_rounds && round < ROUND_LIMIT; round++) {
        run_round(timings, count, setup, trace, 0, effort.latency && round == 0);
        if (clock_seconds() - start > effort.seconds ||
            (round + 1 >= effort.least_rounds && is_steady(timings, count, effort.tolerance)))
            break;
    }
}
