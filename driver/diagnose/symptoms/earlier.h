/* Replays the requests before a failure with more checks, for an earlier sign of it. */
#ifndef HEAPLAB_DIAGNOSE_SYMPTOMS_EARLIER_H
#define HEAPLAB_DIAGNOSE_SYMPTOMS_EARLIER_H

#include "diagnose/case.h"

/* Adds where the allocator's own mm_checkheap first fails, or first prints. */
void add_first_checkheap_error(Case *c);

/* Adds an earlier realloc that copied past its new payload, which is then the cause. */
void add_long_copy(Case *c);

#endif
