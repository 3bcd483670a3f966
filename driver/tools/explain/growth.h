/* The requests that moved the break, what was free when they did, and which gaps the others took.
 * Free bytes are those in gaps of at least `least_hole` between payloads, so this needs no mm_walk.
 */
#ifndef HEAPLAB_TOOLS_EXPLAIN_GROWTH_H
#define HEAPLAB_TOOLS_EXPLAIN_GROWTH_H

#include "tools/history.h"

typedef enum {
    GROWTH_NEEDED,    /* fewer bytes were free than the request asked for */
    GROWTH_SCATTERED, /* enough were, but not in one piece */
    GROWTH_MISSED,    /* one gap would have held it with room to spare */
} GrowthKind;

typedef struct {
    uint32_t op;
    GrowthKind kind;
    uint64_t size, bytes;        /* that it asked for, and by which the heap grew */
    uint64_t free, largest, top; /* before: in all gaps, in the largest, and below the break */
} Growth;

/* What the other requests did with the gaps. */
typedef struct {
    uint64_t reuses;           /* requests that got an address which one before them had */
    uint64_t fits, loose_fits; /* bytes of mallocs that had a choice; that passed a tighter gap */
    uint32_t first_loose;      /* of those requests */
    uint64_t stayed;           /* bytes of the blocks that realloc grew in place */
    uint64_t moved;            /* bytes that a growing realloc copied, */
    uint64_t could_stay;       /* though there was room after the block, or the heap's end; */
    uint64_t blocked; /* or since a small block was put there, that could have gone elsewhere */
} Choices;

/* Why realloc moves what it does, and the cure for each of the first two. */
typedef enum { MOVES_DESPITE_ROOM, MOVES_BLOCKED, MOVES_NEEDED } MoveReason;
MoveReason move_reason(const Choices *choices);
extern const char cure_in_place[], cure_make_room[];

/* In order of request. */
Growth *growths_of(const History *history, size_t *count, Choices *choices);

/* A gap of this size holds the request, whatever the tags and the rounding. */
uint64_t room_for(const History *history, uint64_t size);

/* What the heap grew by beyond the request, its tags, and the free block at the top. */
uint64_t growth_excess(const History *history, const Growth *growth);

#endif
