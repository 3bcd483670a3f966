/* The records that a checked replay can stream to the driver, which keeps them as a Recording.
 *
 * A moment is the number of requests that have run, so 0 is just after mm_init. What happens in a
 * request belongs to the moment that it leads to. Offsets count from the heap's start. */
#ifndef HEAPLAB_RUNNER_RECORDS_H
#define HEAPLAB_RUNNER_RECORDS_H

#include <stdint.h>

#define NO_OFFSET UINT64_MAX

/* The moments that a stream is wanted for: every `step`th from `first` to `last`. A `step` of 0
 * asks for none. The replay ends early once the stream has cost `budget` steps, unless that is 0. A
 * step is a part that a walk visits, or a basic block that runs. */
typedef struct {
    uint64_t first, last, step, budget;
} Schedule;

/* ---- Placements: one for each request ---- */

typedef struct {
    uint64_t offset;     /* of the payload returned; or NO_OFFSET */
    uint64_t heap_bytes; /* after the request */
} Placement;

/* ---- Walks: what each walk over the heap found that differs from the walk before ---- */

/* The words of mm_walk, in mm.h. */
typedef enum {
    PART_USED,
    PART_FREE,
    PART_PROLOGUE,
    PART_EPILOGUE,
    PART_META,
    PART_RUN,
    PART_HEADER,
    PART_FOOTER,
    PART_SLOT,
    PART_LIST,
    PART_QUICK,
    PART_UNKNOWN,
} PartKind;

/* A block with the tags at its two ends, something else inside a block, or a member of a list. */
typedef struct {
    uint64_t offset, size;
    uint64_t before; /* for a member: 1 more than the offset of the one before it, or 0 */
    uint32_t list;   /* only the first member has it, so that lists can be renumbered cheaply */
    uint8_t kind;    /* a PartKind */
    uint8_t header_size, footer_size;
    uint8_t mark; /* the runner's own; 0 in a stream */
} Part;

typedef enum { PART_COMES, PART_GOES, WALK_ENDS } PartVerb;

typedef struct {
    Part part;
    uint32_t moment;
    uint32_t verb; /* a PartVerb; the changes of a moment come before its WALK_ENDS */
} PartChange;

/* ---- Events: the loads and stores of an observed build, in their order ---- */

typedef enum {
    EVENT_START,   /* mm_init is about to run; `address` is the heap's start */
    EVENT_REQUEST, /* `address` is its number */
    EVENT_LOAD,
    EVENT_STORE,
    EVENT_RETURN, /* `address` is what the last call returned */
    EVENT_KINDS,
} EventKind;

enum { EVENT_FRAMES = 4 };

typedef struct {
    uint16_t kind;      /* an EventKind */
    uint8_t is_copied;  /* the store is one word of a memcpy, a memset or a struct */
    uint8_t is_pointer; /* its value is an address in the heap */
    uint32_t moment;
    uint64_t address, size;
    uint64_t value;                /* the first 8 bytes that were stored */
    uint64_t heap_bytes;           /* at that time */
    uint64_t frames[EVENT_FRAMES]; /* the instruction and its callers, then zeros */
} Event;

/* ---- Runs: each basic block of an observed build, once for each request in which it ran ---- */

enum { LONGEST_BASIC_BLOCK = 4096, BASIC_BLOCK_LIMIT = 1 << 15 };

typedef struct {
    uint64_t address; /* in the program's file */
    uint32_t length, moment;
} CodeRun;

_Static_assert(sizeof(PartChange) == 40 && sizeof(Event) == 72 && sizeof(CodeRun) == 16,
               "a 32-bit runner has the same records");

#endif
