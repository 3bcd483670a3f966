/* From the work at each code address to the work of each function, line and loop. */
#ifndef HEAPLAB_TOOLS_PROFILE_SHARES_H
#define HEAPLAB_TOOLS_PROFILE_SHARES_H

#include "allocator/count.h"

/* A line of the source. `line` is 0 and `code` is "" where they are unknown. */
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
    /* The most of any one basic block, since each kind of request has its own sites. */
    uint64_t turns[CALL_KINDS], requests[CALL_KINDS];
    /* Only of a loop: */
    uint64_t ordered_loads; /* of numbers that only rise or only fall within a request */
    const char *checker;    /* the function around it whose name says that it checks, or NULL */
} WorkShare;

typedef struct {
    WorkShare *items; /* costliest first */
    size_t count;
} ShareList;

/* The same work, divided in three ways. */
typedef struct {
    ShareList functions, lines;
    ShareList
        loops; /* a function's other code counts as one, since a goto or a call can repeat it */
    bool has_lines; /* else no tool turns addresses into lines, and all is in one function */
} WorkShares;

WorkShares shares_of(const CodeSite *sites, size_t count, Executable executable);

/* Adds one site's figures to another's. */
void site_add(CodeSite *sum, const CodeSite *site);

/* Of an array with an item for each kind of call. */
uint64_t sum_of_kinds(const uint64_t items[CALL_KINDS]);

void add_each(uint64_t *sums, const uint64_t *items, size_t count);

#endif
