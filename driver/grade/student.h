/* From one student's entries in a download to the hand-in: which attempt, and which file. */
#ifndef HEAPLAB_GRADE_STUDENT_H
#define HEAPLAB_GRADE_STUDENT_H

#include "grade/roster.h"

/* A file or folder at the top of a download. */
typedef struct {
    char *path;
    Export export;
} DownloadEntry;

/* `items` have one owner, and the latest comes first. The result has an obstacle if they hold
 * nothing that can be graded without a guess. */
Submission student_choose(Roster *roster, const DownloadEntry *items, size_t count);

#endif
