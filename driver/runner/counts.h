/* What counts as work, and what a counted replay answers with. docs/reference.md has the method.
 *
 * The answer to COMMAND_COUNT is its Events and an Audited. A profile adds a Profiled, and then its
 * CodeSites. As in protocol.h, every field is 64 bits wide, and the driver trusts none of them. */
#ifndef HEAPLAB_RUNNER_COUNTS_H
#define HEAPLAB_RUNNER_COUNTS_H

#include <stdint.h>

enum { WORD_BYTES = 8 };

/* A word that comes right after this many touched ones is in a run, as those of a copy are. */
enum { RUN_START = 4 };

/* The simulated cache: direct-mapped, 32 KiB, for the heap alone. */
enum { CACHE_LINE_BYTES = 64, CACHE_LINES = 512 };

/* The cost of each event, in thousandths of a unit of work. A unit is about a nanosecond. These are
 * part of every score that was counted, so a change needs a step in the changelog. */
enum { COST_OF_REQUEST = 4000, COST_OF_WORD = 1750, COST_OF_MISS = 1000, COST_OF_BYTE = 23 };
enum { COST_PER_UNIT = 1000 };

typedef struct {
    uint64_t requests;
    uint64_t words; /* of the heap; each counts once in a request that touches it */
    uint64_t misses;
    uint64_t bytes; /* copied or cleared, in runs */
} Events;

static inline uint64_t events_cost(const Events *events) {
    return COST_OF_REQUEST * events->requests + COST_OF_WORD * events->words +
           COST_OF_MISS * events->misses + COST_OF_BYTE * events->bytes;
}

static inline void events_add(Events *sum, const Events *events) {
    sum->requests += events->requests;
    sum->words += events->words;
    sum->misses += events->misses;
    sum->bytes += events->bytes;
}

/* Where the allocator has kept its data. */
typedef struct {
    uint64_t heap_bytes, stored_end; /* the break, and the end of the highest store, as offsets */
    uint64_t kept_bytes;  /* outside the heap: stored in one call, and loaded in a later one */
    uint64_t kept_pc;     /* the last load that added to those */
    uint64_t trespass_pc; /* a store into the runner, which has ended the count; or 0 */
} Audited;

/* The four kinds of request are numbered as in OpKind. */
enum { CALL_INIT = 4, CALL_KINDS };

/* A heap is in size class n once it has held 2^n live blocks at one time. */
enum { HEAP_CLASSES = 20 };

enum { COSTLIEST_KEPT = 10, SITE_LIMIT = 1 << 15, SITE_FRAMES = 5 };

typedef struct {
    uint64_t op, cost;
} CostlyRequest;

typedef struct {
    uint64_t calls[CALL_KINDS], costs[CALL_KINDS];
    CostlyRequest costliest[COSTLIEST_KEPT]; /* in order; an unused one costs 0 */
    uint64_t growths, grown_bytes;           /* of the heap, after mm_init */
    uint64_t growing_requests, growing_cost;
    uint64_t resizes; /* reallocs from one size above 0 to another */
    uint64_t copies;  /* those that copied, or returned another address */
    uint64_t copied_bytes;
    uint64_t most_live; /* blocks */
    uint64_t site_count;
} Profiled;

/* One place in the code: the start of a basic block, a load, a store, or a call that copies. */
typedef struct {
    uint64_t frames[SITE_FRAMES]; /* its address and those of its callers, then zeros */
    Events events;
    uint64_t turns; /* of a basic block: all its runs */
    uint64_t costs[CALL_KINDS];
    uint64_t runs[CALL_KINDS];     /* of a basic block */
    uint64_t requests[CALL_KINDS]; /* in which it ran */
    uint64_t longest;              /* the most runs in one request */
    uint64_t class_runs[HEAP_CLASSES], class_requests[HEAP_CLASSES];
    uint64_t live_blocks; /* summed over the requests in which it ran */
    uint64_t accesses;    /* to the heap */
    uint64_t stores;      /* likewise */
    uint64_t cleared;     /* the part of `events.bytes` that was no copy */
    uint64_t growths;     /* of the heap, just before this basic block */
    /* A visit is a load from another block of the heap than the load before it. */
    uint64_t visits[CALL_KINDS], used_visits;
    uint64_t upward, downward; /* visits above and below the one before, in one request */
    uint64_t numbers;          /* loads of a word that is no address, such as a size */
    uint64_t rises, falls;     /* of that number, from one load to the next in one request */
} CodeSite;

#endif
