/* Splits a trace file into words, and picks its dialect by its first line. */
#include <string.h>

#include "sys/files.h"
#include "trace/dialects.h"

static bool is_blank(char c) {
    return c == ' ' || c == '\t' || c == '\f';
}

static void split(Reader *reader, char *c) {
    reader->word_count = 0;
    for (;;) {
        while (is_blank(*c))
            *c++ = '\0';
        if (*c == '\0' || *c == '#' || (c[0] == '/' && c[1] == '/') ||
            reader->word_count == WORD_LIMIT) {
            *c = '\0';
            return;
        }
        reader->words[reader->word_count++] = c;
        while (*c != '\0' && *c != '#' && !is_blank(*c))
            c++;
    }
}

bool reader_next(Reader *reader) {
    for (char *line; (line = lines_next(reader->lines)) != NULL;) {
        split(reader, line);
        if (reader->word_count > 0)
            return true;
    }
    reader->word_count = 0;
    return false;
}

bool reader_add(Reader *reader, OpKind kind, uint64_t id, uint64_t size) {
    Error cause;
    return builder_try(&reader->builder, kind, id, size, lines_number(reader->lines), &cause) ||
           lines_fail(reader->lines, "%s", cause.text);
}

static unsigned digit_value(char c) {
    if (c >= '0' && c <= '9')
        return (unsigned)(c - '0');
    const int lower = c | 0x20;
    return lower >= 'a' && lower <= 'f' ? (unsigned)(lower - 'a' + 10) : 16;
}

bool reader_number(Reader *reader, size_t index, unsigned base, const char *what, uint64_t *value) {
    if (index >= reader->word_count)
        return lines_fail(reader->lines, "the %s is missing", what);
    const char *const word = reader->words[index];
    if (word[0] == '-' && digit_value(word[1]) < base)
        return lines_fail(reader->lines, "the %s %.40s is negative", what, word);
    const char *c = word + (word[0] == '+');
    if (base == 16 && c[0] == '0' && (c[1] == 'x' || c[1] == 'X'))
        c += 2;
    *value = 0;
    do {
        const unsigned digit = digit_value(*c);
        if (digit >= base)
            return lines_fail(reader->lines, "the %s '%.40s' is not a whole %s number", what, word,
                              base == 16 ? "hexadecimal" : "decimal");
        if (__builtin_mul_overflow(*value, base, value) ||
            __builtin_add_overflow(*value, digit, value))
            return lines_fail(reader->lines, "the %s %.40s is too large: it overflows 64 bits",
                              what, word);
    } while (*++c != '\0');
    return true;
}

bool trace_read_stream(Trace *trace, FILE *file, const char *path, Error *error) {
    Reader reader = {.lines = lines_open(file, path, error)};
    builder_start(&reader.builder, path);
    if (!refuse_packed(&reader) && reader_next(&reader) &&
        (is_mtrace(&reader) || !refuse_log(&reader)))
        (is_mtrace(&reader) ? read_mtrace : read_requests)(&reader);
    *trace = builder_finish(&reader.builder);
    if (!lines_failed(reader.lines) && trace->op_count == 0)
        lines_write_error(reader.lines, "the trace is empty: it has no requests");
    const bool ok = !lines_failed(reader.lines);
    lines_close(reader.lines);
    if (!ok)
        trace_free(trace);
    return ok;
}

bool trace_read(Trace *trace, const char *path, Error *error) {
    if (string_is(path, "-"))
        return trace_read_stream(trace, stdin, path, error);
    if (path_is_folder(path))
        return error_set(error, "%s: is a folder (directory), not a trace; -t runs a folder", path);
    FILE *const file = file_open(path, error);
    if (file == NULL)
        return false;
    const bool ok = trace_read_stream(trace, file, path, error);
    fclose(file);
    return ok;
}
