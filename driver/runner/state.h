/* What the parts of a runner share. None of them calls malloc, which may be what is under test. */
#ifndef HEAPLAB_RUNNER_STATE_H
#define HEAPLAB_RUNNER_STATE_H

#include <stdbool.h>
#include <stddef.h>

#include "runner/protocol.h"
#include "sys/extents.h"
#include "trace/op.h"

enum { MAPS_LISTED = 32 };

/* A live block. `seed` picks the bytes that its payload was filled with. */
typedef struct {
    unsigned char *start;
    size_t size;
    uint32_t op;
    uint32_t seed;
} Block;

typedef struct {
    LoadCommand load;
    const Op *ops;
    Block *blocks;        /* by slot */
    Extents extents;      /* of those blocks */
    const void *returned; /* by the last request */
    uint32_t seed;        /* of the last new payload's bytes */
    volatile Progress *progress;
    struct {
        const void *start;
        size_t size;
    } maps[MAPS_LISTED]; /* the first that runner_map has made */
    size_t map_count;
    void (*before_fault)(void);         /* may be NULL */
    void (*escape)(const Fault *fault); /* during a trial: takes a fault in place of the driver */
    /* A file that serves one of the later commands enters its function from a constructor. */
    Done (*serves[COMMAND_KINDS])(const Command *command);
} Runner;

extern Runner runner;

/* Zeroed pages, or NULL. They are one byte longer than `size`, so that `size` may be 0. */
void *runner_map(size_t size);

#endif
