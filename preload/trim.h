/* Gives the pages of the heap's large free blocks back to the system. The caller holds the lock,
 * and may change the heap. */
#ifndef HEAPLAB_PRELOAD_TRIM_H
#define HEAPLAB_PRELOAD_TRIM_H

#include "system.h"

enum {
    TRIM_WINDOW = 256 << 10, /* bytes freed between two looks at the flow */
    TRIM_ROUNDING = 16,      /* about what a block holds beyond its request, at most */
};

/* Bytes of the heap that were allocated and freed since the last look. */
typedef struct {
    uint64_t allocated;
    size_t freed;
    bool is_falling; /* before that look, over twice as much was freed as allocated */
} hl_flow;

extern INTERNAL hl_flow hl_trim_flow;

/* Trims if the program uses much less of the heap than it did. */
void hl_trim_look(void);

/* Trims if large blocks have taken many new pages while the heap may have some to spare. */
void hl_trim_for_large_blocks(void);

/* Trims all that it can, for malloc_trim. Returns whether any page was given back. */
bool hl_trim_all(void);

/* Counts too much rather than too little, so that a steady heap never seems to shrink. */
static inline void hl_trim_count_alloc(size_t request) {
    hl_trim_flow.allocated += request + TRIM_ROUNDING;
}

/* Returns whether it was time for a look. */
static inline bool hl_trim_count_free(size_t size) {
    if (LIKELY((hl_trim_flow.freed += size) < TRIM_WINDOW))
        return false;
    hl_trim_look();
    return true;
}

#endif
