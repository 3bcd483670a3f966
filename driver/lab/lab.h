/* All that a run needs besides the allocator: its rules, its traces, and how to build and replay.
 */
#ifndef HEAPLAB_LAB_LAB_H
#define HEAPLAB_LAB_LAB_H

#include "allocator/replay.h"
#include "score/result.h"

/* It must not move while a result points into it. */
typedef struct {
    Rules rules; /* after the command line's overrides */
    Setup setup;
    BuildOptions build;
    Trace *traces; /* with the weights of the rules */
    size_t trace_count;
    char *trace_source;    /* "the classic eleven in DIR" and the like */
    uint64_t checksum;     /* of all traces and their weights */
    char *flags;           /* as in Diagnosis */
    char *lacks_traces;    /* why these traces are not those of the handout's course; or NULL */
    Strings handout;       /* as in Conditions */
    bool enforces_code;    /* a breach of the code rules costs here what it costs in grading */
    bool wants_only_score; /* of an allocator of ours, so nothing looks for hidden faults */
} Lab;

Conditions lab_conditions(const Lab *lab);

/* As `utilization`, with the floor that the rules or the allocator's course have. */
double lab_utilization(const Lab *lab, const Allocator *allocator, uint64_t peak_bytes,
                       uint64_t heap_bytes);

/* A result under the lab's conditions, in which nothing has been measured or has failed. */
Result result_start(const Lab *lab, const char *allocator);

#endif
