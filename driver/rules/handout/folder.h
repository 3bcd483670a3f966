/* Finds the handout in a student's repository, and the files in the handout. */
#ifndef HEAPLAB_RULES_HANDOUT_FOLDER_H
#define HEAPLAB_RULES_HANDOUT_FOLDER_H

#include "sys/error.h"
#include "sys/text.h"

/* Sets `folder` to the handout: `named`, or one folder below it. If `named` has an allocator of
 * its own and the rest of the handout is below, `copy_folder` is `named`; else it is NULL. */
bool handout_find_folder(const char *named, char **folder, char **copy_folder, Error *error);

/* Is this folder a handout other than ours? It only looks, and is cheap. */
bool handout_is_in(const char *folder);

/* The path of one of a handout's files; NULL if it has no such file. */
char *handout_file(const char *folder, const char *name);

/* As path_join, but a file in the working folder keeps its plain name. */
char *handout_path(const char *folder, const char *name);

/* Has it a Makefile that sets flags for the compiler, or builds a course's driver? */
bool handout_has_makefile(const char *folder);

/* NULL if the folder has no Makefile. */
const char *handout_makefile_name(const char *folder);

/* Both add paths that start from `folder`, and look in its src/, include/ and driver/ too. */
void handout_list_files(const char *folder, const char *ending, Strings *found);
void handout_list_allocators(const char *folder, Strings *found);

#endif
