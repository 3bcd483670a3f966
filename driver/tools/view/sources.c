#include "tools/view/sources.h"

#include <stdlib.h>
#include <string.h>

#include "sys/encoding.h"
#include "sys/files.h"

enum { LARGEST_SOURCE = 4 << 20 };

Sources sources_open(const Allocator *allocator, bool is_withheld) {
    Sources sources = {.allocator = allocator, .is_withheld = is_withheld};
    if (allocator->source != NULL)
        strings_add(&sources.paths, allocator->source);
    return sources;
}

/* A #line can name any file, so only one that the compiler has read is taken. */
static size_t index_of_file(Sources *sources, const char *file) {
    for (size_t i = 0; i < sources->paths.count; i++)
        if (string_is(path_name(sources->paths.items[i]), path_name(file)))
            return i;
    const Strings *const reads = &sources->allocator->reads;
    for (size_t i = 0; i < reads->count; i++)
        if (string_is(path_name(reads->items[i]), path_name(file))) {
            strings_add(&sources->paths, reads->items[i]);
            return sources->paths.count - 1;
        }
    return NO_PLACE;
}

size_t sources_place(Sources *sources, const SourceLine *line) {
    const size_t file = line->line > 0 ? index_of_file(sources, line->file) : NO_PLACE;
    if (file == NO_PLACE)
        return NO_PLACE;
    for (size_t i = sources->place_count; i-- > 0;) {
        const SourcePlace *const place = &sources->places[i];
        if (place->line == line->line && place->file == file &&
            string_is(place->function, line->function))
            return i;
    }
    sources->places = xgrow(sources->places, sources->place_count, sizeof *sources->places);
    sources->places[sources->place_count] =
        (SourcePlace){file, line->line, xstrdup(line->function)};
    return sources->place_count++;
}

void sources_place_json(Json *json, const Sources *sources, size_t place) {
    json_count(json, "file", sources->places[place].file);
    json_count(json, "line", sources->places[place].line);
    json_string(json, "name", sources->is_withheld ? "" : sources->places[place].function);
}

void sources_json(Json *json, const Sources *sources) {
    json_open(json, "files", '[');
    for (size_t i = 0; !sources->is_withheld && i < sources->paths.count; i++) {
        Text text = {0};
        Error error;
        if (!file_read_text(sources->paths.items[i], LARGEST_SOURCE, &text, &error))
            note("%s; the page goes without it", error.text);
        json_open(json, NULL, '{');
        json_string(json, "name", path_name(sources->paths.items[i]));
        json_string(json, "text", text_string(&text));
        json_close(json, '}');
    }
    json_close(json, ']');
}
