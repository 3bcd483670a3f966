/* All locks are on one ring, so that a fork can take them all. */
#ifndef _XOPEN_SOURCE
#define _XOPEN_SOURCE 700
#endif
#include "lock.h"

#include <signal.h>

/* The ring's head. Its own mutex guards the links. */
static heaplab_lock ring = {PTHREAD_MUTEX_INITIALIZER, .next = &heaplab_lock_of_depot,
                            .prev = &heaplab_lock_of_default_arena};
heaplab_lock heaplab_lock_of_depot = {PTHREAD_MUTEX_INITIALIZER,
                                      .next = &heaplab_lock_of_default_arena, .prev = &ring};
heaplab_lock heaplab_lock_of_default_arena = {PTHREAD_MUTEX_INITIALIZER, .next = &ring,
                                              .prev = &heaplab_lock_of_depot};

/* A signal handler that forked now would wait for its own thread, so signals wait instead. */
static sigset_t signals_before_fork;

/* Set in the thread that forks. The program's own fork handlers may allocate meanwhile. */
static __thread bool holds_all;

static void take_all(void) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    pthread_mutex_lock(&ring.mutex);
    for (heaplab_lock *lock = ring.next; lock != &ring; lock = lock->next)
        pthread_mutex_lock(&lock->mutex);
    signals_before_fork = before;
    holds_all = true;
}

static void release_all(void) {
    const sigset_t before = signals_before_fork;
    holds_all = false;
    for (heaplab_lock *lock = ring.next; lock != &ring; lock = lock->next)
        pthread_mutex_unlock(&lock->mutex);
    pthread_mutex_unlock(&ring.mutex);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

static void add_fork_handlers(void) {
    pthread_atfork(take_all, release_all, release_all);
}

void heaplab_lock_take(heaplab_lock *lock) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, add_fork_handlers);
    if (!holds_all)
        pthread_mutex_lock(&lock->mutex);
}

void heaplab_lock_release(heaplab_lock *lock) {
    if (!holds_all)
        pthread_mutex_unlock(&lock->mutex);
}

bool heaplab_lock_init(heaplab_lock *lock) {
    if (pthread_mutex_init(&lock->mutex, NULL) != 0)
        return false;
    if (holds_all)
        pthread_mutex_lock(&lock->mutex);
    heaplab_lock_take(&ring);
    lock->prev = ring.prev;
    lock->next = &ring;
    lock->prev->next = lock->next->prev = lock;
    heaplab_lock_release(&ring);
    return true;
}

void heaplab_lock_destroy(heaplab_lock *lock) {
    heaplab_lock_take(&ring);
    lock->prev->next = lock->next;
    lock->next->prev = lock->prev;
    heaplab_lock_release(&ring);
    if (holds_all)
        pthread_mutex_unlock(&lock->mutex);
    pthread_mutex_destroy(&lock->mutex);
}
