/* What each request did to the heap, in the words of `explain`. view/change.js reads it. */
#ifndef HEAPLAB_TOOLS_VIEW_CHANGES_H
#define HEAPLAB_TOOLS_VIEW_CHANGES_H

#include "sys/json.h"
#include "tools/history.h"

/* The member "changes", for each of the `held` moments that the allocator has reached. */
void changes_json(Json *json, const History *history, const Walks *walks, Moments held);

#endif
