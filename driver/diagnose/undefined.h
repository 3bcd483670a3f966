/* Finds undefined behaviour, with those of the compiler's checks that only trap and so need no
 * library. Misaligned accesses are left out: the lab's layouts are full of them. */
#ifndef HEAPLAB_DIAGNOSE_UNDEFINED_H
#define HEAPLAB_DIAGNOSE_UNDEFINED_H

#include "allocator/replay.h"
#include "source/symbols.h"

typedef struct {
    const char *words; /* "shifts ..."; NULL if nothing was found */
    SourceLine at;
    bool is_index; /* outside its array */
    uint64_t op;   /* the request, or NO_OP */
} Undefined;

/* The first on this trace. */
Undefined undefined_find(const Allocator *allocator, const Setup *setup, const Trace *trace);

#endif
