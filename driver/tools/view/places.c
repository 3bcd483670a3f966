#include "tools/view/places.h"

#include "source/source.h"
#include "sys/files.h"

Places places_open(const Allocator *allocator, bool is_withheld) {
    Places places = {.is_withheld = is_withheld};
    if (allocator->source != NULL)
        strings_add(&places.paths, allocator->source);
    return places;
}

static size_t index_of_file(Places *places, const char *path) {
    for (size_t i = 0; i < places->paths.count; i++)
        if (string_is(places->paths.items[i], path))
            return i;
    strings_add(&places->paths, path);
    return places->paths.count - 1;
}

size_t places_add(Places *places, const SourceLine *line) {
    if (line->line == 0)
        return NO_PLACE;
    const size_t file = index_of_file(places, line->file);
    for (size_t i = places->count; i-- > 0;) {
        const PagePlace *const place = &places->items[i];
        if (place->line == line->line && place->file == file &&
            string_is(place->function, line->function))
            return i;
    }
    places->items = xgrow(places->items, places->count, sizeof *places->items);
    places->items[places->count] = (PagePlace){file, line->line, xstrdup(line->function)};
    return places->count++;
}

/* The lines of the function or macro around a line; that line alone if there is none. */
static void add_routine_lines(Json *json, const Source *source, uint32_t line) {
    const size_t index = source_routine_on(source, line);
    uint32_t first = line, last = line;
    if (index != NO_INDEX) {
        const Routine *const routine = &source->routines[index];
        first = source_token(source, routine->name)->line;
        last = source_token(source, routine->body.end - (routine->kind != ROUTINE_FUNCTION))->line;
    }
    json_count(json, "first", first);
    json_count(json, "last", last);
}

void place_json(Json *json, const Places *places, size_t index) {
    const PagePlace *const place = &places->items[index];
    json_count(json, "file", place->file);
    json_count(json, "line", place->line);
    json_string(json, "name", places->is_withheld ? "" : place->function);
    add_routine_lines(json, source_of(places->paths.items[place->file]), place->line);
}

void files_json(Json *json, const Places *places) {
    json_open(json, "files", '[');
    for (size_t i = 0; !places->is_withheld && i < places->paths.count; i++) {
        json_open(json, NULL, '{');
        json_string(json, "name", path_name(places->paths.items[i]));
        json_string(json, "text", source_of(places->paths.items[i])->text);
        json_close(json, '}');
    }
    json_close(json, ']');
}
