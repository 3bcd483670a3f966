/* Paths, folders, and files that are written whole or not at all. */
#ifndef HEAPLAB_SYS_FILES_H
#define HEAPLAB_SYS_FILES_H

#include <stdio.h>

#include "sys/text.h"

bool path_is_file(const char *path);
bool path_is_folder(const char *path);
bool path_is_same(const char *path, const char *other);    /* one file, by whatever name */
bool path_is_within(const char *path, const char *folder); /* or is it; by the names alone */
bool path_is_stdout(const char *path);
const char *path_name(const char *path); /* its last part */
char *path_folder(const char *path);     /* the rest */
char *path_join(const char *folder, const char *name);

/* Makes each start at the root. A link that a path ends in is not followed. */
void paths_make_absolute(Strings *paths);

/* Where PATH has this program; NULL if nowhere. */
char *path_of_program(const char *name);

/* The names in a folder, sorted by their bytes, without "." and "..". */
bool folder_list(const char *folder, Strings *names, Error *error);

/* Is this the name of a hidden file, or of an archiver's own? */
bool path_is_hidden(const char *name);

/* Adds all that is below `folder`, and is neither a folder nor hidden. Links are not followed. */
void folder_walk(const char *folder, Strings *paths);

/* Makes a folder and those that lead to it. `made`, unless NULL, gets each one that is new. */
bool folder_make(const char *path, Strings *made, Error *error);

/* Opens a file to read, and refuses a folder. NULL on error. */
FILE *file_open(const char *path, Error *error);

/* Adds the next `most` bytes, or as many as are left. False, with errno set, if reading fails. */
bool stream_read(FILE *file, size_t most, Text *content);

/* Adds a whole file of at most `limit` bytes to `content`. For text, see sys/encoding.h. */
bool file_read(const char *path, size_t limit, Text *content, Error *error);

/* Adds the first `most` bytes of a plain file; nothing, if it cannot be read. */
void file_read_start(const char *path, size_t most, Text *content);

/* An output file: it takes its name only when committed. The path "-" is standard output. */
typedef struct {
    FILE *stream;
    char *path;
    char *draft; /* where the bytes go meanwhile; NULL for a device or a pipe */
} Output;

bool output_open(Output *output, const char *path, Error *error);
bool output_commit(Output *output, Error *error);
void output_abandon(Output *output);

/* The three above in one. */
bool file_write(const char *path, const void *bytes, size_t size, Error *error);

/* Copies a file of at most `limit` bytes in the same way. A program stays executable. */
bool file_copy(const char *from, const char *to, size_t limit, Error *error);

#endif
