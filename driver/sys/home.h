/* The driver's own files: traces, rules, plot scripts, and what it builds allocators with. An
 * installed copy keeps them in PREFIX/lib/heaplab, laid out as in the source tree. */
#ifndef HEAPLAB_SYS_HOME_H
#define HEAPLAB_SYS_HOME_H

#include "sys/error.h"

/* `program` is argv[0], for systems that cannot say where the running program is. */
void home_locate(const char *program);

/* This program, as the user typed it. */
const char *home_program(void);

/* The folder itself. Ends the program if there is none. */
const char *home_folder(void);

/* A path in it, as a new string. */
char *home_path(const char *format, ...) PRINTF_LIKE(1, 2);

/* `path` as a user would type it, without the working directory in front. */
const char *path_for_user(const char *path);

/* `mdriver init` leaves this file in the folder that it makes. */
#define WORK_FOLDER_MARK ".heaplab"

#endif
