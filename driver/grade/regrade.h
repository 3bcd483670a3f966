/* `grade --only`: some students get a new row, and all others keep the one that they have. */
#ifndef HEAPLAB_GRADE_REGRADE_H
#define HEAPLAB_GRADE_REGRADE_H

#include "grade/rows.h"

typedef struct {
    Rows earlier;       /* of the folder's grades.json; none if it has none */
    const Row **before; /* for each submission: its row among those, or NULL */
    bool *is_chosen;    /* for each submission: is it graded again? */
} Regrade;

/* Each of `names` is a student's name, id or address, and stands for the whole team. Ends the
 * program if one is unknown, or if the earlier rows were made under other rules or traces. */
Regrade regrade_plan(const Strings *names, const Roster *roster, const Grader *grader,
                     const char *folder);

/* Fits a new grade's group into those of the earlier rows. */
void regrade_regroup(const Regrade *regrade, Grade *grade, size_t index);

/* Puts the earlier rows back among the roster's, as a Gradebook has them. */
void regrade_merge(const Regrade *regrade, Rows *rows, Strings *changes, Strings *notes);

#endif
