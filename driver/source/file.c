#include "source/file.h"

#include <string.h>

#include "sys/files.h"
#include "sys/lines.h"

bool source_read(const char *path, Text *text, Error *error) {
    const bool ok = file_read(path, SOURCE_LIMIT, text, error);
    lines_decode_utf16(text);
    for (size_t i = 0; i < text->length; i++)
        if (text->data[i] == '\r' && text->data[i + 1] != '\n')
            text->data[i] = '\n';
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
