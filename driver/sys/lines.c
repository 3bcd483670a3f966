#include "sys/lines.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "sys/quote.h"

typedef enum { UTF8, UTF16_LITTLE, UTF16_BIG } Encoding;

enum { END = -1, DOS_END = 0x1A };

struct Lines {
    FILE *file;
    const char *name;
    Error *error;
    Encoding encoding;
    bool failed;
    bool after_return;
    bool lacks_end;
    uint32_t number;
    size_t next, filled;
    unsigned char buffer[1 << 16];
    char line[LINE_LIMIT + 8];
};

void lines_write_error(Lines *lines, const char *format, ...) {
    char cause[512];
    va_list args;
    va_start(args, format);
    vsnprintf(cause, sizeof cause, format, args);
    va_end(args);
    Text plain = {0};
    quote_plain(&plain, cause);
    error_write(lines->error, "%s:%u: %s", lines->name, lines->number > 0 ? lines->number : 1,
                text_string(&plain));
    text_free(&plain);
    lines->failed = true;
}

static bool refill(Lines *lines) {
    lines->next = 0;
    lines->filled = fread(lines->buffer, 1, sizeof lines->buffer, lines->file);
    if (ferror(lines->file))
        return lines_fail(lines, "cannot read: %s", strerror(errno));
    return lines->filled > 0;
}

static inline int32_t next_byte(Lines *lines) {
    return lines->next < lines->filled || refill(lines) ? lines->buffer[lines->next++] : END;
}

static int32_t next_wide_unit(Lines *lines) {
    const int32_t first = next_byte(lines);
    const int32_t second = first == END ? END : next_byte(lines);
    if (second == END) {
        if (first != END)
            lines_write_error(lines, "the file ends in the middle of a UTF-16 character");
        return END;
    }
    return lines->encoding == UTF16_LITTLE ? second << 8 | first : first << 8 | second;
}

static int32_t next_wide(Lines *lines) {
    const int32_t unit = next_wide_unit(lines);
    if (unit < 0xD800 || unit > 0xDBFF)
        return unit;
    return 0x10000 + ((unit & 0x3FF) << 10 | (next_wide_unit(lines) & 0x3FF));
}

static size_t encode(char *to, uint32_t code) {
    const size_t length = code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        to[i] = (char)(0x80 | (code & 0x3F));
    to[0] = (char)((0xFF00U >> length | code) & 0xFF);
    return length;
}

/* Without a mark, UTF-16 shows in the zero half of its first two characters. */
static Encoding detect(const unsigned char *start, size_t size) {
    if (size < 2)
        return UTF8;
    const bool long_enough = size >= 4;
    if ((start[0] == 0xFF && start[1] == 0xFE) ||
        (long_enough && start[0] != 0 && start[1] == 0 && start[2] != 0 && start[3] == 0))
        return UTF16_LITTLE;
    if ((start[0] == 0xFE && start[1] == 0xFF) ||
        (long_enough && start[0] == 0 && start[1] != 0 && start[2] == 0 && start[3] != 0))
        return UTF16_BIG;
    return UTF8;
}

bool lines_are_utf16(const char *start, size_t size) {
    return detect((const unsigned char *)start, size) != UTF8;
}

void lines_decode_utf16(Text *text) {
    const unsigned char *const bytes = (const unsigned char *)text->data;
    const Encoding encoding = detect(bytes, text->length);
    if (encoding == UTF8)
        return;
    const size_t high = encoding == UTF16_LITTLE, low = 1 - high;
    Text out = {0};
    text_add(&out, "%s", "");
    for (size_t i = 0; i + 1 < text->length; i += 2) {
        uint32_t code = (uint32_t)bytes[i + high] << 8 | bytes[i + low];
        if (code >= 0xD800 && code <= 0xDBFF && i + 3 < text->length) {
            i += 2;
            code = 0x10000 + ((code & 0x3FF) << 10 | (bytes[i + high] & 3U) << 8 | bytes[i + low]);
        }
        char utf8[4] = {(char)code};
        if (code != 0xFEFF)
            text_add_bytes(&out, utf8, code < 0x80 ? 1 : encode(utf8, code));
    }
    text_free(text);
    *text = out;
}

Lines *lines_open(FILE *file, const char *name, Error *error) {
    Lines *const lines = xrealloc(NULL, 1, sizeof *lines);
    memset(lines, 0, offsetof(Lines, buffer));
    lines->file = file;
    lines->name = name;
    lines->error = error;
    refill(lines);
    lines->encoding = detect(lines->buffer, lines->filled);
    return lines;
}

void lines_close(Lines *lines) {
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
    int32_t c = END;
    if (++lines->number == UINT32_MAX)
        lines_write_error(lines, "too many lines");
    while (!lines->failed) {
        c = lines->encoding == UTF8 ? next_byte(lines) : next_wide(lines);
        const bool second_half = c == '\n' && lines->after_return;
        lines->after_return = c == '\r';
        if (second_half || c == DOS_END)
            continue;
        if (c == END || c == '\n' || c == '\r')
            break;
        if (c < ' ' && c != '\t' && c != '\f')
            lines_write_error(lines, "this is a binary file, not text (byte 0x%02x)", (unsigned)c);
        else if (length >= LINE_LIMIT)
            lines_write_error(lines, "the line is longer than the limit of %d bytes", LINE_LIMIT);
        else if (c < 0x80 || lines->encoding == UTF8)
            lines->line[length++] = (char)c;
        else
            length += encode(lines->line + length, (uint32_t)c);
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
    return lines->filled >= strlen(bytes) && memcmp(lines->buffer, bytes, strlen(bytes)) == 0;
}

bool lines_failed(const Lines *lines) {
    return lines->failed;
}

uint32_t lines_number(const Lines *lines) {
    return lines->number;
}
