/* What the files of this folder share: the allocator, one failure of it, and phrases for that. */
#ifndef HEAPLAB_DIAGNOSE_CASE_H
#define HEAPLAB_DIAGNOSE_CASE_H

#include <inttypes.h>
#include <signal.h>

#include "allocator/replay.h"
#include "diagnose/facts.h"
#include "rules/settings.h"

typedef struct FirstFailure FirstFailure;

/* What the trials of cure.c have found for one allocator. Starts as {0}. */
typedef struct {
    bool is_unwanted; /* try none */
    unsigned tried;   /* a bit for each change */
    bool is_found;    /* every trace passes under `rules` */
    Rules rules;
    bool has_short_pointers; /* they explain the failure, and do not just hide it */
    const char *handout;     /* the folder of one that asks for those rules too; or NULL */
    bool needs_handout;      /* it takes all of that one's rules */
    const Setting *partly;   /* one for 4-byte pointers that cured only some traces; or NULL */
} Cure;

/* What is kept between the failures of one allocator. Set the fields up to `flags`; zero the rest.
 */
typedef struct {
    const Allocator *allocator;
    Setup setup;
    const Trace *traces; /* all of the run, to try a cure on */
    size_t trace_count;
    CourseChecks course;
    const char *flags;   /* what a command needs to repeat these conditions, quoted for a shell */
    unsigned kinds_seen; /* a bit for each FailureKind; the first of a kind gets the most work */
    FirstFailure *first; /* what suspects.c has learnt from that; NULL before it */
    Failure first_failure;
    Cure cure;
    bool keeps_trace; /* speak of the trace that is given, and not of a shorter one */
    bool is_warning;  /* the run passes, so it must not wait for mutants */
} Diagnosis;

typedef struct {
    Diagnosis *diagnosis;
    const Trace *trace;
    const Outcome *outcome;
    const Fault *fault;
    bool thorough;                /* the slow replays are worth it */
    uint64_t blamed;              /* the request that the failure is reported at, or NO_OP */
    Text summary;                 /* one clause */
    Text facts;                   /* whole lines */
    Text breakage;                /* whole lines, on where the heap first went wrong */
    Text progress;                /* whole lines, on what a half-written file does already */
    Origin backtrace;             /* the last that `facts` has */
    const Outcome *short_outcome; /* of the failure's short trace, if it has one */
    bool is_same_bug;             /* as that of the first failure */
    bool is_other_bug;            /* or is it known not to be? */
    bool is_brief;                /* it has suspects, so the symptom is kept short */
    const char *cause;            /* if the symptom can have no other; else NULL */
} Case;

/* Is a bug behind it, and not the clock, the sandbox, or a trace that is merely slow? */
static inline bool is_from_bug(const Case *c) {
    return c->fault->at.call != IN_TIMING && c->fault->signal != SIGSYS &&
           (c->fault->kind != FAILURE_TIMEOUT || c->outcome->stalled);
}

/* Could a damaged heap, or a pointer in four bytes, be behind it? */
static inline bool may_be_from_damage(const Case *c) {
    return is_from_bug(c) && c->outcome->pass == 1 && c->fault->kind != FAILURE_NOT_ZEROED &&
           c->fault->kind != FAILURE_INIT_FAILED;
}

/* Has a request for more than the heap can hold ended in anything but NULL? */
static inline bool mishandles_huge_size(const Case *c) {
    return c->fault->at.op < c->trace->op_count && c->fault->kind != FAILURE_OUT_OF_MEMORY &&
           c->trace->ops[c->fault->at.op].size > c->diagnosis->setup.heap_limit;
}

enum { LISTED_REQUESTS = 16 }; /* a report spells out a trace of up to this many */

/* Conditions for a replay that prints nothing and gives up on a hang soon. */
Setup retry_setup(const Case *c);

/* Our own sentence, with the names that the file's course has for mm_malloc and the others. */
const char *course_words(const Case *c, const char *words);

const char *call_words(const Trace *trace, Progress at);    /* "mm_malloc(100)", "mm_init" */
const char *request_words(const Trace *trace, uint64_t op); /* "line 9, `a 7 100`" */
const char *place_words(const Case *c, uint64_t address);   /* "heap offset 16" */
const char *block_words(const Case *c, Span block);

#endif
