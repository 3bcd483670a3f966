/* What grading learns of a hand-in besides its result. It is saved with the result. */
#ifndef HEAPLAB_GRADE_INSPECTION_H
#define HEAPLAB_GRADE_INSPECTION_H

#include "sys/text.h"

/* One trace, perturbed. */
typedef struct {
    double best_util; /* of all the perturbations that were tried; NAN if time ran out */
    uint64_t places;  /* a digest of where each block went; 0 if unknown */
} Perturbed;

typedef struct {
    Perturbed *traces; /* one for each trace; NULL for a hand-in with an error */
    Strings reads;     /* every file that its build read */
    uint64_t reads_digest;
    uint64_t source_digest, date; /* of the grade; in seconds since 1970 */
} Inspection;

#endif
