/* The heap at one moment as text: what the request did, a map, the blocks nearby, the lists. */
#ifndef HEAPLAB_TOOLS_EXPLAIN_FRAME_H
#define HEAPLAB_TOOLS_EXPLAIN_FRAME_H

#include "sys/json.h"
#include "tools/history.h"

typedef struct {
    size_t rows; /* lines to aim for */
    bool colour;
} FrameStyle;

void frame_text(Text *out, History *history, size_t moment, FrameStyle style);

/* The members for every block and list. */
void frame_json(Json *json, History *history, size_t moment);

#endif
