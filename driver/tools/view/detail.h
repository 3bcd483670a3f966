/* Films as the page reads them, in view/walk.js and view/stores.js. */
#ifndef HEAPLAB_TOOLS_VIEW_DETAIL_H
#define HEAPLAB_TOOLS_VIEW_DETAIL_H

#include "heap/film.h"
#include "tools/view/sources.h"

/* The member "walk", from a film of parts. */
void walk_json(Json *json, const Film *film, bool is_inferred);

/* The member "stores", from a film of the `observed` build. Returns false if no tool is installed
 * that knows the source lines; the words are there all the same. */
bool stores_json(Json *json, const Film *film, const Allocator *observed, Sources *sources);

#endif
