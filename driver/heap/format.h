/* Works out how an allocator lays out its blocks, from what a few requests leave in the heap. */
#ifndef HEAPLAB_HEAP_FORMAT_H
#define HEAPLAB_HEAP_FORMAT_H

#include "heap/probe.h"

/* The result has a `width` of 0 if no headers with a size and a used bit were found. */
BlockFormat format_of(const FormatProbe *probe);

/* The same, from a new probe. */
BlockFormat format_infer(const Allocator *allocator, const Setup *setup);

/* And from one whose blocks have `extra` more bytes than usual. */
BlockFormat format_infer_above(const Allocator *allocator, const Setup *setup, uint64_t extra);

/* "4-byte headers and footers, and ..." as a new string. */
char *format_describe(const BlockFormat *format);

#endif
