/* What the used blocks of a heap would save, if each were laid out more tightly. */
#ifndef HEAPLAB_TOOLS_EXPLAIN_LAYOUT_H
#define HEAPLAB_TOOLS_EXPLAIN_LAYOUT_H

#include "tools/history.h"

/* In bytes, after alignment. A block gives each byte to the first change that would save it. */
typedef struct {
    uint64_t unsplit, realloc_rest; /* room for a further block, after malloc and after realloc */
    uint64_t smallest_block;        /* with no least size but that of the tags */
    uint64_t footers;               /* with none on used blocks */
    uint64_t wide_tags;             /* with tags of four bytes */
    uint64_t headers;               /* with small objects in runs */
} LayoutSavings;

LayoutSavings layout_savings(const History *history, const Heap *heap);

#endif
