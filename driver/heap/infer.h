/* The earlier names of heap/format.h. */
#include "heap/format.h"
#include "runner/tags.h"
#define tags_infer format_infer
