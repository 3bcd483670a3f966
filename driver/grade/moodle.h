/* Moodle's grading worksheet, in any language: whose rows a hand-in has, and which it would skip.
 */
#ifndef HEAPLAB_GRADE_MOODLE_H
#define HEAPLAB_GRADE_MOODLE_H

#include "grade/columns.h"
#include "grade/roster.h"

/* The column with each student's group, or NO_COLUMN. */
size_t moodle_group_column(const Sheet *sheet, const Roster *roster);

/* Is the student of this row in the group that a download calls `name`? */
bool moodle_is_member(const Sheet *sheet, size_t row, size_t group_column, const char *name);

/* Is it the row of the student whom a download calls `name`? The number alone does not show that,
 * since a group's number may be some participant's too. */
bool moodle_is_named(const Sheet *sheet, size_t row, const Columns *columns, const char *name);

/* Why Moodle would pass over this row without a word; NULL if it would not. */
const char *moodle_obstacle(const Sheet *sheet, size_t row, const Columns *columns, double points);

#endif
