/* A quoted #include looks beside the including file first, and no flag stops that. But the
 * memlib.h beside a student's file is that of another handout. So the file is compiled from a
 * mirror: a temporary folder of links to its own folder, in which memlib.h is ours. */
#ifndef HEAPLAB_ALLOCATOR_MIRROR_H
#define HEAPLAB_ALLOCATOR_MIRROR_H

#include "base/text.h"

/* Does this folder hold an mm.h or a config.h that is not ours? */
bool mirror_finds_own_headers(const char *folder);

/* Makes the mirror of `folder`, an absolute path, with at least the file `name`, and returns its
 * path. With `own_headers`, mm.h and config.h are the folder's, since a student may have added to
 * them; the alignment and the heap's limit are still those of the run. */
char *mirror_make(const char *folder, const char *name, bool own_headers);

/* The file that a path in the mirror stands for; any other path as it is. A new string, or NULL
 * for a file that exists only in the mirror. */
char *mirror_real_path(const char *mirror, const char *path);

/* The compiler's words, with `shown_folder` and our real headers in place of the mirror. */
char *mirror_translate(const char *mirror, const char *shown_folder, const char *words);

#endif
