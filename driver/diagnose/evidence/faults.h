/* What the last events of a replay say of its fault, which no rule may have foreseen. */
#ifndef HEAPLAB_DIAGNOSE_EVIDENCE_FAULTS_H
#define HEAPLAB_DIAGNOSE_EVIDENCE_FAULTS_H

#include "diagnose/evidence/violation.h"

Violation violation_at_fault(const Playback *playback);

#endif
