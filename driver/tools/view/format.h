/* The block format as the page reads it, in view/format.js. */
#ifndef HEAPLAB_TOOLS_VIEW_FORMAT_H
#define HEAPLAB_TOOLS_VIEW_FORMAT_H

#include "runner/blocks.h"
#include "sys/json.h"

/* The member "format", unless the format is unknown. */
void format_json(Json *json, const BlockFormat *format);

#endif
