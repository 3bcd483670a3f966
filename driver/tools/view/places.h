/* The source files that go into a page, and the places in them that the page refers to. */
#ifndef HEAPLAB_TOOLS_VIEW_PLACES_H
#define HEAPLAB_TOOLS_VIEW_PLACES_H

#include "allocator/allocator.h"
#include "sys/json.h"

typedef struct {
    size_t file;
    uint32_t line;
    char *function;
} PagePlace;

typedef struct {
    bool is_withheld; /* the page gets line numbers, but no text and no function's name */
    Strings paths;    /* the allocator's own file comes first */
    PagePlace *items;
    size_t count;
} Places;

Places places_open(const Allocator *allocator, bool is_withheld);

#define NO_PLACE SIZE_MAX

/* The index of a line among the places; NO_PLACE if its number is not known. */
size_t places_add(Places *places, const SourceLine *line);

/* The members of a Place in view/data.js. */
void place_json(Json *json, const Places *places, size_t index);

/* The member "files". */
void files_json(Json *json, const Places *places);

#endif
