#include "grade/sheet.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "sys/files.h"

enum { SHEET_LIMIT = 32 << 20 };

/* Reads a sheet's bytes character by character. */
typedef struct {
    Sheet *sheet;
    size_t at;
    uint32_t line;
} SheetCursor;

/* 0 at the end. */
static unsigned peek_at(const Sheet *sheet, size_t at) {
    if (at + sheet->unit > sheet->bytes.length)
        return 0;
    const unsigned char *const bytes = (const unsigned char *)sheet->bytes.data + at;
    if (sheet->unit == 1)
        return bytes[0];
    return (unsigned)bytes[!sheet->is_big_endian] << 8 | bytes[sheet->is_big_endian];
}

static unsigned peek_next(const SheetCursor *cursor) {
    return peek_at(cursor->sheet, cursor->at);
}

static unsigned take_next(SheetCursor *cursor) {
    const unsigned taken = peek_next(cursor);
    cursor->at += cursor->sheet->unit;
    cursor->line += taken == '\n' || (taken == '\r' && peek_next(cursor) != '\n');
    return taken;
}

/* The text only serves to find rows and columns, so half a surrogate pair may stay one. */
static void add_unit(Text *text, const Sheet *sheet, unsigned unit) {
    if (sheet->unit == 1 || unit < 0x80)
        text_add_bytes(text, &(char){(char)unit}, 1);
    else if (unit < 0x800)
        text_add(text, "%c%c", 0xC0 | unit >> 6, 0x80 | (unit & 0x3F));
    else
        text_add(text, "%c%c%c", 0xE0 | unit >> 12, 0x80 | (unit >> 6 & 0x3F),
                 0x80 | (unit & 0x3F));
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
    const unsigned next = peek_next(cursor);
    return next == 0 || next == '\r' || next == '\n' || next == (unsigned)cursor->sheet->separator;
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
    while (is_quoted ? peek_next(cursor) != 0 : !ends_cell(cursor)) {
        const unsigned unit = take_next(cursor);
        if (is_quoted && unit == '"' && peek_next(cursor) != '"')
            is_quoted = false;
        else
            add_unit(&text, cursor->sheet, is_quoted && unit == '"' ? take_next(cursor) : unit);
    }
    add_cell_to(row, (SheetCell){without_blanks(&text), start, cursor->at, NULL});
    return !is_quoted;
}

/* Returns 0, or the line of a row in which a quote is never closed. */
static uint32_t read_rows(Sheet *sheet, size_t start) {
    for (SheetCursor cursor = {sheet, start, 1}; peek_next(&cursor) != 0;) {
        sheet->rows = xgrow(sheet->rows, sheet->count, sizeof *sheet->rows);
        SheetRow *const row = &sheet->rows[sheet->count++];
        *row = (SheetRow){.line = cursor.line};
        unsigned end;
        do {
            if (!read_cell(&cursor, row))
                return row->line;
            end = take_next(&cursor);
        } while (end == (unsigned)sheet->separator);
        if (end == '\r' && peek_next(&cursor) == '\n')
            take_next(&cursor);
    }
    return 0;
}

static void drop_rows(Sheet *sheet) {
    for (SheetRow *row = sheet->rows; sheet->count > 0; sheet->count--, row++) {
        for (size_t i = 0; i < row->count; i++)
            free(row->cells[i].text), free(row->cells[i].change);
        free(row->cells);
    }
    free(sheet->rows);
    sheet->rows = NULL;
}

static size_t count_filled(const SheetRow *row) {
    size_t filled = 0;
    for (size_t i = 0; i < row->count; i++)
        filled += *row->cells[i].text != '\0';
    return filled;
}

/* A title above the table fills fewer cells than the heading. Returns how many that fills. */
static size_t find_heading(Sheet *sheet) {
    enum { TOP_ROWS = 8 };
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

/* Returns the length of the byte-order mark. */
static size_t find_encoding(Sheet *sheet) {
    const char *const bytes = text_string(&sheet->bytes);
    const bool is_marked = string_starts(bytes, "\xFF\xFE") || string_starts(bytes, "\xFE\xFF");
    const bool is_wide = is_marked || (sheet->bytes.length >= 2 && !bytes[0] != !bytes[1]);
    sheet->unit = is_wide ? 2 : 1;
    sheet->is_big_endian = is_wide && (bytes[0] == '\xFE' || bytes[0] == '\0');
    return is_marked ? 2 : string_starts(bytes, "\xEF\xBB\xBF") ? 3 : 0;
}

static bool is_plain_text(const Sheet *sheet, size_t start) {
    if (string_starts(text_string(&sheet->bytes), "PK\3\4"))
        return false;
    size_t at = start;
    while (peek_at(sheet, at) != 0)
        at += sheet->unit;
    return at == sheet->bytes.length;
}

/* The separator is the one that gives the heading the most cells. */
static bool read_table(Sheet *sheet, const char *path, Error *error) {
    const size_t start = find_encoding(sheet);
    if (!is_plain_text(sheet, start))
        return error_set(error, "%s: is no text file; if it is a workbook, save it as CSV", path);
    char best = ',';
    size_t widest = 0;
    for (const char *separator = ",;\t"; *separator != '\0'; separator++) {
        sheet->separator = *separator;
        read_rows(sheet, start);
        const size_t width = find_heading(sheet);
        if (width > widest) {
            best = *separator;
            widest = width;
        }
        drop_rows(sheet);
    }
    sheet->separator = best;
    const uint32_t unclosed = read_rows(sheet, start);
    if (unclosed > 0)
        return error_set(error, "%s:%u: a quote in this row is never closed", path,
                         (unsigned)unclosed);
    return find_heading(sheet) > 0 ||
           error_set(error,
                     "%s: has no row of headings with commas, semicolons or tabs between them",
                     path);
}

bool sheet_parse(Sheet *sheet, const char *bytes, size_t size, const char *path, Error *error) {
    *sheet = (Sheet){0};
    if (size > 0)
        text_add_bytes(&sheet->bytes, bytes, size);
    if (read_table(sheet, path, error))
        return true;
    return false;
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
    free(cells->cells[column].change);
    cells->cells[column].change = xstrdup(text);
}

static void add_encoded(Text *out, const Sheet *sheet, const char *ascii) {
    for (; *ascii != '\0'; ascii++) {
        char unit[2] = {0};
        unit[sheet->is_big_endian] = *ascii;
        text_add_bytes(out, unit, sheet->unit);
    }
}

void sheet_write(Text *out, const Sheet *sheet) {
    const char separator[] = {sheet->separator, '\0'};
    size_t copied = 0;
    for (const SheetRow *row = sheet->rows; row < sheet->rows + sheet->count; row++)
        for (const SheetCell *cell = row->cells; cell < row->cells + row->count; cell++) {
            const bool is_new = cell > row->cells && cell->start == cell[-1].end;
            if (!is_new && cell->change == NULL)
                continue;
            const char *const text = cell->change != NULL ? cell->change : "";
            const bool was_quoted = cell->end > cell->start && peek_at(sheet, cell->start) == '"';
            const char *const quote =
                was_quoted || strchr(text, sheet->separator) != NULL ? "\"" : "";
            char *const whole =
                string_format("%s%s%s%s", is_new ? separator : "", quote, text, quote);
            text_add_bytes(out, sheet->bytes.data + copied, cell->start - copied);
            add_encoded(out, sheet, whole);
            copied = cell->end;
        }
    text_add_bytes(out, sheet->bytes.data + copied, sheet->bytes.length - copied);
}
