/* From code addresses in a runner to functions and source lines. */
#ifndef HEAPLAB_SOURCE_SYMBOLS_H
#define HEAPLAB_SOURCE_SYMBOLS_H

#include "sys/text.h"

/* A runner, and what the allocator in it was compiled from. */
typedef struct {
    const char *path;
    const char *source;   /* may be NULL */
    const Strings *reads; /* every file that the compiler read for it */
} Executable;

typedef struct {
    const char *function;
    const char *file; /* `source` itself, or another file of its author; fit to open and to show */
    uint32_t line;
} SourceLine;

/* Where one address lies: its line, and then the calls that it was inlined into. Only lines of the
 * allocator's own code are listed, so there may be none. */
typedef struct {
    SourceLine *lines;
    size_t count;
} Origin;

/* Returns an Origin for each address, or NULL if no tool for this is installed. */
Origin *symbols_find(Executable executable, const uint64_t *pcs, size_t count);

/* " at mm.c:12", for the first of the addresses that has such a line; else "". */
const char *symbols_place(Executable executable, const uint64_t *pcs, size_t count);

/* The allocator's file that a path in the debug information stands for; NULL if it is none. */
const char *symbols_file(Executable executable, const char *debug_path);

#endif
