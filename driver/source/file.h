/* C files as people save them. */
#ifndef HEAPLAB_SOURCE_FILE_H
#define HEAPLAB_SOURCE_FILE_H

#include "sys/text.h"

enum { SOURCE_LIMIT = 16 << 20 };

/* Reads a source into an empty `text` as the compiler gets to see it: UTF-16 becomes UTF-8. */
bool source_read(const char *path, Text *text, Error *error);

/* False also if `path` is NULL or cannot be read. */
bool source_file_mentions(const char *path, const char *word);

bool source_is_utf16(const char *path);

/* Adds a note for each harm that a legacy encoding, such as CP949 or Shift-JIS, does to `text`. */
void source_add_notes(const char *path, const char *text, Strings *notes);

#endif
