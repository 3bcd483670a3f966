/* What read.c and the dialects share. A dialect is a function that starts at the file's first line
 * with words on it, and feeds the builder until the end or an error. */
#ifndef HEAPLAB_TRACE_DIALECTS_H
#define HEAPLAB_TRACE_DIALECTS_H

#include "sys/lines.h"
#include "trace/builder.h"

enum { WORD_LIMIT = 64 };

typedef struct {
    Lines *lines;
    Builder builder;
    const char *words[WORD_LIMIT]; /* of the current line, without its comment */
    size_t word_count;
} Reader;

/* Moves to the next line with words on it. False at the end, and after an error. */
bool reader_next(Reader *reader);

/* builder_try, with the current line in its error. */
bool reader_add(Reader *reader, OpKind kind, uint64_t id, uint64_t size);

/* Reads word `index` as a number in base 10 or 16; `what` names it in the error. */
bool reader_number(Reader *reader, size_t index, unsigned base, const char *what, uint64_t *value);

/* Each sets the error, and is true, if the file is something else that can be named: the first
 * before any line is read, the second by the current line. */
bool refuse_packed(Reader *reader);
bool refuse_log(Reader *reader);

bool read_requests(Reader *reader); /* the course traces, with or without a header */
bool is_mtrace(const Reader *reader);
bool read_mtrace(Reader *reader);

#endif
