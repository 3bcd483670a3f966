/* Synthetic traces. They use integers only, so a seed gives the same requests on every platform. */
#ifndef HEAPLAB_TRACE_GEN_H
#define HEAPLAB_TRACE_GEN_H

#include "trace/trace.h"

typedef struct Generator Generator;

typedef struct {
    const char *name, *summary;
    void (*play)(Generator *generator);
    /* For grading: the same, without the rare events by which a seed decides a score. NULL if no
     * shipped trace has the pattern. */
    void (*steady)(Generator *generator);
} Pattern;

/* The shipped traces were made with these. */
enum { USUAL_SEED = 1, USUAL_REQUESTS = 12000 };

static inline size_t usual_live(size_t requests) {
    return requests / 10 + 1;
}

/* Ends with a NULL name. */
extern const Pattern patterns[];

/* NULL if there is none of that name. */
const Pattern *gen_pattern(const char *name);

/* A trace of about `requests` requests, which frees all that it allocates. `live` is how many
 * blocks the pattern aims to hold at once. */
Trace gen_trace(const Pattern *pattern, uint64_t seed, size_t requests, size_t live);

#endif
