/* Grades hand-ins, each in a process of its own. Several build and check at once; while one is
 * being timed, the others wait. */
#ifndef HEAPLAB_GRADE_WORKERS_H
#define HEAPLAB_GRADE_WORKERS_H

#include "grade/grader.h"

typedef struct {
    const Submission *submission;
    Result result;   /* scored */
    bool is_done;    /* so there is a result, to be freed */
    bool is_verdict; /* false if the worker died, which is worth another try */
} Grade;

typedef void GradeHandler(const Grade *grade, void *context);

/* Fills in each grade that is not done yet, and then tells `handler`, which may be NULL. */
void workers_run(Grader *grader, Grade *grades, size_t count, size_t jobs, GradeHandler *handler,
                 void *context);

/* The same for one allocator, as --allocator names it. What the isolation lacks is in its notes. */
Result workers_grade_one(Lab *lab, const char *allocator);

#endif
