/* libheaplab_record.so: passes each request on to the program's own malloc, and notes it in a ring
 * that `mdriver record` turns into a trace while the program runs.
 *
 * A free is noted before it happens and an allocation after, so whichever threads they come from,
 * an address is never handed out in the trace before it was given up. A realloc does both, and
 * holds the lock throughout. C++ new and delete arrive here as malloc, aligned_alloc and free. */
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lock.h"
#include "shared.h"
#include "system.h"

enum {
    BATCH = RING_EVENTS / 8, /* events between two calls for the reader */
    LOOKAHEAD = 128,         /* events; the reader's cache has them now */
    NAPS_FOR_A_RING = 10000, /* about a second */
};

/* What belongs to one process. A child finds it zeroed, and so starts afresh. */
typedef struct {
    hl_lock lock;
    _Alignas(64) hl_ring *ring; /* NULL if this process is not recorded */
    hl_event *events;
    uint32_t written;
    uint32_t room; /* events that may be written before the next look at the reader */
    bool joined;
} process_state;

static process_state unrecorded;
static process_state *self = &unrecorded;
static hl_recording *recording;
static bool started;
static bool has_own_malloc;

/* Set during a request. The real allocator's calls to itself are not the program's. */
static PER_THREAD volatile bool inside;

static struct {
    void *(*malloc)(size_t);
    void *(*calloc)(size_t, size_t);
    void *(*realloc)(void *, size_t);
    void (*free)(void *);
    void *(*aligned_alloc)(size_t, size_t);
    void *(*memalign)(size_t, size_t);
    int (*posix_memalign)(void **, size_t, size_t);
    void *(*valloc)(size_t);
    void *(*pvalloc)(size_t);
} real;

static void find(void *function, const char *name) {
    void *const found = hl_next_function(name);
    memcpy(function, &found, sizeof found);
}

/* A signal handler has forked in the middle of a request, which the child may go on to finish with
 * pointers into its parent's ring. They now lead to private pages, and the child is not recorded.
 */
static void leave_recording(void) {
    hl_make_private(recording,
                    sizeof *recording + recording->ring_count * sizeof recording->events[0]);
    recording->closed = true;
    *self =
        (process_state){.ring = recording->rings, .events = recording->events[0], .joined = true};
}

static void forget_parent(void) {
    if (inside)
        leave_recording();
    else if (self->ring == NULL || self->ring->pid != getpid())
        memset(self, 0, sizeof *self); /* for kernels that ignore hl_wipe_on_fork */
}

static void attach(void) {
    uint64_t id = 0;
    if (!hl_setting(SETTING_RECORD, &id) || (recording = hl_attach(id, RECORDING_MAGIC)) == NULL)
        return;
    if (recording->only_pid != 0 && recording->only_pid != getpid()) {
        shmdt(recording);
        return;
    }
    process_state *const state = hl_map(NULL, sizeof *state);
    if (state != NULL) {
        self = state;
        hl_wipe_on_fork(self, sizeof *self);
        pthread_atfork(NULL, NULL, forget_parent);
    }
}

/* Runs before there is a second thread, since making one allocates. */
static OUT_OF_LINE void start(void) {
    const int saved = errno;
    started = true;
    inside = true;
    find(&real.free, "free");
    find(&real.malloc, "malloc");
    find(&real.calloc, "calloc");
    find(&real.realloc, "realloc");
    find(&real.aligned_alloc, "aligned_alloc");
    find(&real.memalign, "memalign");
    find(&real.posix_memalign, "posix_memalign");
    find(&real.valloc, "valloc");
    find(&real.pvalloc, "pvalloc");
    has_own_malloc = hl_program_has_own_malloc();
    attach();
    inside = false;
    errno = saved;
}

static bool reader_is_there(void) {
    return !recording->closed && (kill(recording->reader, 0) == 0 || errno == EPERM);
}

static bool take_ring(void) {
    for (uint32_t i = 0; i < recording->ring_count; i++) {
        hl_ring *const ring = &recording->rings[i];
        pid_t nobody = 0;
        if (atomic_compare_exchange_strong(&ring->pid, &nobody, getpid())) {
            hl_program_name(ring->program, sizeof ring->program);
            hl_process_title(ring->title);
            ring->has_own_malloc = has_own_malloc;
            ring->serial = ++recording->serials;
            self->ring = ring;
            self->events = recording->events[i];
            return true;
        }
    }
    return false;
}

static void join(void) {
    self->joined = true;
    if (recording->only_pid != 0 && recording->only_pid != getpid())
        return;
    for (int naps = 0; reader_is_there() && !take_ring(); naps++) {
        if (naps == NAPS_FOR_A_RING || recording->missed != 0) {
            recording->missed++;
            return;
        }
        sem_post(&recording->bell);
        hl_nap();
    }
}

/* Waits until the ring can take a batch. Returns false if this process is not being recorded. */
static OUT_OF_LINE bool make_room(void) {
    const int saved = errno;
    if (!self->joined)
        join();
    if (self->ring != NULL)
        sem_post(&recording->bell);
    while (self->ring != NULL && self->written - self->ring->read > RING_EVENTS - BATCH) {
        if (reader_is_there())
            hl_nap();
        else
            self->ring = NULL;
    }
    self->room = self->ring != NULL ? BATCH : 0;
    errno = saved;
    return self->ring != NULL;
}

static inline uint32_t put(hl_event_kind kind, const void *block, size_t size) {
    process_state *const state = self;
    const uint32_t at = state->written;
    hl_prefetch_to_write(&state->events[(at + LOOKAHEAD) % RING_EVENTS]);
    state->events[at % RING_EVENTS] =
        (hl_event){(uintptr_t)block, (uint64_t)size << EVENT_KIND_BITS | kind};
    state->room--;
    return state->written = at + 1;
}

static inline void show(uint32_t written) {
    atomic_store_explicit(&self->ring->written, written, memory_order_release);
}

/* Notes one request, with the lock held. `from` is the old block of a realloc. */
static void publish(hl_event_kind kind, const void *block, size_t size, const void *from) {
    if (self->room < 2 && !make_room())
        return;
    if (from != NULL)
        put(EVENT_MOVE, from, 0);
    show(put(kind, block, size));
}

static inline void leave_plainly(void) {
    atomic_signal_fence(memory_order_seq_cst);
    inside = false;
}

/* Starts a call whose event may go straight to the ring, with nothing to start, lock or wait for.
 * Returns false if it is no such call. */
static inline bool enter_plainly(void) {
    if (!LIKELY(ONLY_THREAD && !inside))
        return false;
    inside = true;
    atomic_signal_fence(memory_order_seq_cst);
    if (LIKELY(self->room > 0))
        return true;
    leave_plainly();
    return false;
}

static inline bool lock(void) {
    if (ONLY_THREAD)
        return false;
    hl_acquire(&self->lock);
    return true;
}

static inline void unlock(bool locked) {
    if (locked)
        hl_release(&self->lock);
}

static inline void note(hl_event_kind kind, const void *block, size_t size) {
    const bool locked = lock();
    publish(kind, block, size, NULL);
    unlock(locked);
}

/* Starts a call. Returns whether it is one to note; if so, `leave` ends it. */
static inline bool enter(void) {
    if (!LIKELY(started))
        start();
    if (inside || self == &unrecorded)
        return false;
    inside = true;
    return true;
}

static inline void *leave(bool noted, hl_event_kind kind, void *block, size_t size) {
    if (noted) {
        if (block != NULL)
            note(kind, block, size);
        inside = false;
    }
    return block;
}

/* Takes a ring even if the program never allocates, so mdriver knows that it was loaded. */
__attribute__((constructor)) static void announce(void) {
    if (enter()) {
        const bool locked = lock();
        make_room();
        unlock(locked);
        inside = false;
    }
}

/* A function is missing while `start` looks for it, or if this libc has none. */
static void *missing(void) {
    errno = ENOMEM;
    return NULL;
}

#define CALL_REAL(function, ...) (real.function != NULL ? real.function(__VA_ARGS__) : missing())

static OUT_OF_LINE void *careful_malloc(size_t size) {
    const bool noted = enter();
    return leave(noted, EVENT_ALLOC, CALL_REAL(malloc, size), size);
}

EXPORTED void *malloc(size_t size) {
    if (!enter_plainly())
        return careful_malloc(size);
    void *const block = real.malloc(size);
    if (LIKELY(block != NULL))
        show(put(EVENT_ALLOC, block, size));
    leave_plainly();
    return block;
}

EXPORTED void *calloc(size_t nmemb, size_t size) {
    const bool noted = enter();
    return leave(noted, EVENT_CALLOC, CALL_REAL(calloc, nmemb, size), nmemb * size);
}

static OUT_OF_LINE void careful_free(void *ptr) {
    const bool noted = enter();
    if (noted)
        note(EVENT_FREE, ptr, 0);
    real.free(ptr);
    leave(noted, EVENT_FREE, NULL, 0);
}

EXPORTED void free(void *ptr) {
    if (ptr == NULL)
        return;
    if (!enter_plainly()) {
        careful_free(ptr);
        return;
    }
    show(put(EVENT_FREE, ptr, 0));
    leave_plainly();
    real.free(ptr);
}

EXPORTED void *realloc(void *ptr, size_t size) {
    if (!enter())
        return CALL_REAL(realloc, ptr, size);
    const bool locked = lock();
    void *const block = real.realloc(ptr, size);
    if (ptr != NULL && size == 0)
        publish(EVENT_FREE, ptr, 0, NULL);
    if (block != NULL)
        publish(EVENT_ALLOC, block, size, size != 0 ? ptr : NULL);
    unlock(locked);
    inside = false;
    return block;
}

EXPORTED void *reallocarray(void *ptr, size_t nmemb, size_t size) {
    size_t total = 0;
    return __builtin_mul_overflow(nmemb, size, &total) ? missing() : realloc(ptr, total);
}

EXPORTED void *aligned_alloc(size_t alignment, size_t size) {
    const bool noted = enter();
    return leave(noted, EVENT_ALLOC, CALL_REAL(aligned_alloc, alignment, size), size);
}

EXPORTED void *memalign(size_t alignment, size_t size) {
    const bool noted = enter();
    return leave(noted, EVENT_ALLOC, CALL_REAL(memalign, alignment, size), size);
}

EXPORTED int posix_memalign(void **memptr, size_t alignment, size_t size) {
    const bool noted = enter();
    const int error = real.posix_memalign(memptr, alignment, size);
    leave(noted, EVENT_ALLOC, error == 0 ? *memptr : NULL, size);
    return error;
}

EXPORTED void *valloc(size_t size) {
    const bool noted = enter();
    return leave(noted, EVENT_ALLOC, CALL_REAL(valloc, size), size);
}

EXPORTED void *pvalloc(size_t size) {
    const bool noted = enter();
    return leave(noted, EVENT_ALLOC, CALL_REAL(pvalloc, size), size);
}
