/* Grades hand-ins, each in a process of its own. Several work at once, but while one is timed by
 * the clock, the others wait. */
#ifndef HEAPLAB_GRADE_WORKERS_H
#define HEAPLAB_GRADE_WORKERS_H

#include "grade/grader.h"

typedef struct {
    const Submission *submission;
    Result result; /* scored; its score is NAN unless it is a verdict */
    Inspection inspection;
    bool is_done; /* so there is a result */
    /* Hand-ins that place every block alike share a group, numbered from 1; 0 is none. */
    size_t group, group_size;
    const char *same_as; /* an allocator of ours that would belong to the group, or NULL */
} Grade;

/* False if there was nothing to grade, or the grader or the machine failed. */
static inline bool grade_is_verdict(const Grade *grade) {
    return grade->result.failure.kind != FAILURE_GRADER &&
           grade->result.failure.kind != FAILURE_SKIPPED;
}

/* Makes it done, with this failure of one of those two kinds and no score. */
void grade_withhold(Grade *grade, const Lab *lab, Failure failure);

typedef void GradeHandler(Grade *grade, void *context);

/* Fills in each grade that is not done yet, and then tells `handler`, which may be NULL. Ends
 * the program if the reference fails. */
void workers_run(Grader *grader, Grade *grades, size_t count, size_t jobs, GradeHandler *handler,
                 void *context);

#endif
