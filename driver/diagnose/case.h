/* One failure under study, as the files of this folder share it. */
#ifndef HEAPLAB_DIAGNOSE_CASE_H
#define HEAPLAB_DIAGNOSE_CASE_H

#include <inttypes.h>

#include "diagnose/diagnose.h"

typedef struct {
    Diagnosis *diagnosis;
    const Trace *trace;
    const Outcome *outcome;
    const Fault *fault;
    bool thorough;    /* the slow replays are worth it */
    uint64_t blamed;  /* the request that the failure is reported at, or NO_OP */
    Text summary;     /* one clause */
    Text facts;       /* whole lines */
    Text findings;    /* whole lines, on the suspects */
    bool is_same_bug; /* as that of the first failure */
    bool is_watched;  /* an observed build was replayed, so guesses from the symptom are left out */
    bool is_brief;    /* that has named suspects, so the symptom is kept short */
    double started;   /* by meter_seconds */
    const char *cause; /* what the symptom suggests; may be NULL */
    bool is_certain;   /* the symptom can have no other cause */
} Case;

/* Has a request for more than the heap can hold ended in anything but NULL? */
static inline bool mishandles_huge_size(const Case *c) {
    return c->fault->at.op < c->trace->op_count && c->fault->kind != ERROR_OUT_OF_MEMORY &&
           c->trace->ops[c->fault->at.op].size > c->diagnosis->setup.heap_limit;
}

/* words.c */

/* Adds "  Label:    words", folded to the page's width. */
void add_fact(Text *out, const char *label, const char *format, ...) PRINTF_LIKE(3, 4);

/* Each returns its words by value: use `.text` within one statement. */
typedef struct {
    char text[192];
} Words;
Words call_words(const Case *c, Progress at);    /* "mm_malloc(100)", "mm_init" */
Words request_words(const Case *c, uint64_t op); /* "line 9, `a 7 100`" */
Words place_words(const Case *c, uint64_t address);
Words block_words(const Case *c, Span block);

/* Draws two blocks on one scale. */
void add_sketch(Case *c, Span one, Span other);

/* Adds the first few lines of the allocator's last prints. */
void add_prints(Text *out, const char *label, const char *prints);

extern const char long_copy_cause[];

/* blocks.c: a block is in the wrong place, or holds the wrong bytes. */
void describe_misaligned(Case *c);
void describe_outside(Case *c);
void describe_overlap(Case *c);
void describe_corrupted(Case *c);
void describe_lost_data(Case *c);
void describe_not_zeroed(Case *c);

/* memory.c: the allocator reported failure. */
void describe_out_of_memory(Case *c);
void describe_init_failed(Case *c);

/* death.c: the allocator did not return. */
void describe_crash(Case *c);
void describe_caught(Case *c);
void describe_timeout(Case *c);
void describe_exit(Case *c);

/* backtrace.c: adds the frames in the allocator's own code. False if there are none. */
bool add_backtrace(Case *c, const char *label, const Allocator *build, const Fault *fault);

/* Adds "Suspect 1: function at file:line", the line itself, and the evidence. */
void add_suspects(Text *out, const Failure *failure);

/* suspects.c: fills in the failure's suspects and `broken`, and the case's `findings`. */
void suspects_find(Case *c, Failure *failure);

/* compiler.c */
void add_relevant_warning(Case *c);

/* retry.c: replays under other conditions. */

/* Conditions for a replay that prints nothing and gives up on a hang soon. */
Setup retry_setup(const Case *c);

/* The allocator without optimization, or NULL if that cannot be had. */
const Allocator *retry_debug_build(const Case *c);

/* The allocator as allocator_open_unasked builds it, or NULL if that cannot be had. */
const Allocator *retry_harmless_build(const Case *c);

/* Adds the backtrace of this fault, from the unoptimized build if that fails the same way. */
void add_best_backtrace(Case *c, const char *label);

/* Adds where the allocator's own mm_checkheap first fails, or first prints. */
void add_first_checkheap_error(Case *c);

/* Adds an earlier realloc that copied past its new payload, which is then the cause. */
void add_long_copy(Case *c);

/* Does a failure of the second pass go away if the heap is cleared before it? */
bool passes_on_zeroed_heap(const Case *c);

#endif
