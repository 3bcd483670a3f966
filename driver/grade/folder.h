/* The folder that grades go to. A gradebook replaces only one that was made on the same terms: of
 * the same class, under the same rules and flags, and on the same traces. */
#ifndef HEAPLAB_GRADE_FOLDER_H
#define HEAPLAB_GRADE_FOLDER_H

#include "grade/grader.h"

enum { GRADEBOOK_LIMIT = 1 << 30 }; /* in bytes */

/* Did `grade` write whatever it would replace in this folder? */
bool grades_folder_is_ours(const char *folder);

/* Is `path` one of the things that a run writes into this folder? */
bool grades_folder_replaces(const char *folder, const char *path);

/* The terms of a run. `handins` is the class's folder. */
char *grades_terms(const Grader *grader, const char *handins);

/* Makes the folder, and moves a gradebook on other terms into earlier/. Ends the program if
 * it cannot. Without `terms`, the gradebook stays. */
void grades_folder_open(const char *folder, const char *terms);

/* Moves the folder's file `name`, if it is there, into earlier/LABEL-N/, where nobody takes it for
 * a result of a later run. */
void grades_folder_set_aside(const char *folder, const char *label, const char *name);

/* Copies those of the files that are there into earlier/LABEL-N/. */
void grades_folder_copy(const char *folder, const char *label, const Strings *names);

/* Records the terms of the gradebook that is about to be written. */
void grades_folder_mark(const char *folder, const char *terms);

#endif
