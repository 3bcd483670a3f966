/* The trace, and where each allocator put its payloads, for the page. view/trace.js reads both. */
#ifndef HEAPLAB_TOOLS_VIEW_REQUESTS_H
#define HEAPLAB_TOOLS_VIEW_REQUESTS_H

#include "sys/json.h"
#include "tools/history.h"

/* A page holds a row for each request that leads to one of the `held` moments, and for each earlier
 * one whose block is live then. Of all other requests it has only the timeline. */
void requests_json(Json *json, const History *history, Moments held);
void placements_json(Json *json, const History *history, Moments held);

#endif
