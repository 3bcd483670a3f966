/* What the compiler's messages mean: for a build that failed, and for a warning behind a failure.
 */
#ifndef HEAPLAB_DIAGNOSE_COMPILER_H
#define HEAPLAB_DIAGNOSE_COMPILER_H

#include "diagnose/case.h"

/* For an allocator that allocator_open could not build. */
Failure compiler_failure(const Allocator *allocator);

void add_relevant_warning(Case *c);

#endif
