/* The source files that go into a page, and the places in them that the page refers to. */
#ifndef HEAPLAB_TOOLS_VIEW_SOURCES_H
#define HEAPLAB_TOOLS_VIEW_SOURCES_H

#include "allocator/allocator.h"
#include "sys/json.h"

typedef struct {
    size_t file;
    uint32_t line;
    char *function;
} SourcePlace;

typedef struct {
    bool is_withheld; /* the page gets line numbers, but no text and no function's name */
    Strings paths;    /* the allocator's own file comes first */
    SourcePlace *places;
    size_t place_count;
} Sources;

Sources sources_open(const Allocator *allocator, bool is_withheld);

#define NO_PLACE SIZE_MAX

/* The index of a line among the places; NO_PLACE if its number is not known. */
size_t sources_place(Sources *sources, const SourceLine *line);

/* The members of a Place in view/data.js. */
void sources_place_json(Json *json, const Sources *sources, size_t index);

/* The member "files". */
void sources_json(Json *json, const Sources *sources);

#endif
