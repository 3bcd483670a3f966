/* Failures that the allocator reports: NULL from a request, or an error from mm_init. */
#ifndef HEAPLAB_DIAGNOSE_SYMPTOMS_MEMORY_H
#define HEAPLAB_DIAGNOSE_SYMPTOMS_MEMORY_H

#include "diagnose/case.h"

void describe_out_of_memory(Case *c);
void describe_init_failed(Case *c);

#endif
