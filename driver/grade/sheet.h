/* A table as a platform exports it or Excel saves it: with commas, semicolons or tabs, any line
 * ends, and in UTF-8, UTF-16 or a one-byte code page. A cell can be changed, and every other byte
 * stays as it was. */
#ifndef HEAPLAB_GRADE_SHEET_H
#define HEAPLAB_GRADE_SHEET_H

#include "sys/text.h"

typedef struct {
    char *text;        /* without its quotes, and without blanks around it */
    size_t start, end; /* in the file's bytes */
    char *change;      /* or NULL */
} SheetCell;

typedef struct {
    SheetCell *cells;
    size_t count;  /* at least 1 */
    uint32_t line; /* where it starts */
} SheetRow;

typedef struct {
    Text bytes;
    size_t unit; /* bytes for each character: 2 for UTF-16, else 1 */
    bool is_big_endian;
    char separator;
    SheetRow *rows;
    size_t count;
    size_t heading; /* the row that names the columns */
} Sheet;

/* Takes any bytes. `path` is for messages. On error there is nothing to free. */
bool sheet_parse(Sheet *sheet, const char *bytes, size_t size, const char *path, Error *error);
bool sheet_read(Sheet *sheet, const char *path, Error *error);

/* "" for a cell beyond the end of its row. */
const char *sheet_cell(const Sheet *sheet, size_t row, size_t column);

/* `text` is ASCII, without quotes or line ends. A row that is too short grows. */
void sheet_change(Sheet *sheet, size_t row, size_t column, const char *text);

void sheet_write(Text *out, const Sheet *sheet);

#endif
