#include "source/source.h"

#include <ctype.h>
#include <string.h>

#include "source/functions.h"
#include "sys/encoding.h"
#include "sys/files.h"

typedef struct KnownSource {
    const char *path;
    Source source;
    struct KnownSource *next;
} KnownSource;

Source source_from_text(const char *text) {
    Source source = {.text = xstrdup(text), .tokens = tokens_of(text)};
    source_add_site(&source, (Site){0});
    if (strlen(text) <= LARGEST_OUTLINED) {
        source_add_macros(&source);
        source_add_functions(&source);
        source_add_macro_sites(&source);
    }
    return source;
}

/* As a compiler does, this takes a lone CR for a line end. On failure, `text` stays empty. */
static bool read_source_text(const char *path, Text *text, Error *error) {
    if (!file_read_text(path, SOURCE_LIMIT, text, error)) {
        text_cut(text, 0);
        return false;
    }
    for (size_t i = 0; i < text->length; i++)
        if (text->data[i] == '\r' && text->data[i + 1] != '\n')
            text->data[i] = '\n';
    return true;
}

bool source_read_tokens(const char *path, Tokens *tokens, Error *error) {
    Text text = {0};
    const bool is_read = read_source_text(path, &text, error);
    *tokens = tokens_of(text_string(&text));
    text_free(&text);
    if (tokens->is_cut)
        return error_set(error, "%s is too long: a C file may have %d tokens", path, MOST_TOKENS);
    return is_read;
}

const Source *source_of(const char *path) {
    static KnownSource *known;
    path = path != NULL ? path : "";
    for (const KnownSource *file = known; file != NULL; file = file->next)
        if (string_is(file->path, path))
            return &file->source;
    Text text = {0};
    if (path_is_file(path))
        read_source_text(path, &text, &(Error){0});
    KnownSource *const file = xcalloc(1, sizeof *file);
    *file = (KnownSource){xstrdup(path), source_from_text(text_string(&text)), known};
    known = file;
    return &file->source;
}

bool source_uses(const Source *source, const char *words) {
    for (size_t at = 0; at < source->tokens.count; at++)
        if (token_is(source_token(source, at), words))
            return true;
    return source->tokens.is_cut;
}

bool source_defines(const Source *source, const char *name) {
    const size_t routine = source_routine(source, name);
    return routine != NO_INDEX && source->routines[routine].kind != ROUTINE_FUNCTION;
}

char *source_line_text(const Source *source, uint32_t line, size_t width) {
    const char *start = line > 0 ? source->text : "";
    for (; line > 1 && *start != '\0'; start++)
        line -= *start == '\n';
    start += strspn(start, " \t");
    size_t length = strcspn(start, "\n");
    if (length > width)
        for (length = width; length > 0 && (start[length] & 0xC0) == 0x80;) /* within a character */
            length--;
    while (length > 0 && isspace((unsigned char)start[length - 1]))
        length--;
    return string_replace(string_format("%.*s", (int)length, start), "\t", " ");
}
