/* One request. The layout is the same in 32- and 64-bit programs: a runner reads it as it is. */
#ifndef HEAPLAB_TRACE_OP_H
#define HEAPLAB_TRACE_OP_H

#include <stdint.h>

typedef enum { OP_MALLOC, OP_FREE, OP_REALLOC, OP_CALLOC } OpKind;

/* A slot stands for an id while its block is live, and is then used again. That keeps a replay's
 * tables as small as the live set, however sparse the ids. A slot is empty before a malloc or
 * calloc, and after a free or a realloc to size 0. NULL_SLOT is always empty. */
enum { NULL_SLOT = 0 };

typedef struct {
    uint64_t size; /* 0 for a free */
    uint32_t kind : 2;
    uint32_t slot : 30;
    uint32_t line;
} Op;

_Static_assert(sizeof(Op) == 16, "runners of either width read this layout");

#endif
