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
} Entry;

/* Builds the allocator. Returns false, with a `build` error in the result, if that fails. */
bool measure_open(Entry *entry, const Lab *lab, const char *name);

/* Does the runner get as far as mm_init? `prints` gets what it printed, and may be NULL. */
bool measure_runner_starts(const Allocator *allocator, const Setup *setup, Text *prints);

/* Opens what speeds are relative to: the rules' reference, or else libc, or seglist
 * where work is counted. */
void measure_open_baseline(Entry *entry, const Lab *lab);

/* After timing: ends the program if the baseline is a reference, and has failed. */
void measure_insist_on_reference(const Entry *baseline);

/* Applies the code rules to a built allocator. A breach is a note; with `enforce` it is the
 * result's `breach`. Returns false, with a `rule` error, for one that is not safe to run. */
bool measure_code(Entry *entry, bool enforce);

/* Checks every trace, and finds its utilization or a diagnosis. */
void measure_check(Entry *entry);

/* Times the entries in turns, on each trace where any of them but the baseline is valid.
 * `baseline` is one of them. */
void measure_time(Entry *const *entries, size_t count, const Entry *baseline, Effort effort);

/* The same timing, for a caller that chooses round by round which trace is next. */
typedef struct {
    const Lab *lab;
    Entry *const *entries;
    size_t count, baseline;
    Timing *timings; /* `count` for each trace */
} Bench;

Bench bench_open(Entry *const *entries, size_t count, const Entry *baseline);
/* Brings the results up to date. False if there was nothing to time. */
bool bench_round(Bench *bench, size_t trace, double patience);
void bench_close(Bench *bench);

#endif
