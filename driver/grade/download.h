/* Reads the folder that staff give to `grade`: a platform's unpacked download, or plain files.
 * docs/staff.md has the layouts. */
#ifndef HEAPLAB_GRADE_DOWNLOAD_H
#define HEAPLAB_GRADE_DOWNLOAD_H

#include "grade/roster.h"

/* `ours` is a folder to pass over, such as the one that the grades go to. */
bool download_read(Roster *roster, const char *folder, const char *ours, Error *error);

#endif
