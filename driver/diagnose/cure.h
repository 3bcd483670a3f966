/* What the trials of settings.c have found for one allocator. */
#ifndef HEAPLAB_DIAGNOSE_CURE_H
#define HEAPLAB_DIAGNOSE_CURE_H

#include "rules/rules.h"

/* Starts as {0}. */
typedef struct {
    unsigned tried; /* a bit for each change */
    bool is_found;  /* every trace passes under `rules` */
    Rules rules;
    const char *words;  /* the change as the user would type it, with what it does */
    const char *cause;  /* if the change explains the failure, and does not just hide it */
    const char *partly; /* a flag for 4-byte pointers that cured only some traces, or NULL */
} Cure;

#endif
