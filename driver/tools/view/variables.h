/* The words of the allocator's variables, from which the page tells where each free list starts. */
#ifndef HEAPLAB_TOOLS_VIEW_VARIABLES_H
#define HEAPLAB_TOOLS_VIEW_VARIABLES_H

#include "heap/stores.h"
#include "tools/view/places.h"

/* The member "variables", as view/heads.js reads it. */
void variables_json(Json *json, const Stores *stores, const Allocator *observed,
                    const Places *places);

#endif
