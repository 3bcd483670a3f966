/* The file of grades that a platform imports. docs/staff.md has the formats. */
#ifndef HEAPLAB_GRADE_UPLOAD_H
#define HEAPLAB_GRADE_UPLOAD_H

#include "grade/columns.h"
#include "grade/workers.h"

/* Set the fields up to `out_of`; zero the rest. */
typedef struct {
    Platform platform;
    const char *sheet_path; /* to fill in; may be NULL */
    const char *column; /* the grade's heading, or for Autolab the problem's number; may be NULL */
    double out_of;      /* what a full score becomes; 0 to leave the scores as they are */
    Sheet sheet;
    Columns columns;
    uint64_t problem_number;
    Strings keys;     /* for each submission, what it is matched by; "" if it cannot be */
    size_t *rows;     /* with a sheet: for each submission, its row; 0 if it has none */
    Strings warnings; /* what staff must know before they upload */
} Upload;

/* Finds each student's place before any grading, so that a mistake costs no time. */
bool upload_plan(Upload *upload, const Roster *roster, const Rules *rules, Error *error);

/* `grades` has one for each submission. Returns how many it wrote. */
size_t upload_write(Text *out, Upload *upload, const Grade *grades, size_t count);

#endif
