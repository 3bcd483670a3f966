/* Reads a user's text file line by line. It takes the encodings of sys/encoding.h and LF, CRLF or
 * CR line ends, and refuses binary files and overlong lines at once. */
#ifndef HEAPLAB_SYS_LINES_H
#define HEAPLAB_SYS_LINES_H

#include <stdint.h>
#include <stdio.h>

#include "sys/text.h"

/* In bytes. Fuzzing lowers it, to reach it. */
#ifndef LINE_LIMIT
#define LINE_LIMIT (1 << 20)
#endif

typedef struct Lines Lines;

/* `name` is for messages. The caller closes `file`, after lines_close. */
Lines *lines_open(FILE *file, const char *name, Error *error);
void lines_close(Lines *lines);

/* The next line, in UTF-8 and without its end; the caller may change it. NULL at the end of the
 * file, or after an error, which lines_failed tells. */
char *lines_next(Lines *lines);
bool lines_failed(const Lines *lines);
uint32_t lines_number(const Lines *lines);

/* Did the file end within the last line that was read, with no line end after it? */
bool lines_lacks_end(const Lines *lines);

/* Before the first line is read: do the file's bytes start with these? */
bool lines_start_with(const Lines *lines, const char *bytes);

/* Sets the error to "name:line: ..." for the current line, and is false. */
#define lines_fail(lines, ...) (lines_write_error(lines, __VA_ARGS__), false)
void lines_write_error(Lines *lines, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
