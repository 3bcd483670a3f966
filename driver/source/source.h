/* A C file, as every tool sees it: its text, its tokens and its outline. */
#ifndef HEAPLAB_SOURCE_SOURCE_H
#define HEAPLAB_SOURCE_SOURCE_H

#include "source/macros.h"
#include "source/outline.h"

enum { SOURCE_LIMIT = 16 << 20 };      /* in bytes */
enum { LARGEST_OUTLINED = 512 << 10 }; /* a text of more bytes gets tokens, but no outline */

/* Each file is read once. One that cannot be read, or a NULL path, gives an empty Source. */
const Source *source_of(const char *path);

Source source_from_text(const char *text);

/* The tokens alone, for one who looks through a whole class's files and frees each in turn.
 * `tokens` is filled in on failure too. */
bool source_read_tokens(const char *path, Tokens *tokens, Error *error);

/* Is one of `words`, which have a blank between them, a token of its code or its directives?
 * True also of a file that is too long to tell. */
bool source_uses(const Source *source, const char *words);

/* Has it a #define of this name? */
bool source_defines(const Source *source, const char *name);

/* The text of a line without the blanks around it, cut to `width` bytes; "" if there is none. */
char *source_line_text(const Source *source, uint32_t line, size_t width);

#endif
