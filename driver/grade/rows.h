/* The rows of a gradebook. Each is an entry of grades.json, which is the record: the table, the CSV
 * and the upload are made from it. So a row that any release wrote can be kept as it is. */
#ifndef HEAPLAB_GRADE_ROWS_H
#define HEAPLAB_GRADE_ROWS_H

#include "grade/workers.h"
#include "sys/json_read.h"

/* What an entry does not say is NULL or NAN. */
typedef struct {
    JsonValue entry;
    const char *name, *verdict; /* never NULL; the verdict is "ok", or the kind of the error */
    const char *file, *platform;
    const JsonValue *error; /* the first; null for none */
    const char *message;    /* its summary */
    const char *cure;       /* a setting under which it passes */
    double score, most_points, score_without_rules;
} Row;

/* The first rows are those of the roster, in its order. */
typedef struct {
    Row *items;
    size_t count;
} Rows;

void rows_add(Rows *rows, Row row);

/* `upload` is the platform that the feedback files are named for. */
Row row_of_grade(const Grade *grade, const Grader *grader, Platform upload);

/* The rows in the text of a grades.json. They point into it. `path` is for the message. */
bool rows_parse(Rows *rows, const char *text, const char *path, Error *error);

/* Did the hand-in get as far as a verdict? */
bool row_is_graded(const Row *row);

/* "ok", or the kind of the first error. */
const char *grade_verdict(const Grade *grade);

/* A digest of where the hand-in has put every block, or NULL. */
const char *grade_places(const Grade *grade);

/* A digest of this program, as rows record it. */
const char *rows_driver(void);

#endif
