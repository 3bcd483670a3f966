/* A student whose file passes at home needs to hear why it fails here. */
#ifndef HEAPLAB_DIAGNOSE_MISSED_H
#define HEAPLAB_DIAGNOSE_MISSED_H

#include "diagnose/case.h"

/* Adds "Missed by: ..." if the course's own driver cannot see this failure. */
void missed_add_reason(Text *out, const Case *c);

#endif
