/* A reason why an allocator loses space or time. */
#ifndef HEAPLAB_TOOLS_CAUSE_H
#define HEAPLAB_TOOLS_CAUSE_H

#include "sys/text.h"

typedef struct {
    const char *key;     /* for programs; docs/students.md lists them */
    const char *summary; /* one clause */
    const char *cure;    /* one sentence; NULL if no change is known to help */
} Cause;

/* "find_fit, line 82"; a line of 0 is unknown. */
static inline char *place_name(const char *function, uint32_t line) {
    return line > 0 ? string_format("%s, line %u", function, (unsigned)line) : xstrdup(function);
}

#endif
