/* Walks and stores as the page reads them, in view/walk.js and view/stores.js. */
#ifndef HEAPLAB_TOOLS_VIEW_DETAIL_H
#define HEAPLAB_TOOLS_VIEW_DETAIL_H

#include "heap/stores.h"
#include "heap/walks.h"
#include "tools/view/places.h"

/* The member "walk". */
void walk_json(Json *json, const Walks *walks, bool is_inferred);

/* The member "stores", from the `build` that made them. Returns false if no tool is installed
 * that knows the source lines; the words are there all the same. */
bool stores_json(Json *json, const Stores *stores, const Allocator *build, Places *places);

#endif
