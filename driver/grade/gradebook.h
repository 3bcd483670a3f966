/* A class's grades in each format. */
#ifndef HEAPLAB_GRADE_GRADEBOOK_H
#define HEAPLAB_GRADE_GRADEBOOK_H

#include "grade/workers.h"
#include "score/report/platforms.h"

typedef struct {
    const Grader *grader;
    const Roster *roster;
    const Grade *grades; /* one for each submission */
    Platform upload;     /* that the feedback files are named for */
} Gradebook;

void gradebook_text(Text *out, const Gradebook *book);
void gradebook_json(Text *out, const Gradebook *book);
void gradebook_csv(Text *out, const Gradebook *book);

/* Two parts of the text format, which staff must see under any format: what concerns the whole
 * class, and the files that were skipped or ambiguous. */
void gradebook_alerts(Text *out, const Gradebook *book);
void gradebook_remarks(Text *out, const Roster *roster);

/* "ok", or the kind of the first error. */
const char *gradebook_verdict(const Result *result);

#endif
