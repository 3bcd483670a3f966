#include "source/file.h"

#include <string.h>

#include "source/probe.h"
#include "sys/files.h"
#include "sys/lines.h"
#include "sys/quote.h"

bool source_read(const char *path, Text *text, Error *error) {
    const bool ok = file_read(path, SOURCE_LIMIT, text, error);
    lines_decode_utf16(text);
    return ok;
}

bool source_file_mentions(const char *path, const char *word) {
    Text text = {0};
    return path != NULL && path_is_file(path) && source_read(path, &text, &(Error){0}) &&
           strstr(text_string(&text), word) != NULL;
}

bool source_is_utf16(const char *path) {
    char start[4];
    FILE *const file = path_is_file(path) ? fopen(path, "rb") : NULL;
    if (file == NULL)
        return false;
    const size_t size = fread(start, 1, sizeof start, file);
    fclose(file);
    return lines_are_utf16(start, size);
}

/* In Shift-JIS, GBK and Big5, the second byte of a character may be that of a backslash. */
static bool swallows_next_line(const char *line, size_t length) {
    while (length > 0 && strchr(" \t\r", line[length - 1]) != NULL)
        length--;
    bool is_comment = false;
    for (size_t i = 0; i + 1 < length; i++)
        is_comment |= line[i] == '/' && line[i + 1] == '/';
    return is_comment && line[length - 1] == '\\' && (unsigned char)line[length - 2] >= 0x80 &&
           !bytes_are_utf8(line, length);
}

void source_add_notes(const char *path, const char *text, Strings *notes) {
    enum { MOST_NOTES = 5 };
    if (bytes_are_utf8(text, strlen(text)))
        return;
    const char *const team = probe_source(text, 8).legacy_team;
    size_t number = 1;
    for (const char *line = text; *line != '\0' && notes->count < MOST_NOTES; number++) {
        const size_t length = strcspn(line, "\n");
        if (team != NULL && team >= line && team < line + length)
            strings_addf(
                notes,
                "%s:%zu: the team is not in UTF-8 but in another encoding, such as CP949, "
                "GBK, Big5 or Shift-JIS, so reports cannot show it; save the file as UTF-8",
                path, number);
        if (swallows_next_line(line, length))
            strings_addf(notes,
                         "%s:%zu: the file is not in UTF-8, and the last byte of this comment is "
                         "that of a backslash, so the compiler takes line %zu as part of the "
                         "comment; save the file as UTF-8",
                         path, number, number + 1);
        line += length + (line[length] == '\n');
    }
}
