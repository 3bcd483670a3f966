/* What the trials of settings.c have found for one allocator. */
#ifndef HEAPLAB_DIAGNOSE_CURE_H
#define HEAPLAB_DIAGNOSE_CURE_H

#include <stdbool.h>

enum { CURE_TEXT = 1024 };

/* Starts as {0}, and holds nothing to free. */
typedef struct {
    unsigned tried;        /* a bit for each trial */
    bool is_found;         /* every trace passes under it */
    char flags[CURE_TEXT]; /* as the user would type them, with what they do */
    char rule[CURE_TEXT];  /* as a line of a rules file */
    const char *cause;     /* if the setting explains the failure, and does not just hide it */
    const char *partly;    /* a flag for 4-byte pointers that cured only some traces, or NULL */
} Cure;

#endif
