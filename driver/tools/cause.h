/* A reason why an allocator loses space or time, and what its cure would save. */
#ifndef HEAPLAB_TOOLS_CAUSE_H
#define HEAPLAB_TOOLS_CAUSE_H

#include "sys/text.h"

typedef struct {
    const char *key;     /* for programs; docs/students.md lists them */
    const char *summary; /* one clause */
    const char *cure;    /* one sentence; NULL if no change is known to help */
} Cause;

typedef struct {
    const Cause *cause;
    double *shares; /* for each trace: of its heap, or of its work */
    char **places;  /* likewise, as from place_name; NULL where unknown */
} Saving;

/* Starts with its `trace_count` alone. */
typedef struct {
    size_t trace_count;
    Saving *items;
    size_t count;
} Savings;

/* That of the cause; one of nothing is added if there is none yet. */
Saving *saving_for(Savings *savings, const Cause *cause);

/* "find_fit, line 82"; a line of 0 is unknown. */
char *place_name(const char *function, uint32_t line);

#endif
