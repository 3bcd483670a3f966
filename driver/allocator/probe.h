/* Reads an allocator's generation off its source. */
#ifndef HEAPLAB_ALLOCATOR_PROBE_H
#define HEAPLAB_ALLOCATOR_PROBE_H

#include "base/error.h"

enum { PROBE_FLAGS_SIZE = 512, SOURCE_LIMIT = 16 << 20 };

typedef struct {
    char flags[PROBE_FLAGS_SIZE]; /* the -D flags for mm.h, memlib.h and calls.c, as words */
    bool is_program;              /* it defines main or mm_init, and so is nobody's helper */
} Probe;

Probe probe_source(const char *source, unsigned alignment);
bool probe_file(const char *path, unsigned alignment, Probe *probe, Error *error);

#endif
