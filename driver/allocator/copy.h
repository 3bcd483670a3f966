/* A quoted #include looks beside the including file first, and no flag stops that. But the
 * memlib.h beside a student's file is that of another handout. So the file is compiled from a copy
 * of its folder: a temporary folder of links, in which memlib.h is ours. */
#ifndef HEAPLAB_ALLOCATOR_COPY_H
#define HEAPLAB_ALLOCATOR_COPY_H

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
    Strings supplied;   /* paths; each counts if the folder has no file of its name */
} Neighbours;

/* The absolute path of the neighbour of this name; NULL if there is none. */
char *neighbour_path(Neighbours neighbours, const char *name);

typedef struct {
    char *path;
    Strings converted; /* the files in UTF-16: it has their text as UTF-8, in place of a link */
} FolderCopy;

/* With OWN_HEADERS_ALL, this file of the copy defines what their memlib.c has beyond ours. */
#define COPY_MEMLIB_EXTRAS "heaplab-memlib-extras.c"

/* Would this copy differ from one with the next fewer headers? */
bool copy_has_use_for(Neighbours neighbours, OwnHeaders headers);

/* Makes the copy, with at least the file `name`. `text` takes the place of that file, unless it is
 * NULL. The alignment and the heap's limit are those of the run, whatever the headers say. */
FolderCopy copy_make(Neighbours theirs, const char *name, const char *text, OwnHeaders headers);

/* The file that a path in the copy stands for; any other path as it is. NULL for a file that exists
 * only in the copy. */
const char *copy_original(const FolderCopy *copy, const char *path);

/* The compiler's words, with `shown_folder` and our real headers in place of the copy. */
char *copy_translate(const FolderCopy *copy, const char *shown_folder, const char *words);

#endif
