/* Fills in results: builds an allocator, checks it, and times it. */
#ifndef HEAPLAB_RESULT_MEASURE_H
#define HEAPLAB_RESULT_MEASURE_H

#include "result/result.h"

/* One allocator on its way to a result. It must not move between open and close. */
typedef struct {
    Allocator allocator;
    Doctor doctor;
    Result result;
} Entry;

/* Builds the allocator. Returns false, with a `build` error in the result, if that fails. */
bool measure_open(Entry *entry, const Lab *lab, const char *name);

/* Opens what speeds are relative to: the rules' reference, or else libc. */
void measure_open_baseline(Entry *entry, const Lab *lab);

/* Applies the code rules to a built allocator. A breach is a note; with `enforce` it is a `rule`
 * error, and the answer is false. */
bool measure_code(Entry *entry, bool enforce);

/* Checks every trace, and finds its utilization or a diagnosis. */
void measure_check(Entry *entry);

/* Times the entries in turns, on each trace where any of them but the baseline is valid.
 * `baseline` is one of them. */
void measure_time(Entry *const *entries, size_t count, const Entry *baseline, Effort effort);

/* How hard to try for a score under these rules. */
Effort measure_effort(const Rules *rules);

void measure_close(Entry *entry);

#endif
