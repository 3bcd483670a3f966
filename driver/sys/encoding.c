#include "sys/encoding.h"

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "sys/files.h"

enum { LONGEST_MARK = 3 };

static const struct {
    const char *name, *mark;
} encodings[] = {[ENCODING_UNMARKED] = {"UTF-8", ""},
                 [ENCODING_UTF8] = {"UTF-8", "\xEF\xBB\xBF"},
                 [ENCODING_UTF16LE] = {"UTF-16LE", "\xFF\xFE"},
                 [ENCODING_UTF16BE] = {"UTF-16BE", "\xFE\xFF"}};

const char encoding_no_text[] =
    "this is a binary file, or UTF-16 without a byte-order mark; if it is text, save it as UTF-8";

Encoding encoding_of(const Text *bytes) {
    for (size_t i = ENCODING_UTF8; i < COUNT_OF(encodings); i++)
        if (string_starts(text_string(bytes), encodings[i].mark))
            return (Encoding)i;
    return ENCODING_UNMARKED;
}

Encoding encoding_of_file(const char *path) {
    Text start = {0};
    file_read_start(path, LONGEST_MARK, &start);
    return encoding_of(&start);
}

bool encoding_is_wide(Encoding encoding) {
    return encoding == ENCODING_UTF16LE || encoding == ENCODING_UTF16BE;
}

/* Adds `bytes` to `out` in another encoding. False if they are broken. */
static bool add_converted(Text *out, Encoding to, Encoding from, char *bytes, size_t size) {
    if (!encoding_is_wide(to) && !encoding_is_wide(from)) {
        text_add_bytes(out, bytes, size);
        return true;
    }
    iconv_t converter = iconv_open(encodings[to].name, encodings[from].name);
    if ((intptr_t)converter == -1)
        fatal("iconv cannot convert UTF-16 here: %s; save the file as UTF-8", strerror(errno));
    size_t room = 2 * size; /* either way, no character more than doubles */
    char *const converted = xcalloc(room, 1), *end = converted;
    const bool ok = iconv(converter, &bytes, &size, &end, &room) != (size_t)-1;
    iconv_close(converter);
    text_add_bytes(out, converted, (size_t)(end - converted));
    free(converted);
    return ok;
}

static size_t last_line_of(const char *string) {
    size_t line = 1;
    for (; *string != '\0'; string++)
        line += *string == '\n';
    return line;
}

bool text_decode(Text *text, const char *name, Error *error) {
    if (text->length == 0)
        return true;
    Text bytes = *text;
    *text = (Text){0};
    const Encoding encoding = encoding_of(&bytes);
    const size_t mark = strlen(encodings[encoding].mark);
    const bool ok =
        add_converted(text, ENCODING_UTF8, encoding, bytes.data + mark, bytes.length - mark);
    text_free(&bytes);
    const char *const string = text_string(text);
    if (!ok)
        return error_set(error, "%s:%zu: a UTF-16 character is broken or cut off", name,
                         last_line_of(string));
    return strlen(string) == text->length ||
           error_set(error, "%s:%zu: %s", name, last_line_of(string), encoding_no_text);
}

void text_encode(Text *text, Encoding encoding) {
    Text plain = *text;
    *text = (Text){0};
    text_add(text, "%s", encodings[encoding].mark);
    if (plain.length > 0)
        add_converted(text, encoding, ENCODING_UTF8, plain.data, plain.length);
    text_free(&plain);
}

bool file_read_text(const char *path, size_t limit, Text *text, Error *error) {
    return file_read(path, limit, text, error) && text_decode(text, path, error);
}
