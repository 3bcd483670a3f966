/* For files from Stanford CS107 whose own segment.h was not handed in. */
#include <stddef.h>

void *heap_segment_start(void);
size_t heap_segment_size(void);
