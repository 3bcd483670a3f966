/* Replays one allocator as often as the page needs, and writes all that the page shows of it. */
#ifndef HEAPLAB_TOOLS_VIEW_HEAP_H
#define HEAPLAB_TOOLS_VIEW_HEAP_H

#include "tools/view/requests.h"

typedef struct {
    Moments held;     /* that the page can show */
    Moments detailed; /* that it should have the words of */
    bool is_chosen;   /* by the user, who will then wait longer */
    bool without_source;
} PagePlan;

/* The last moment of a history. If the allocator fails in a request, that request leads to it. */
size_t view_last_moment(const History *history);

/* The moment at which a failing allocator's heap is first known to be wrong. */
size_t view_broken_moment(const History *history);

/* Adds an object, as HistoryData in view/data.js. Tells the user what it has had to leave out. */
void view_heap_json(Json *json, const History *history, const PagePlan *plan);

#endif
