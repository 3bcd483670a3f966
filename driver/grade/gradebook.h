/* A class's grades in each format. */
#ifndef HEAPLAB_GRADE_GRADEBOOK_H
#define HEAPLAB_GRADE_GRADEBOOK_H

#include "grade/glance.h"

typedef struct {
    const Grader *grader;
    const Roster *roster;
    Rows rows;
    Ladder ladder;
    Strings notes;   /* on the whole class */
    Strings changes; /* each regraded score, before and after */
} Gradebook;

void gradebook_text(Text *out, const Gradebook *book);
void gradebook_json(Text *out, const Gradebook *book);
void gradebook_csv(Text *out, const Gradebook *book);

/* Every setting and every trace's checksum. They end grades.txt, and stand in no feedback. */
void gradebook_settings(Text *out, const Gradebook *book);

/* Three parts of the text format, which staff must see under any format: what concerns the whole
 * class, the files that were skipped or ambiguous, and what a regrade has changed. */
void gradebook_alerts(Text *out, const Gradebook *book);
void gradebook_remarks(Text *out, const Roster *roster);
void gradebook_changes(Text *out, const Gradebook *book);

#endif
