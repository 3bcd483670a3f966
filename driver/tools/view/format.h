/* The block format as the page reads it, in view/format.js. */
#ifndef HEAPLAB_TOOLS_VIEW_FORMAT_H
#define HEAPLAB_TOOLS_VIEW_FORMAT_H

#include "sys/json.h"
#include "tools/history.h"

/* The member "format", unless the format is unknown. */
void format_json(Json *json, const History *history);

#endif
