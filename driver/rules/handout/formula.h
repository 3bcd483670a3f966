/* How a course's mdriver.c computes its score. Courses change that code and leave the old macros in
 * config.h, so the macros alone do not tell. The file is only read. */
#ifndef HEAPLAB_RULES_HANDOUT_FORMULA_H
#define HEAPLAB_RULES_HANDOUT_FORMULA_H

#include "rules/handout/constants.h"
#include "rules/rules.h"
#include "source/source.h"

typedef struct {
    Strings macros; /* that the score depends on */
    double points;  /* what the sum of its parts is multiplied by; 0 if by no number */
    SpeedMean mean; /* of the traces' speeds */
    bool multiplies_by_weight;
    char *doubt; /* why this is no formula that rules can express; NULL if it is one */
} Formula;

/* `constants` are the macros whose meaning is known. */
Formula formula_of(const Source *driver, const Constants *constants);

#endif
