/* Works out how an allocator lays out its blocks, from what a few requests leave in the heap. */
#ifndef HEAPLAB_HEAP_INFER_H
#define HEAPLAB_HEAP_INFER_H

#include "allocator/replay.h"

/* The result has a `width` of 0 if no headers with a size and a used bit were found. */
Tags tags_infer(const Allocator *allocator, const Setup *setup);

/* "4-byte headers and footers, and ..." as a new string. */
char *tags_describe(const Tags *tags);

#endif
