/* A lock that is held across fork. Otherwise a child could inherit it from a thread that the child
 * does not have, and wait for ever. A thread holds one lock at a time. Not installed. */
#ifndef HEAPLAB_POOL_LOCK_H
#define HEAPLAB_POOL_LOCK_H

#include <pthread.h>
#include <stdbool.h>

typedef struct heaplab_lock {
    pthread_mutex_t mutex;
    struct heaplab_lock *next, *prev; /* in the ring of all locks */
} heaplab_lock;

/* These two are never made or destroyed, so they work before main and after it. */
extern heaplab_lock heaplab_lock_of_depot, heaplab_lock_of_default_arena;

/* Returns false if the system has no room for another lock. */
bool heaplab_lock_init(heaplab_lock *lock);
void heaplab_lock_destroy(heaplab_lock *lock);

void heaplab_lock_take(heaplab_lock *lock);
void heaplab_lock_release(heaplab_lock *lock);

#endif
