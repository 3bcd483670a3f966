/* The earlier names of runner/blocks.h. */
#ifndef HEAPLAB_RUNNER_TAGS_H
#define HEAPLAB_RUNNER_TAGS_H
#include "runner/blocks.h"
typedef BlockFormat Tags;
#define tags_end_bytes format_end_bytes
#endif
