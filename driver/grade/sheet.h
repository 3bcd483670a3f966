/* A table as a platform exports it or Excel saves it: with commas, semicolons or tabs, and any line
 * ends. A cell can be changed, and every other byte stays as it was, whatever the code page. */
#ifndef HEAPLAB_GRADE_SHEET_H
#define HEAPLAB_GRADE_SHEET_H

#include "sys/encoding.h"

typedef struct {
    char *text;        /* without its quotes, and without blanks around it */
    size_t start, end; /* in the sheet's text */
    char *change;      /* or NULL */
} SheetCell;

typedef struct {
    SheetCell *cells;
    size_t count;  /* at least 1 */
    uint32_t line; /* where it starts */
} SheetRow;

typedef struct {
    Text text;
    Encoding encoding; /* that it came in, and goes back in */
    char separator;
    SheetRow *rows;
    size_t count;
    size_t heading; /* the row that names the columns */
} Sheet;

/* Takes any bytes. `path` is for messages. */
bool sheet_parse(Sheet *sheet, const char *bytes, size_t size, const char *path, Error *error);
bool sheet_read(Sheet *sheet, const char *path, Error *error);

/* "" for a cell beyond the end of its row. */
const char *sheet_cell(const Sheet *sheet, size_t row, size_t column);

/* `text` is ASCII, without quotes or line ends. A row that is too short grows. */
void sheet_change(Sheet *sheet, size_t row, size_t column, const char *text);

void sheet_write(Text *out, const Sheet *sheet);

/* The same cells from the heading on, for a platform that cannot read the sheet as it came. */
void sheet_write_with_commas(Text *out, const Sheet *sheet);

#endif
