/* Times allocators against each other. docs/reference.md describes the method. */
#ifndef HEAPLAB_ALLOCATOR_TIMING_H
#define HEAPLAB_ALLOCATOR_TIMING_H

#include "allocator/outcome.h"
#include "sys/os/cores.h"

enum { ROUND_LIMIT = 128 };

/* Rounds go on until the figure is steady, within these bounds. */
typedef struct {
    size_t least_rounds, most_rounds;
    double tolerance; /* steady: the standard error of each ratio, as a fraction, is below this */
    double seconds;   /* no new round starts after this long, steady or not */
    bool latency;
} Effort;

/* One allocator on one trace. */
typedef struct {
    const Allocator *allocator; /* NULL to sit this trace out */
    uint64_t place_sum;         /* of its checked replay; 0 if there was none */
    Outcome outcome;            /* a failure stops this allocator only */
    double rounds[ROUND_LIMIT]; /* the fastest replay of each, in seconds */
    Pace paces[ROUND_LIMIT];    /* of the processor, around that replay */
    size_t round_count;
    double latency; /* of the slowest requests (p99.9), in seconds */
} Timing;

void timing_measure(Timing *timings, size_t count, const Setup *setup, const Trace *trace,
                    Effort effort);

/* Adds one round, which waits up to `patience` seconds for a calm core. */
void timing_add_round(Timing *timings, size_t count, const Setup *setup, const Trace *trace,
                      double patience);

/* A rough figure, without rounds: the seconds of the best of so many bare replays. The first also
 * brings in the heap's pages. NAN if they fail. */
double timing_quick(const Allocator *allocator, const Setup *setup, const Trace *trace,
                    int replays);

/* An estimate of a logarithm: its mean over rounds, and the standard error of that. */
typedef struct {
    double mean, error;
    size_t rounds;     /* with fewer than 2, `error` is unknown and 0 */
    bool is_disturbed; /* no round had a core to itself */
} Estimate;

/* How many times as fast as `baseline` this was, round by round. With NULL, its own speed, in
 * replays a second at the run's usual clock rate. Only the rounds that went well count. */
Estimate timing_ratio(const Timing *timing, const Timing *baseline);

#endif
