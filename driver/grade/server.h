/* Grades one allocator on a platform's own machine. */
#ifndef HEAPLAB_GRADE_SERVER_H
#define HEAPLAB_GRADE_SERVER_H

#include "lab/lab.h"
#include "score/report/report.h"

/* `allocator` is as --allocator names it, and `format` is a platform's. What the isolation lacks is
 * in the result's notes. */
Result server_grade(Lab *lab, const char *allocator, Format format);

#endif
