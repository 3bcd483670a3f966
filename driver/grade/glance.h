/* The class at a glance: what a teacher takes to the next lecture. */
#ifndef HEAPLAB_GRADE_GLANCE_H
#define HEAPLAB_GRADE_GLANCE_H

#include "grade/rows.h"

enum { RUNG_COUNT = 4 };

/* What the teaching allocators score under the class's rules. */
typedef struct {
    struct {
        const char *name;
        double score;
    } rungs[RUNG_COUNT];
    size_t count;
} Ladder;

/* Grades the rungs as hand-ins, unless `folder` has them saved. A class that is too small for a
 * histogram, or in which nobody passes, gets none. */
Ladder ladder_grade(Grader *grader, const Rows *rows, const char *folder, size_t jobs);

/* A histogram with the rungs beside it, the commonest failures, and the commonest losses. */
void glance_write(Text *out, const Rows *rows, const Ladder *ladder);

#endif
