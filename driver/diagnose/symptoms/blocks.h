/* Failures in which a block lies in the wrong place, or holds the wrong bytes. */
#ifndef HEAPLAB_DIAGNOSE_SYMPTOMS_BLOCKS_H
#define HEAPLAB_DIAGNOSE_SYMPTOMS_BLOCKS_H

#include "diagnose/case.h"

void describe_misaligned(Case *c);
void describe_outside(Case *c);
void describe_overlap(Case *c);
void describe_corrupted(Case *c);
void describe_lost_data(Case *c);
void describe_not_zeroed(Case *c);

#endif
