/* A child must not inherit a heap that another thread was changing. Holding the lock across fork
 * would see to that, but after our handler fork goes on to take other locks: those of stdio, of the
 * name service, of other libraries' handlers. Their holders may be waiting to allocate.
 *
 * So a fork only freezes the heap. Other threads wait for it a short while, and then take a detour
 * that leaves the heap as it is. Nobody waits for good, and forks may nest in signal handlers. */
#include "gate.h"

#include <errno.h>
#include <pthread.h>
#include <unistd.h>

#include "detour.h"
#include "heap.h"
#include "lock.h"
#include "stats.h"

enum { NAPS_FOR_A_FORK = 20 }; /* about 2 ms: longer than most forks take */

PER_THREAD volatile unsigned char hl_thread;
bool hl_counting;

static hl_lock lock;
static bool started;
static unsigned forks; /* under way in all threads */
static PER_THREAD unsigned own_forks;
static PER_THREAD pid_t forked_from;

static void count_as_child(void) {
    if (hl_counting && forked_from != getpid())
        hl_stats_fork();
    forked_from = getpid();
}

/* The other threads are gone, and with them their forks and their hold on the lock. */
static void become_child(void) {
    hl_release(&lock);
    forks = own_forks;
    count_as_child();
}

static void before_fork(void) {
    const hl_access how = hl_enter();
    forked_from = getpid();
    if (how != NESTED)
        forks++, own_forks++;
    hl_leave(how);
}

static void after_fork(void) {
    if (hl_thread == THREAD_INSIDE)
        return;
    hl_thread = THREAD_INSIDE;
    hl_acquire(&lock);
    forks--, own_forks--;
    hl_release(&lock);
    hl_thread = THREAD_OUTSIDE; /* so the next call comes through hl_enter, and ends any detour */
}

static void after_fork_in_child(void) {
    if (hl_thread == THREAD_INSIDE)
        count_as_child();
    else
        become_child();
    after_fork();
}

static OUT_OF_LINE void start(void) {
    const int saved = errno;
    started = true;
    hl_heap_start();
    pthread_atfork(before_fork, after_fork, after_fork_in_child);
    hl_counting = hl_stats_start();
    errno = saved;
}

/* Called with the lock held, and returns with it held. False if the heap is still frozen. */
static OUT_OF_LINE bool wait_for_forks(void) {
    for (int naps = 0; forks != own_forks && naps < NAPS_FOR_A_FORK; naps++) {
        hl_release(&lock);
        hl_nap();
        hl_acquire(&lock);
    }
    return forks == own_forks;
}

hl_access hl_enter(void) {
    if (hl_thread == THREAD_INSIDE)
        return NESTED;
    hl_thread = THREAD_INSIDE;
    if (!LIKELY(own_forks == 0) && forked_from != getpid())
        become_child(); /* another library's handler runs in the child before ours */
    const bool shared = !ONLY_THREAD;
    if (shared) {
        hl_acquire(&lock);
        if (!LIKELY(forks == own_forks) && !wait_for_forks())
            return FROZEN;
    }
    if (!LIKELY(started))
        start();
    if (!LIKELY(!hl_detour_is_taken()))
        hl_detour_end(hl_counting);
    return shared ? LOCKED : UNLOCKED;
}

void hl_leave(hl_access how) {
    if (how == LOCKED || how == FROZEN)
        hl_release(&lock);
    if (how != NESTED)
        hl_thread = hl_counting ? THREAD_OUTSIDE : THREAD_PLAIN;
}

/* Fork handlers that are registered first run nearest to the fork, which is where ours belong. */
__attribute__((constructor)) static void start_early(void) {
    hl_leave(hl_enter());
}
