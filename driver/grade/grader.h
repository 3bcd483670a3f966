/* Grades one hand-in, from its source to its result. All of that happens in a worker process,
 * kept from every file but its own. */
#ifndef HEAPLAB_GRADE_GRADER_H
#define HEAPLAB_GRADE_GRADER_H

#include "grade/inspection.h"
#include "grade/roster.h"
#include "lab/measure.h"
#include "sys/os/landlock.h"

/* What all hand-ins share. It must not move between open and close. */
typedef struct {
    Lab *lab;
    Measurement baseline;
    bool enforces_code;
    bool perturbs;         /* since staff will see the reasons to look */
    bool wants_only_score; /* of an allocator of ours, which needs no feedback */
    double wall_seconds;   /* for one hand-in, where a platform will not wait; 0 for no limit */
    Fence fence;
    Landlock landlock;
    size_t planned_readable; /* a hand-in may include the later entries of `landlock.readable` */
    bool has_landlock, has_filter;
    double reference_seconds;  /* for checking the reference */
    double check_seconds;      /* in a worker: for its build and checks */
    Strings missing_isolation; /* what the isolation lacks on this machine */
} Grader;

/* A worker's exit status when nobody can be scored. Any other but 0 concerns its hand-in alone. */
enum { STATUS_NO_REFERENCE = 3 };

/* Turns `lab` to grading. `class_folder` may be NULL. Ends the program if nothing could be graded.
 */
void grader_open(Grader *grader, Lab *lab, const char *class_folder);

/* The flags of this run that bear on a score and are not among its settings, as words. */
const char *grader_switches(const Grader *grader);

/* Changes when anything but the hand-in does that a result depends on. */
uint64_t grader_digest(const Grader *grader);

/* The rest runs in the worker, in this order, and ends it if the machine fails. This one builds,
 * checks, and counts work. It returns true if there is timing to do. */
bool grader_check(Grader *grader, const Submission *submission, const char *work_folder,
                  Measurement *measurement);

void grader_time(Grader *grader, Measurement *measurement);

/* Finds the losses and replays the perturbed traces, in the time that is left. Nothing here can
 * cost a point. */
Inspection grader_finish(const Grader *grader, Measurement *measurement);

#endif
