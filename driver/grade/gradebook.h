/* A class's grades in each format. */
#ifndef HEAPLAB_GRADE_GRADEBOOK_H
#define HEAPLAB_GRADE_GRADEBOOK_H

#include "grade/workers.h"
#include "report/report.h"

typedef struct {
    const Grader *grader;
    const Roster *roster;
    const Grade *grades; /* one for each submission */
} Gradebook;

/* `format` is text, JSON or CSV. */
void gradebook_write(Text *out, const Gradebook *book, Format format);

/* The files that were skipped or ambiguous, as the text format lists them. */
void gradebook_remarks(Text *out, const Roster *roster);

/* What one student gets. It leaves out what is for staff only. */
void gradebook_feedback(Text *out, const Grade *grade);

/* That file's name, as a new string. No two students share one. */
char *gradebook_feedback_name(const Submission *submission);

/* "ok", or the kind of the first error. */
const char *gradebook_verdict(const Result *result);

#endif
