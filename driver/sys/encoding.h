/* Turns a file's bytes into UTF-8 text, and back. A byte-order mark names the encoding. Bytes
 * without one are taken as they are: nothing is guessed. Line ends are not changed. */
#ifndef HEAPLAB_SYS_ENCODING_H
#define HEAPLAB_SYS_ENCODING_H

#include "sys/text.h"

typedef enum { ENCODING_UNMARKED, ENCODING_UTF8, ENCODING_UTF16LE, ENCODING_UTF16BE } Encoding;

/* By the mark at the start of these bytes, or of this file. */
Encoding encoding_of(const Text *bytes);
Encoding encoding_of_file(const char *path);

/* Does it differ from UTF-8 by more than the mark, so that a compiler cannot read it? */
bool encoding_is_wide(Encoding encoding);

/* What a user is told of bytes that no text has. */
extern const char encoding_no_text[];

/* Replaces the bytes by their text, without the mark. It refuses broken UTF-16, and zero bytes, as
 * in a binary file or in UTF-16 without a mark. `name` is for the message. */
bool text_decode(Text *text, const char *name, Error *error);

/* The way back, for text that text_decode made from this encoding. */
void text_encode(Text *text, Encoding encoding);

/* Reads a file of at most `limit` bytes into an empty `text`, and decodes it. */
bool file_read_text(const char *path, size_t limit, Text *text, Error *error);

#endif
