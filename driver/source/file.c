#include "source/file.h"

#include <string.h>

#include "sys/encoding.h"
#include "sys/files.h"

bool source_read(const char *path, Text *text, Error *error) {
    const bool ok = file_read_text(path, SOURCE_LIMIT, text, error);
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
