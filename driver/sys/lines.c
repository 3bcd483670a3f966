#include "sys/lines.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "sys/encoding.h"
#include "sys/files.h"
#include "sys/quote.h"

enum { END = -1, DOS_END = 0x1A };
enum { PIECE_SIZE = 1 << 16, WIDE_FILE_LIMIT = 256 << 20 };

struct Lines {
    FILE *file;
    const char *name;
    Error *error;
    bool failed;
    bool after_return;
    bool lacks_end;
    uint32_t number;
    Text piece;  /* of the file, so that a long trace is never in memory whole */
    size_t next; /* in `piece` */
    char line[LINE_LIMIT + 1];
};

void lines_write_error(Lines *lines, const char *format, ...) {
    va_list args;
    va_start(args, format);
    const char *const cause = string_vformat(format, args);
    va_end(args);
    Text plain = {0};
    quote_plain(&plain, cause);
    error_write(lines->error, "%s:%u: %s", lines->name, lines->number > 0 ? lines->number : 1,
                text_string(&plain));
    lines->failed = true;
}

/* Adds at most `most` bytes to the piece. */
static bool read_more(Lines *lines, size_t most) {
    return stream_read(lines->file, most, &lines->piece) ||
           lines_fail(lines, "cannot read: %s", strerror(errno));
}

static bool read_next_piece(Lines *lines) {
    lines->next = 0;
    text_cut(&lines->piece, 0);
    return read_more(lines, PIECE_SIZE) && lines->piece.length > 0;
}

static inline int next_byte(Lines *lines) {
    return lines->next < lines->piece.length || read_next_piece(lines)
               ? (unsigned char)lines->piece.data[lines->next++]
               : END;
}

/* A file in UTF-16 is decoded as one piece. */
static bool decode_all(Lines *lines) {
    if (!read_more(lines, WIDE_FILE_LIMIT - lines->piece.length))
        return false;
    if (getc(lines->file) != EOF)
        return lines_fail(lines, "larger than the limit of %s for UTF-16; save the file as UTF-8",
                          size_words(WIDE_FILE_LIMIT).text);
    return text_decode(&lines->piece, lines->name, lines->error);
}

Lines *lines_open(FILE *file, const char *name, Error *error) {
    Lines *const lines = xrealloc(NULL, 1, sizeof *lines);
    memset(lines, 0, offsetof(Lines, line));
    lines->file = file;
    lines->name = name;
    lines->error = error;
    if (read_next_piece(lines) && encoding_is_wide(encoding_of(&lines->piece)))
        lines->failed = !decode_all(lines);
    return lines;
}

void lines_close(Lines *lines) {
    text_free(&lines->piece);
    free(lines);
}

/* Drops byte-order marks, and turns the no-break spaces of pasted text into plain ones. */
static void tidy(char *line) {
    char *to = line;
    for (const char *from = line; *from != '\0';) {
        if (string_starts(from, "\xEF\xBB\xBF"))
            from += 3;
        else if (string_starts(from, "\xC2\xA0"))
            from += 2, *to++ = ' ';
        else
            *to++ = *from++;
    }
    *to = '\0';
}

char *lines_next(Lines *lines) {
    size_t length = 0;
    bool ascii = true;
    int c = END;
    if (++lines->number == UINT32_MAX)
        lines_write_error(lines, "too many lines");
    while (!lines->failed) {
        c = next_byte(lines);
        const bool second_half = c == '\n' && lines->after_return;
        lines->after_return = c == '\r';
        if (second_half || c == DOS_END)
            continue;
        if (c == END || c == '\n' || c == '\r')
            break;
        if (c < ' ' && c != '\t' && c != '\f')
            lines_write_error(lines, "%s", encoding_no_text);
        else if (length >= LINE_LIMIT)
            lines_write_error(lines, "the line is longer than the limit of %d bytes", LINE_LIMIT);
        else
            lines->line[length++] = (char)c;
        ascii &= c < 0x80;
    }
    if (lines->failed)
        return NULL;
    if (c == END && length == 0) {
        lines->number--;
        return NULL;
    }
    lines->line[length] = '\0';
    lines->lacks_end = c == END;
    if (!ascii)
        tidy(lines->line);
    return lines->line;
}

bool lines_lacks_end(const Lines *lines) {
    return lines->lacks_end;
}

bool lines_start_with(const Lines *lines, const char *bytes) {
    return string_starts(text_string(&lines->piece), bytes);
}

bool lines_failed(const Lines *lines) {
    return lines->failed;
}

uint32_t lines_number(const Lines *lines) {
    return lines->number;
}
