/* For files from UT Austin CS429 whose own check_heap.h was not handed in. */
#include "umalloc.h"

int check_heap(void);
