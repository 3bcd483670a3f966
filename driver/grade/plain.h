/* Hand-ins that no platform has named: NAME.c, and a folder NAME with an allocator at any depth. */
#ifndef HEAPLAB_GRADE_PLAIN_H
#define HEAPLAB_GRADE_PLAIN_H

#include "grade/roster.h"

/* Adds what one entry of the class's `folder` holds, or says why it was skipped. */
void plain_add(Roster *roster, const char *folder, const char *path);

#endif
