/* A quoted #include looks beside the including file first, and no flag stops that. But the
 * memlib.h beside a student's file is that of another handout. So the file is compiled from a
 * mirror: a temporary folder of links to its own folder, in which memlib.h is ours. */
#ifndef HEAPLAB_ALLOCATOR_MIRROR_H
#define HEAPLAB_ALLOCATOR_MIRROR_H

#include "sys/text.h"

/* Which of a folder's headers are used, since a student or a course may have added to them. */
typedef enum {
    OWN_HEADERS_NONE,
    OWN_HEADERS_BUT_MEMLIB, /* mm.h and config.h */
    OWN_HEADERS_ALL,        /* and what memlib.h declares beyond ours */
} OwnHeaders;

/* The files that count as lying beside a source. */
typedef struct {
    const char *folder; /* the source's, as an absolute path */
    Strings supplied;   /* borrowed paths; each counts if the folder has no file of its name */
} Neighbours;

/* The absolute path of the neighbour of this name, as a new string; NULL if there is none. */
char *neighbour_path(Neighbours neighbours, const char *name);

/* With OWN_HEADERS_ALL, this file of the mirror defines what their memlib.c has beyond ours. */
#define MIRROR_MEMLIB_EXTRAS "heaplab-memlib-extras.c"

/* Would this mirror differ from one with the next fewer headers? */
bool mirror_has_use_for(Neighbours neighbours, OwnHeaders headers);

/* Makes the mirror, with at least the file `name`, and returns its
 * path. The alignment and the heap's limit are those of the run, whatever the headers say. `text`
 * takes the place of that file, unless it is NULL. A file in UTF-16 is copied as UTF-8, and its
 * path is added to `copied`. */
char *mirror_make(Neighbours theirs, const char *name, const char *text, OwnHeaders headers,
                  Strings *copied);

/* The file that a path in the mirror stands for; any other path as it is. A new string, or NULL
 * for a file that exists only in the mirror. */
char *mirror_real_path(const char *mirror, const char *path);

/* Which of `copied` a file in the mirror is the copy of; NULL if of none. */
const char *mirror_original(const char *path, const Strings *copied);

/* The compiler's words, with `shown_folder` and our real headers in place of the mirror. */
char *mirror_translate(const char *mirror, const char *shown_folder, const char *words);

#endif
