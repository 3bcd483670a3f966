/* Replays traces with changes that cost an honest allocator nothing: every size moves by whole
 * steps of the alignment, and a few requests come first. */
#ifndef HEAPLAB_GRADE_PERTURB_H
#define HEAPLAB_GRADE_PERTURB_H

#include "grade/inspection.h"
#include "lab/lab.h"

/* A smaller fall of utilization on one trace is not looked into. */
#define PERTURB_SMALL_FALL 0.05

/* Replays one trace, on which the allocator has reached `row`. If the first perturbation costs it
 * utilization, the others are tried too: bad luck seldom holds for all. A failed replay counts as a
 * utilization of 0. `first_util`, unless NULL, gets that of the first. */
Perturbed perturb_replay(const Lab *lab, const Allocator *allocator, const Setup *setup,
                         const TraceResult *row, double *first_util);

#endif
