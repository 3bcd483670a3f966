/* Writes CSV. Each cell names its column, so the heading cannot differ from the rows. */
#ifndef HEAPLAB_SYS_CSV_H
#define HEAPLAB_SYS_CSV_H

#include "sys/text.h"

/* Starts as {.out = ...}. The heading is written before the first row of an empty `out`, unless
 * every `column` is NULL. */
typedef struct {
    Text *out;
    Text heading, row;
    size_t cells; /* in this row so far */
} Csv;

/* NULL and NAN are empty cells. A spreadsheet will not take a string for a formula. */
void csv_string(Csv *csv, const char *column, const char *value);
void csv_real(Csv *csv, const char *column, double value);
void csv_bool(Csv *csv, const char *column, bool value);

void csv_end_row(Csv *csv);

#endif
