#include "tools/view/sources.h"

#include "source/source.h"
#include "sys/files.h"

Sources sources_open(const Allocator *allocator, bool is_withheld) {
    Sources sources = {.is_withheld = is_withheld};
    if (allocator->source != NULL)
        strings_add(&sources.paths, allocator->source);
    return sources;
}

static size_t index_of_file(Sources *sources, const char *path) {
    for (size_t i = 0; i < sources->paths.count; i++)
        if (string_is(sources->paths.items[i], path))
            return i;
    strings_add(&sources->paths, path);
    return sources->paths.count - 1;
}

size_t sources_place(Sources *sources, const SourceLine *line) {
    if (line->line == 0)
        return NO_PLACE;
    const size_t file = index_of_file(sources, line->file);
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

/* The lines of the function or macro around a line; that line alone if there is none. */
static void add_routine_lines(Json *json, const Source *source, uint32_t line) {
    const size_t index = source_routine_on(source, line);
    uint32_t first = line, last = line;
    if (index != NOBODY) {
        const Routine *const routine = &source->routines[index];
        first = source_token(source, routine->name)->line;
        last = source_token(source, routine->body.end - (routine->kind != ROUTINE_FUNCTION))->line;
    }
    json_count(json, "first", first);
    json_count(json, "last", last);
}

void sources_place_json(Json *json, const Sources *sources, size_t index) {
    const SourcePlace *const place = &sources->places[index];
    json_count(json, "file", place->file);
    json_count(json, "line", place->line);
    json_string(json, "name", sources->is_withheld ? "" : place->function);
    add_routine_lines(json, source_of(sources->paths.items[place->file]), place->line);
}

void sources_json(Json *json, const Sources *sources) {
    json_open(json, "files", '[');
    for (size_t i = 0; !sources->is_withheld && i < sources->paths.count; i++) {
        json_open(json, NULL, '{');
        json_string(json, "name", path_name(sources->paths.items[i]));
        json_string(json, "text", source_of(sources->paths.items[i])->text);
        json_close(json, '}');
    }
    json_close(json, ']');
}
