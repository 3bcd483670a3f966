/* C files as people save them. */
#ifndef HEAPLAB_SOURCE_FILE_H
#define HEAPLAB_SOURCE_FILE_H

#include "sys/text.h"

enum { SOURCE_LIMIT = 16 << 20 };

/* Reads a source into an empty `text` as the compiler gets to see it: in UTF-8, and with a lone CR
 * as a line end. */
bool source_read(const char *path, Text *text, Error *error);

/* False also if `path` is NULL or cannot be read. */
bool source_file_mentions(const char *path, const char *word);

#endif
