/* Finds the suspects of a failure: shrinks the trace, watches the heap break, and tries mutants. */
#ifndef HEAPLAB_DIAGNOSE_SUSPECTS_H
#define HEAPLAB_DIAGNOSE_SUSPECTS_H

#include "diagnose/case.h"

/* Fills in the failure's suspects and `broken`, and the case's `breakage`. An allocator's first
 * failure gets all of that work; later ones are only compared with it. */
void suspects_find(Case *c, Failure *failure);

#endif
