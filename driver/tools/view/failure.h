/* Where and how an allocator fails, for the page. */
#ifndef HEAPLAB_TOOLS_VIEW_FAILURE_H
#define HEAPLAB_TOOLS_VIEW_FAILURE_H

#include "tools/history.h"
#include "tools/view/places.h"

/* The last moment of a history. If the allocator fails in a request, that request leads to it. */
size_t view_last_moment(const History *history);

/* The moment at which a failing allocator's heap is first known to be wrong. */
size_t view_broken_moment(const History *history);

/* The member "failure", of a history that has one. */
void failure_json(Json *json, const History *history, Places *places);

#endif
