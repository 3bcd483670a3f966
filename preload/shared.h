/* What mdriver and the libraries that it loads into a program tell each other.
 *
 * Results travel in System V shared memory. It outlives a program that is killed, takes none of
 * the program's file descriptors, and needs no room on a disk. */
#ifndef HEAPLAB_PRELOAD_SHARED_H
#define HEAPLAB_PRELOAD_SHARED_H

#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/shm.h>
#include <sys/types.h>

/* Environment variables; each holds a decimal number. */
#define SETTING_RECORD "HEAPLAB_RECORD_ID" /* the segment that holds an hl_recording */
#define SETTING_STATS "HEAPLAB_STATS_ID"   /* the segment that holds an hl_stats */
#define SETTING_PLUGIN "HEAPLAB_PLUGIN_ID" /* the segment that holds an hl_plugin */
#define SETTING_MAX_HEAP "HEAPLAB_MAX_HEAP"
#define SETTING_LOW_HEAP "HEAPLAB_LOW_HEAP"

/* A segment's first word. An id left in an environment may by now be someone else's. */
#define RECORDING_MAGIC UINT64_C(0x686c2d7265633031)
#define STATS_MAGIC UINT64_C(0x686c2d7374613031)
#define PLUGIN_MAGIC UINT64_C(0x686c2d706c753031)

enum { PROGRAM_NAME_SIZE = 32 };

/* Attaches the segment `id` if it starts with `magic`; else returns NULL. */
static inline void *hl_attach(uint64_t id, uint64_t magic) {
    uint64_t *const segment = shmat((int)id, NULL, 0);
    if (segment == (void *)-1)
        return NULL;
    if (*segment == magic)
        return segment;
    shmdt(segment);
    return NULL;
}

/* A realloc is two events, published together: EVENT_MOVE with the old address, then EVENT_ALLOC
 * with the new address and size. */
typedef enum { EVENT_ALLOC, EVENT_CALLOC, EVENT_FREE, EVENT_MOVE } hl_event_kind;
enum { EVENT_KIND_BITS = 2, RING_EVENTS = 1 << 16 };

typedef struct {
    uint64_t address;
    uint64_t size_and_kind; /* size << EVENT_KIND_BITS | kind */
} hl_event;

static inline hl_event_kind hl_kind_of(hl_event event) {
    return (hl_event_kind)(event.size_and_kind % (1 << EVENT_KIND_BITS));
}

/* Who writes to a ring. A process takes a ring by setting `pid`, and sets `serial` last; mdriver
 * clears both once the process has ended or has become another program. */
typedef struct {
    _Alignas(64) _Atomic uint32_t written; /* events so far; wraps around */
    _Alignas(64) _Atomic uint32_t read;
    _Atomic pid_t pid;
    _Atomic uint32_t serial; /* 1 for the first program to take a ring, and so on */
    char program[PROGRAM_NAME_SIZE];
    char title[PROGRAM_NAME_SIZE]; /* the kernel's name for the process; a script's own name */
    bool has_own_malloc;           /* so its requests may never reach the recorder */
} hl_ring;

enum { MAX_RINGS = 256 };

typedef struct {
    uint64_t magic;
    pid_t reader;   /* mdriver */
    pid_t only_pid; /* the one process to record, or 0 for all */
    uint32_t ring_count;
    _Atomic uint32_t serials;
    _Atomic uint32_t missed; /* processes that found every ring taken */
    atomic_bool closed;      /* nobody reads any more */
    sem_t bell;              /* wakes the reader */
    hl_ring rings[MAX_RINGS];
    hl_event events[][RING_EVENTS]; /* `ring_count` of them */
} hl_recording;

/* The figures of one program in one process. They fill one cache line. */
typedef struct {
    uint64_t requests;
    uint64_t peak_payload;
    uint64_t heap_size;
    uint64_t peak_mapped;
    char program[PROGRAM_NAME_SIZE];
} hl_figures;

enum { MAX_FIGURES = 1 << 14 };

typedef struct {
    uint64_t magic;
    _Atomic uint32_t count; /* may pass MAX_FIGURES; those programs go uncounted */
    _Alignas(64) hl_figures figures[MAX_FIGURES];
} hl_stats;

/* The last plug-in that any of the processes loaded with RTLD_DEEPBIND. */
typedef struct {
    uint64_t magic;
    char name[PROGRAM_NAME_SIZE]; /* empty if there was none */
} hl_plugin;

#define DEEP_BINDING_WORDS                                                                         \
    "Such a plug-in calls libc's own malloc and free, so a block that passes between it and the "  \
    "program causes a crash. That happens with every preloaded malloc, and is no fault of the "    \
    "allocator."

#endif
