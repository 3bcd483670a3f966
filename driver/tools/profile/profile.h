/* Where an allocator's work goes. Every figure is a sum over all the traces that were profiled, and
 * a cost is in thousandths of a unit of work. */
#ifndef HEAPLAB_TOOLS_PROFILE_PROFILE_H
#define HEAPLAB_TOOLS_PROFILE_PROFILE_H

#include "allocator/count.h"
#include "lab/measure.h"

/* A line of the source. `line` is 0 and `code` is "" where they are unknown.
 */
typedef struct {
    const char *function, *file, *code;
    uint32_t line;
} Spot;

/* A function, a line or a loop, with all the sites that belong to it. */
typedef struct {
    Spot spot;
    uint64_t cost;
    CodeSite sum;
    CodeSite busiest; /* the basic block that ran most often */
    /* The most of any one basic block, since each kind of request may run its own inlined copy. */
    uint64_t turns[CALL_KINDS], requests[CALL_KINDS];
    /* Only of a loop: */
    uint64_t ordered_loads; /* of numbers that only rise or only fall within a request */
    char *checker;          /* the function around it whose name says that it checks, or NULL */
} Share;

typedef struct {
    Share *items; /* costliest first */
    size_t count;
} Shares;

typedef struct {
    const Trace *trace;
    Counted counted;
    uint64_t work;
} TraceWork;

typedef struct {
    const Trace *trace;
    size_t op;
    uint64_t cost;
} Costly;

typedef struct {
    TraceWork *traces;
    size_t trace_count;
    uint64_t cost, requests;
    Profiled totals; /* without its `costliest` */
    Costly costliest[COSTLIEST_KEPT];
    CodeSite *sites; /* by address; `totals` has their count */
    Shares functions, lines;
    Shares
        loops; /* with a function's other code as one more, since a goto or a call can repeat it */
} Profile;

/* Counts the entry on each trace that it has passed. With `by_place` it fills in all the rest too.
 * On failure, `why` is as for count_build. The profile must be freed either way. */
bool profile_collect(Profile *profile, Entry *entry, bool by_place, Error *why);

/* Adds one site's figures to another's. */
void site_add(CodeSite *sum, const CodeSite *site);

/* Of an array with an item for each kind of call. */
uint64_t sum_of_kinds(const uint64_t items[CALL_KINDS]);

static inline double fraction_of(uint64_t part, uint64_t whole) {
    return whole > 0 ? (double)part / (double)whole : 0;
}

#endif
