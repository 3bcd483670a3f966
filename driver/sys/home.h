/* The driver's own files: traces, rules, plot scripts, and what it builds allocators with. An
 * installed copy keeps them in PREFIX/lib/heaplab, laid out as in the source tree. */
#ifndef HEAPLAB_SYS_HOME_H
#define HEAPLAB_SYS_HOME_H

#include "sys/error.h"

/* `program` is argv[0], for systems that cannot say where the running program is. */
void home_locate(const char *program);

/* This program, as the user typed it. */
const char *home_program(void);
const char *home_real_program(void); /* by its whole path */

/* The folder itself. Ends the program if there is none. */
const char *home_folder(void);

/* A path in it, as a new string. */
char *home_path(const char *format, ...) PRINTF_LIKE(1, 2);

/* `path` as a user would type it, without the working directory in front. */
const char *path_for_user(const char *path);

/* A lab folder is what `mdriver init` makes. It has this folder in it, which in a handout is also
 * the driver's home. Where the mark is a plain file, the folder has no rules and no history. */
#define LAB_FOLDER_MARK ".heaplab"
#define LAB_FOLDER_RULES "course.rules"

/* "." in a lab folder; else the handout that this driver is part of; else NULL. */
const char *home_lab_folder(void);
bool home_lab_folder_is_whole(void); /* there is one, with rules and a history */

/* A file of that folder, as a user would type it. */
char *home_lab_path(const char *name);

#endif
