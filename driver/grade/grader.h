/* Grades one hand-in, from its source to its result. All of that happens in a worker process,
 * kept from every file but its own. */
#ifndef HEAPLAB_GRADE_GRADER_H
#define HEAPLAB_GRADE_GRADER_H

#include "grade/roster.h"
#include "lab/measure.h"
#include "platform/landlock.h"

/* What all hand-ins share. It must not move between open and close. */
typedef struct {
    Lab *lab;
    Lab perturbed; /* borrows all but its traces */
    Entry baseline;
    bool enforces_code;
    Landlock landlock;
    bool has_landlock, has_filter;
    double check_seconds;      /* in a worker: how long its build and checks took */
    Strings missing_isolation; /* what the isolation lacks on this machine */
} Grader;

/* Turns `lab` to grading. `class_folder` may be NULL. Ends the program if nothing could be graded.
 */
void grader_open(Grader *grader, Lab *lab, const char *class_folder);
void grader_close(Grader *grader);

/* Changes when anything but the hand-in does that a result depends on. */
uint64_t grader_fingerprint(const Grader *grader);

/* The rest runs in the worker. This one builds and checks, and says if there is timing to do. */
bool grader_check(Grader *grader, const Submission *submission, const char *work_folder,
                  Entry *entry);

void grader_time(Grader *grader, Entry *entry);

#endif
