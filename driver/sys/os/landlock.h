/* Limits which files a process, and all that it starts, can open (Linux's Landlock). */
#ifndef HEAPLAB_SYS_OS_LANDLOCK_H
#define HEAPLAB_SYS_OS_LANDLOCK_H

#include "sys/text.h"

/* Files, and folders with all below them. What is in no list cannot be opened. */
typedef struct {
    Strings readable, writable;
    Strings tools;  /* readable, as the system's own folders are */
    Strings hidden; /* left out of those, if they lie there; no path here may go through a link */
} Landlock;

bool landlock_is_available(void);

/* For good. The folders that hold the system's programs and libraries stay readable. */
bool landlock_enter(const Landlock *landlock);

/* Makes this process and its children the first to go when the machine runs out of memory. */
void landlock_volunteer_for_oom(void);

#endif
