/* A lock for sections of a few nanoseconds. All zero is unlocked.
 *
 * A waiter backs off further each time, so the holder gets through many requests with the heap in
 * its own cache. A mutex would move the heap between cores, or call the kernel, on most of them. */
#ifndef HEAPLAB_PRELOAD_LOCK_H
#define HEAPLAB_PRELOAD_LOCK_H

#include <stdatomic.h>

#include "system.h"

/* Alone in its cache line, or waiters would slow the holder down. */
typedef struct {
    _Alignas(64) atomic_int taken;
} hl_lock;

enum { LOCK_FIRST_SPINS = 1 << 7, LOCK_LAST_SPINS = 1 << 14 };

static inline bool hl_try_lock(hl_lock *lock) {
    return atomic_exchange_explicit(&lock->taken, 1, memory_order_acquire) == 0;
}

static inline void hl_acquire(hl_lock *lock) {
    for (unsigned spins = LOCK_FIRST_SPINS; !hl_try_lock(lock);) {
        if (spins > LOCK_LAST_SPINS) {
            hl_nap(); /* the holder may be waiting for this core */
            continue;
        }
        for (unsigned i = 0; i < spins; i++)
            __asm__ volatile("");
        spins *= 2;
    }
}

static inline void hl_release(hl_lock *lock) {
    atomic_store_explicit(&lock->taken, 0, memory_order_release);
}

#endif
