/* What the files of this folder share: the allocator, one failure of it, and phrases for that. */
#ifndef HEAPLAB_DIAGNOSE_CASE_H
#define HEAPLAB_DIAGNOSE_CASE_H

#include <inttypes.h>

#include "allocator/replay.h"
#include "diagnose/cure.h"
#include "diagnose/facts.h"

typedef struct FirstFailure FirstFailure;

/* What is kept between the failures of one allocator. Set the fields up to `flags`; zero the rest.
 */
typedef struct {
    const Allocator *allocator;
    Setup setup;
    const Trace *traces; /* all of the run, to try a cure on */
    size_t trace_count;
    const char *flags; /* what a command needs to repeat these conditions, quoted for a shell */
    bool modes_tried;
    unsigned kinds_seen; /* a bit for each FailureKind; the first of a kind gets the most work */
    FirstFailure *first; /* what suspects.c has learnt from that; NULL before it */
    bool mode_cures_all;
    Cure cure;
    bool is_shrunk;  /* the trace is as small as it gets, so do not suggest shrinking it */
    bool is_warning; /* the run passes, so it must not wait for mutants */
} Diagnosis;

typedef struct {
    Diagnosis *diagnosis;
    const Trace *trace;
    const Outcome *outcome;
    const Fault *fault;
    bool thorough;     /* the slow replays are worth it */
    uint64_t blamed;   /* the request that the failure is reported at, or NO_OP */
    Text summary;      /* one clause */
    Text facts;        /* whole lines */
    Text on_suspects;  /* whole lines */
    bool is_same_bug;  /* as that of the first failure */
    bool is_brief;     /* it has suspects, so the symptom is kept short */
    const char *cause; /* if the symptom can have no other; else NULL */
} Case;

/* Has a request for more than the heap can hold ended in anything but NULL? */
static inline bool mishandles_huge_size(const Case *c) {
    return c->fault->at.op < c->trace->op_count && c->fault->kind != FAILURE_OUT_OF_MEMORY &&
           c->trace->ops[c->fault->at.op].size > c->diagnosis->setup.heap_limit;
}

/* Conditions for a replay that prints nothing and gives up on a hang soon. */
Setup retry_setup(const Case *c);

const char *call_words(const Trace *trace, Progress at);    /* "mm_malloc(100)", "mm_init" */
const char *request_words(const Trace *trace, uint64_t op); /* "line 9, `a 7 100`" */
const char *place_words(const Case *c, uint64_t address);   /* "heap offset 16" */
const char *block_words(const Case *c, Span block);

#endif
