/* Where a platform's sheet has its students and the lab's grade. */
#ifndef HEAPLAB_GRADE_COLUMNS_H
#define HEAPLAB_GRADE_COLUMNS_H

#include "grade/exports.h"
#include "grade/sheet.h"

enum { MOST_OTHER_IDS = 4 };

#define NO_COLUMN SIZE_MAX

/* The first with this heading, in either case; or NO_COLUMN. */
size_t column_called(const Sheet *sheet, const char *heading);

typedef struct {
    size_t id; /* the platform's own, as in its download */
    /* What another platform may know a student by: a login, an address or a student number. */
    size_t other_ids[MOST_OTHER_IDS];
    size_t other_id_count;
    size_t grade;
    size_t group;       /* of a team, in Moodle; NO_COLUMN until the caller finds one */
    double most_points; /* NAN if the sheet does not say */
    bool has_decimal_comma;
} Columns;

/* `platform` is Canvas, Moodle or Blackboard. `wanted` is the grade's heading, or NULL; without it,
 * one that has `problem` as its title is preferred. The error does not name the file. */
bool columns_find(Columns *columns, const Sheet *sheet, Platform platform, const char *wanted,
                  const char *problem, Error *error);

#endif
