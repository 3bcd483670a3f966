/* The file of grades that a platform imports. docs/staff.md has the formats. */
#ifndef HEAPLAB_GRADE_UPLOAD_H
#define HEAPLAB_GRADE_UPLOAD_H

#include "grade/columns.h"
#include "grade/rows.h"

/* Where one student's grade goes. */
typedef struct {
    size_t submission;    /* its index in the roster */
    const char *key;      /* what the platform knows the student by, or NULL */
    size_t row;           /* of the sheet; 0 for none */
    const char *obstacle; /* why it cannot go there, or NULL */
    bool is_member;       /* of a group, whose submission has a place for each member */
} UploadPlace;

/* Set the fields up to `out_of`; zero the rest. */
typedef struct {
    Platform platform;
    const char *sheet_path; /* to fill in; may be NULL */
    const char *column; /* the grade's heading, or for Autolab the problem's number; may be NULL */
    double out_of;      /* what a full score becomes; 0 to leave the scores as they are */
    Sheet sheet;
    Columns columns;
    const char *problem;
    uint64_t problem_number;
    UploadPlace *places;
    size_t place_count;
    Strings warnings; /* what staff must know before they upload */
} Upload;

/* Finds each student's place before any grading, so that a mistake costs no time. */
bool upload_plan(Upload *upload, const Roster *roster, const Rules *rules, Error *error);

/* Returns how many of the places it has filled. */
size_t upload_write(Text *out, Upload *upload, const Rows *rows);

#endif
