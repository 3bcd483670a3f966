/* What one student gets. It leaves out what is for staff only. */
#ifndef HEAPLAB_GRADE_FEEDBACK_H
#define HEAPLAB_GRADE_FEEDBACK_H

#include "grade/workers.h"

void feedback_write(Text *out, const Grade *grade);

/* The file's name, as a new string. No two students share one. If the hand-in came from `upload`,
 * it is the name that that platform's bulk upload wants. */
char *feedback_name(const Submission *submission, Platform upload);

#endif
