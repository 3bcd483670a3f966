/* One student's files: what each is, and how they are put together again. */
#ifndef HEAPLAB_GRADE_HANDIN_H
#define HEAPLAB_GRADE_HANDIN_H

#include "grade/roster.h"

bool handin_has_ending(const char *name, const char *ending); /* in either case */
bool handin_is_archive(const char *name);

/* Why this file of `folder` cannot be used; NULL if it can. */
const char *handin_obstacle(const char *path, const char *folder);

/* Is this a C file that defines an allocator's functions? */
bool handin_is_allocator(const char *path);

/* Is this the name of a C file that handouts bring along: their driver, or an example? */
bool handin_is_course_file(const char *name);

/* 1 for a file called mm.c. 2 and up for an allocator under the name that another course uses, such
 * as umalloc.c, with the likeliest first. 0 for any other. */
size_t handin_order_of_name(const char *path, const char *name);

/* "mm.c" for "mm-1.c" and "mm (1).c", as platforms and browsers name a second copy.
 * `number`, unless NULL, gets that number, or 0. */
char *handin_plain_name(const char *name, uint64_t *number);

/* Copies the parts into `folder` under the student's own names, with the roster's headers. */
bool handin_assemble(Submission *submission, const Roster *roster, const char *folder,
                     Error *error);

/* Changes when any file does that the hand-in could be built from. */
uint64_t handin_digest(const Submission *submission, const Roster *roster);

#endif
