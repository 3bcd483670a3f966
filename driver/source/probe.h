/* Reads an allocator's generation off its source. */
#ifndef HEAPLAB_SOURCE_PROBE_H
#define HEAPLAB_SOURCE_PROBE_H

#include "source/interface.h"
#include "source/source.h"

enum { PROBE_FLAGS_SIZE = 512 };

typedef struct {
    char flags[PROBE_FLAGS_SIZE]; /* the -D flags for mm.h, memlib.h and calls.c, as words */
    bool is_program;              /* it defines main or mm_init, and so is nobody's helper */
    const Interface *interface;   /* by the functions that it has; that of mm.h if in doubt */
    bool is_allocator;            /* it defines that interface's init and malloc */
    bool has_realloc;
} Probe;

Probe probe_tokens(const Tokens *tokens, unsigned alignment);

/* The same for a file. `probe` is filled in even if the file cannot be read. */
bool probe_file(const char *path, unsigned alignment, Probe *probe, Error *error);

/* What the file calls its heap checker: mm_checkheap, or else mm_check if it has that. */
const char *probe_checker_name(const char *path);

/* If this file is for a lab that is tested by unit tests, not by traces: a sentence that names the
 * lab. Else NULL. */
char *probe_other_lab(const char *path);

#endif
