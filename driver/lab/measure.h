/* Fills in results: builds an allocator, checks it, and times it. */
#ifndef HEAPLAB_LAB_MEASURE_H
#define HEAPLAB_LAB_MEASURE_H

#include "diagnose/diagnose.h"
#include "lab/lab.h"

/* One allocator on its way to a result. It must not move once it is open. */
typedef struct {
    const Lab *lab;
    Allocator allocator;
    Diagnosis diagnosis;
    Result result;
    bool prints_much; /* in a checked replay */
    struct {
        bool is_enforced, is_over_globals;
        Strings breaches;
    } code; /* what breaches.c has found so far */
} Measurement;

/* Builds the allocator. Returns false, with a `build` error in the result, if that fails. */
bool measure_open(Measurement *measurement, const Lab *lab, const char *name);

/* Does the runner get as far as mm_init? `prints` gets what it printed, and may be NULL. */
bool measure_runner_starts(const Allocator *allocator, const Setup *setup, Text *prints);

/* Opens what speeds are relative to: the rules' reference, or else libc, or seglist
 * where work is counted. */
void measure_open_baseline(Measurement *measurement, const Lab *lab);

/* After timing: where the baseline is a reference, its failure on a trace that counts; or NULL. */
const Failure *measure_reference_failure(const Measurement *baseline);

/* Checks every trace, and finds its utilization or a diagnosis. */
void measure_check(Measurement *measurement);

/* Times the measurements in turns, on each trace where any of them but the baseline is valid.
 * `baseline` is one of them. */
void measure_time(Measurement *const *measurements, size_t count, const Measurement *baseline,
                  Effort effort);

/* The same timing, for a caller that chooses round by round which trace is next. */
typedef struct {
    const Lab *lab;
    Measurement *const *measurements;
    size_t count, baseline;
    Timing *timings; /* `count` for each trace */
} TimingRounds;

TimingRounds rounds_open(Measurement *const *measurements, size_t count,
                         const Measurement *baseline);
/* Brings the results up to date. False if there was nothing to time. */
bool rounds_run(TimingRounds *rounds, size_t trace, double patience);
void rounds_close(TimingRounds *rounds);

#endif
