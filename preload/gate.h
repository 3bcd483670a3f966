/* The way into the library: the one lock, the start, and fork. */
#ifndef HEAPLAB_PRELOAD_GATE_H
#define HEAPLAB_PRELOAD_GATE_H

#include "system.h"

/* How a call got in, and so what it may do. */
typedef enum {
    UNLOCKED, /* anything; there is no other thread */
    LOCKED,   /* anything */
    /* The allocator has called something in libc that allocates. This call must not reach the
     * allocator again, so it gets mapped blocks, and the heap blocks that it frees stay
     * allocated. */
    NESTED,
    FROZEN, /* another thread is in fork: it may read the heap, and takes the detour (detour.h) */
} hl_access;

typedef enum { THREAD_OUTSIDE, THREAD_PLAIN, THREAD_INSIDE } hl_thread_state;

/* An hl_thread_state. Volatile, since libc's headers tell the compiler that strdup and the like
 * never call us. */
extern INTERNAL PER_THREAD volatile unsigned char hl_thread;

/* Whether `mdriver run --stats` wants each request counted. */
extern INTERNAL bool hl_counting;

hl_access hl_enter(void);
void hl_leave(hl_access how);

/* Whether a call may go straight to the heap, with nothing to lock, start or count. It then sets
 * hl_thread to THREAD_INSIDE, and back to THREAD_PLAIN, in place of hl_enter and hl_leave. */
static inline bool hl_is_plain(void) {
    return LIKELY(hl_thread == THREAD_PLAIN && ONLY_THREAD);
}

/* Whether a call may use this thread's cache (cache.h) without the lock. */
static inline bool hl_may_use_cache(void) {
    return hl_thread == THREAD_PLAIN;
}

static inline bool hl_may_change_heap(hl_access how) {
    return how == UNLOCKED || how == LOCKED;
}

#endif
