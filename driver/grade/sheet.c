#include "grade/sheet.h"

#include <assert.h>
#include <string.h>

#include "sys/files.h"

enum { SHEET_LIMIT = 32 << 20 };

/* The heading is weighed against the first few rows, and a separator is tried on some more. */
enum { TOP_ROWS = 8, TRIAL_ROWS = 100 };

typedef struct {
    const char *text;
    char separator;
    size_t at;
    uint32_t line;
} SheetCursor;

static char peek_next(const SheetCursor *cursor) {
    return cursor->text[cursor->at];
}

static char take_next(SheetCursor *cursor) {
    const char taken = peek_next(cursor);
    cursor->at += taken != '\0';
    cursor->line += taken == '\n' || (taken == '\r' && peek_next(cursor) != '\n');
    return taken;
}

static char *without_blanks(const Text *text) {
    char *const spaced = string_replace(text_string(text), "\xC2\xA0", " ");
    const char *const start = spaced + strspn(spaced, " \t\r\n");
    size_t length = strlen(start);
    while (length > 0 && strchr(" \t\r\n", start[length - 1]) != NULL)
        length--;
    return memcpy(xcalloc(length + 1, 1), start, length);
}

static bool ends_cell(const SheetCursor *cursor) {
    const char next = peek_next(cursor);
    return next == '\0' || next == '\r' || next == '\n' || next == cursor->separator;
}

static void add_cell_to(SheetRow *row, SheetCell cell) {
    row->cells = xgrow(row->cells, row->count, sizeof cell);
    row->cells[row->count++] = cell;
}

/* False if a quote is never closed. */
static bool read_cell(SheetCursor *cursor, SheetRow *row) {
    const size_t start = cursor->at;
    Text text = {0};
    while (peek_next(cursor) == ' ')
        take_next(cursor);
    bool is_quoted = peek_next(cursor) == '"';
    if (is_quoted)
        take_next(cursor);
    while (is_quoted ? peek_next(cursor) != '\0' : !ends_cell(cursor)) {
        const char c = take_next(cursor);
        if (is_quoted && c == '"') { /* the closing quote, unless it is doubled */
            is_quoted = peek_next(cursor) == '"';
            if (!is_quoted)
                continue;
            take_next(cursor);
        }
        text_add_bytes(&text, &c, 1);
    }
    add_cell_to(row, (SheetCell){without_blanks(&text), start, cursor->at, NULL});
    return !is_quoted;
}

/* Returns 0, or the line of a row in which a quote is never closed. */
static uint32_t read_rows(Sheet *sheet, size_t most) {
    SheetCursor cursor = {text_string(&sheet->text), sheet->separator, 0, 1};
    while (peek_next(&cursor) != '\0' && sheet->count < most) {
        sheet->rows = xgrow(sheet->rows, sheet->count, sizeof *sheet->rows);
        SheetRow *const row = &sheet->rows[sheet->count++];
        *row = (SheetRow){.line = cursor.line};
        char end;
        do {
            if (!read_cell(&cursor, row))
                return row->line;
            end = take_next(&cursor);
        } while (end == sheet->separator);
        if (end == '\r' && peek_next(&cursor) == '\n')
            take_next(&cursor);
    }
    return 0;
}

static size_t count_filled(const SheetRow *row) {
    size_t filled = 0;
    for (size_t i = 0; i < row->count; i++)
        filled += *row->cells[i].text != '\0';
    return filled;
}

/* A title above the table fills fewer cells than the heading. Returns how many that fills. */
static size_t find_heading(Sheet *sheet) {
    size_t most = 0;
    for (size_t i = 0; i < sheet->count && i < TOP_ROWS; i++)
        most = count_filled(&sheet->rows[i]) > most ? count_filled(&sheet->rows[i]) : most;
    for (sheet->heading = 0; sheet->heading < sheet->count; sheet->heading++) {
        const size_t filled = count_filled(&sheet->rows[sheet->heading]);
        if (filled >= 2 && 2 * filled > most)
            return filled;
    }
    return 0;
}

/* The one that gives the heading the most cells. */
static char find_separator(const Text *text) {
    char best = ',';
    size_t widest = 0;
    for (const char *separator = ",;\t"; *separator != '\0'; separator++) {
        Sheet trial = {.text = *text, .separator = *separator};
        read_rows(&trial, TRIAL_ROWS);
        const size_t width = find_heading(&trial);
        if (width > widest) {
            best = *separator;
            widest = width;
        }
    }
    return best;
}

bool sheet_parse(Sheet *sheet, const char *bytes, size_t size, const char *path, Error *error) {
    *sheet = (Sheet){0};
    text_add_bytes(&sheet->text, bytes, size);
    const char *const start = text_string(&sheet->text);
    if (string_starts(start, "PK\3\4") || string_starts(start, "\xD0\xCF\x11\xE0")) /* xlsx, xls */
        return error_set(error, "%s: is no text file; if it is a workbook, save it as CSV", path);
    sheet->encoding = encoding_of(&sheet->text);
    if (!text_decode(&sheet->text, path, error))
        return false;
    sheet->separator = find_separator(&sheet->text);
    const uint32_t unclosed = read_rows(sheet, SIZE_MAX);
    if (unclosed > 0)
        return error_set(error, "%s:%u: a quote in this row is never closed", path,
                         (unsigned)unclosed);
    return find_heading(sheet) > 0 ||
           error_set(error,
                     "%s: has no row of headings with commas, semicolons or tabs between them",
                     path);
}

bool sheet_read(Sheet *sheet, const char *path, Error *error) {
    Text content = {0};
    return file_read(path, SHEET_LIMIT, &content, error) &&
           sheet_parse(sheet, content.data, content.length, path, error);
}

const char *sheet_cell(const Sheet *sheet, size_t row, size_t column) {
    assert(row < sheet->count && "the row is in the sheet");
    return column < sheet->rows[row].count ? sheet->rows[row].cells[column].text : "";
}

void sheet_change(Sheet *sheet, size_t row, size_t column, const char *text) {
    assert(row < sheet->count && "the row is in the sheet");
    SheetRow *const cells = &sheet->rows[row];
    const size_t end = cells->cells[cells->count - 1].end;
    while (cells->count <= column)
        add_cell_to(cells, (SheetCell){xstrdup(""), end, end, NULL});
    cells->cells[column].change = xstrdup(text);
}

void sheet_write(Text *out, const Sheet *sheet) {
    const char *const old = sheet->text.data;
    Text changed = {0};
    size_t copied = 0;
    for (const SheetRow *row = sheet->rows; row < sheet->rows + sheet->count; row++)
        for (const SheetCell *cell = row->cells; cell < row->cells + row->count; cell++) {
            const bool is_new = cell > row->cells && cell->start == cell[-1].end;
            if (!is_new && cell->change == NULL)
                continue;
            const char *const text = cell->change != NULL ? cell->change : "";
            const char *const quote =
                old[cell->start] == '"' || strchr(text, sheet->separator) != NULL ? "\"" : "";
            text_add_bytes(&changed, old + copied, cell->start - copied);
            if (is_new)
                text_add(&changed, "%c", sheet->separator);
            text_add(&changed, "%s%s%s", quote, text, quote);
            copied = cell->end;
        }
    text_add(&changed, "%s", old + copied);
    text_encode(&changed, sheet->encoding);
    text_add_bytes(out, changed.data, changed.length);
}

void sheet_write_with_commas(Text *out, const Sheet *sheet) {
    for (const SheetRow *row = sheet->rows + sheet->heading; row < sheet->rows + sheet->count;
         row++)
        for (size_t i = 0; i < row->count; i++) {
            const SheetCell *const cell = &row->cells[i];
            const char *const text = cell->change != NULL ? cell->change : cell->text;
            const char *const quote = strpbrk(text, ",;\"\r\n") != NULL ? "\"" : "";
            text_add(out, "%s%s%s%s", quote, string_replace(text, "\"", "\"\""), quote,
                     i + 1 < row->count ? "," : "\n");
        }
}
