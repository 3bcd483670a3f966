/* From code addresses in a runner to functions and source lines. */
#ifndef HEAPLAB_SOURCE_SYMBOLS_H
#define HEAPLAB_SOURCE_SYMBOLS_H

#include "allocator/allocator.h"

typedef struct {
    char *function;
    char *file; /* as the compiler recorded it; a #line can make it anything */
    uint32_t line;
} SourceLine;

/* Where one address lies: its line, and then the calls that it was inlined into. Only lines of the
 * allocator's own code are listed, so there may be none. */
typedef struct {
    SourceLine *lines;
    size_t count;
    bool is_vague; /* a line is missing, as for code that an optimizer has made of several */
} Origin;

/* Returns an Origin for each address, or NULL if no tool for this is installed. */
Origin *symbols_find(const Allocator *build, const uint64_t *pcs, size_t count);

/* The path at which a SourceLine's file may be opened and shown, as a new string; NULL unless it is
 * the allocator's source or one of its helpers. */
char *symbols_source_path(const Allocator *build, const char *file);

#endif
