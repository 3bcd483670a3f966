/* Failures in which the allocator does not return: a crash, a hang, or a call to exit. */
#ifndef HEAPLAB_DIAGNOSE_SYMPTOMS_DEATH_H
#define HEAPLAB_DIAGNOSE_SYMPTOMS_DEATH_H

#include "diagnose/case.h"

void describe_crash(Case *c);
void describe_caught(Case *c); /* by a sanitizer */
void describe_timeout(Case *c);
void describe_exit(Case *c);

#endif
