/* Replays one allocator as often as the page needs, and writes all that the page shows of it. */
#ifndef HEAPLAB_TOOLS_VIEW_REPLAYS_H
#define HEAPLAB_TOOLS_VIEW_REPLAYS_H

#include "tools/view/requests.h"

typedef struct {
    Moments held;     /* that the page can show */
    Moments detailed; /* that it should have the words of */
    bool is_chosen;   /* by the user, who will then wait longer */
    bool without_source;
} PagePlan;

/* Adds an object, as HistoryData in view/data.js. Tells the user what it has had to leave out. */
void view_history_json(Json *json, const History *history, const PagePlan *plan);

#endif
