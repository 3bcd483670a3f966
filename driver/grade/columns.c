#include "grade/columns.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "sys/pattern.h"

static const char *heading_of(const Sheet *sheet, size_t column) {
    return sheet_cell(sheet, sheet->heading, column);
}

static size_t width_of(const Sheet *sheet) {
    return sheet->rows[sheet->heading].count;
}

size_t column_called(const Sheet *sheet, const char *heading) {
    for (size_t i = 0; i < width_of(sheet); i++)
        if (strcasecmp(heading_of(sheet, i), heading) == 0)
            return i;
    return NO_COLUMN;
}

/* NAN for what is no number. It may have a decimal comma. */
static double number_in(const char *text) {
    char *const dotted = string_replace(text, ",", ".");
    double number;
    const bool ok = parse_real(dotted, &number);
    return ok ? number : NAN;
}

/* "Malloc (123)", or in a sheet that staff made, any heading after Section. */
static bool is_canvas_grade(const Sheet *sheet, size_t column) {
    static const char with_number[] = "\\([0-9]+\\)$";
    const char *const heading = heading_of(sheet, column);
    for (size_t i = 0; i < width_of(sheet); i++)
        if (pattern_find(with_number, heading_of(sheet, i), NULL))
            return pattern_find(with_number, heading, NULL);
    return column > column_called(sheet, "Section") && *heading != '\0' &&
           strstr(heading, "Current ") == NULL && strstr(heading, "Final ") == NULL;
}

/* "Malloc [Total Pts: 100 Score] |123". Blackboard works out the totals itself. */
static bool is_blackboard_grade(const Sheet *sheet, size_t column) {
    const char *const heading = heading_of(sheet, column);
    return pattern_find("\\|[0-9]+$", heading, NULL) && strstr(heading, "up to") == NULL &&
           !string_starts(heading, "Total [") && !string_starts(heading, "Weighted Total [");
}

/* In any language, it holds only numbers, and the next column has the maximum in every row. */
static bool is_moodle_grade(const Sheet *sheet, size_t column) {
    if (column_called(sheet, "Grade") != NO_COLUMN)
        return column == column_called(sheet, "Grade");
    double most = NAN;
    for (size_t row = sheet->heading + 1; row < sheet->count; row++) {
        if (*sheet_cell(sheet, row, 0) == '\0')
            continue;
        const char *const grade = sheet_cell(sheet, row, column);
        const double its_most = number_in(sheet_cell(sheet, row, column + 1));
        most = isnan(most) ? its_most : most;
        if (its_most != most || (*grade != '\0' && !(number_in(grade) <= most)))
            return false;
    }
    return most > 0;
}

static bool has_title(const char *heading, const char *title) {
    const size_t length = strlen(title);
    return strncasecmp(heading, title, length) == 0 &&
           (heading[length] == '\0' || string_starts(heading + length, " (") ||
            string_starts(heading + length, " ["));
}

static bool has_word(const char *heading, const char *word) {
    while (*heading != '\0' && strncasecmp(heading, word, strlen(word)) != 0)
        heading++;
    return *heading != '\0';
}

static bool is_called(const char *heading, const char *name) {
    return strcasecmp(heading, name) == 0;
}

static const struct {
    const char *id, *other_ids[MOST_OTHER_IDS];
    bool (*is_grade)(const Sheet *sheet, size_t column);
} layouts[PLATFORM_COUNT] = {
    [PLATFORM_CANVAS] = {"ID", {"SIS User ID", "SIS Login ID"}, is_canvas_grade},
    [PLATFORM_MOODLE] = {"Identifier", {"Email address", "ID number", "Username"}, is_moodle_grade},
    [PLATFORM_BLACKBOARD] = {"Username", {"Username", "Student ID"}, is_blackboard_grade},
};

/* Where the platforms put the id, for headings in another language. */
static size_t usual_id_column(const Sheet *sheet, Platform platform) {
    enum { AFTER_THE_NAMES = 2 };
    if (platform == PLATFORM_BLACKBOARD && width_of(sheet) > AFTER_THE_NAMES + 1)
        return AFTER_THE_NAMES;
    return platform == PLATFORM_MOODLE ? 0 : NO_COLUMN;
}

/* The one column whose heading fits; with `platform`, among those that can hold a grade. */
static size_t only_column(const Sheet *sheet, Platform platform,
                          bool (*fits)(const char *, const char *), const char *words) {
    size_t found = NO_COLUMN, count = 0;
    for (size_t i = 0; i < width_of(sheet); i++)
        if (fits(heading_of(sheet, i), words) &&
            (platform == PLATFORM_NONE || layouts[platform].is_grade(sheet, i))) {
            found = i;
            count++;
        }
    return count == 1 ? found : NO_COLUMN;
}

static size_t find_grade_column(const Sheet *sheet, Platform platform, const char *wanted,
                                const char *problem) {
    const size_t tries[] = {wanted != NULL ? only_column(sheet, PLATFORM_NONE, is_called, wanted)
                                           : only_column(sheet, platform, has_title, problem),
                            wanted != NULL ? only_column(sheet, PLATFORM_NONE, has_title, wanted)
                                           : only_column(sheet, platform, has_word, "malloc"),
                            wanted != NULL ? NO_COLUMN
                                           : only_column(sheet, platform, has_word, "")};
    for (size_t i = 0; i < COUNT_OF(tries); i++)
        if (tries[i] != NO_COLUMN)
            return tries[i];
    return NO_COLUMN;
}

static bool refuse_columns(const Sheet *sheet, Platform platform, const char *wanted,
                           Error *error) {
    Text choices = {0};
    for (size_t i = 0; i < width_of(sheet); i++)
        if (layouts[platform].is_grade(sheet, i))
            text_add(&choices, "%s'%s'", choices.length > 0 ? ", " : "; it has ",
                     heading_of(sheet, i));
    if (wanted != NULL)
        error_write(error, "no single column is called '%s'%s", wanted, text_string(&choices));
    else
        error_write(error, "name the column for the grades with --column%s", text_string(&choices));
    return false;
}

/* The cell or the part of a heading that gives the most points. */
static char *most_points_text(const Sheet *sheet, Platform platform, size_t grade) {
    const char *const label = strrchr(heading_of(sheet, grade), ':');
    if (platform == PLATFORM_BLACKBOARD && label != NULL) {
        const char *const number = label + 1 + strspn(label + 1, " ");
        return string_format("%.*s", (int)strspn(number, "0123456789.,"), number);
    }
    const size_t maximum = column_called(sheet, "Maximum Grade");
    if (platform == PLATFORM_MOODLE && maximum == NO_COLUMN &&
        column_called(sheet, "Identifier") != NO_COLUMN)
        return xstrdup("");
    const size_t student = column_called(sheet, "Student");
    const size_t names = student != NO_COLUMN ? student : 0;
    for (size_t row = sheet->heading + 1; row < sheet->count; row++) {
        if (platform == PLATFORM_MOODLE && *sheet_cell(sheet, row, 0) != '\0')
            return xstrdup(sheet_cell(sheet, row, maximum != NO_COLUMN ? maximum : grade + 1));
        if (platform == PLATFORM_CANVAS &&
            is_called(sheet_cell(sheet, row, names), "Points Possible"))
            return xstrdup(sheet_cell(sheet, row, grade));
    }
    return xstrdup("");
}

static bool is_number_with_comma(const char *text) {
    const char *const comma = strchr(text, ',');
    return comma != NULL && strlen(comma) != strlen(",000") && !isnan(number_in(text));
}

bool columns_find(Columns *columns, const Sheet *sheet, Platform platform, const char *wanted,
                  const char *problem, Error *error) {
    *columns = (Columns){.id = column_called(sheet, layouts[platform].id), .group = NO_COLUMN};
    columns->id = columns->id != NO_COLUMN ? columns->id : usual_id_column(sheet, platform);
    if (columns->id == NO_COLUMN)
        return error_set(error, "no column is called %s; is this the sheet that %s exports?",
                         layouts[platform].id, export_title(platform));
    for (size_t i = 0; i < MOST_OTHER_IDS && layouts[platform].other_ids[i] != NULL; i++)
        if (column_called(sheet, layouts[platform].other_ids[i]) != NO_COLUMN)
            columns->other_ids[columns->other_id_count++] =
                column_called(sheet, layouts[platform].other_ids[i]);
    columns->grade = find_grade_column(sheet, platform, wanted, problem);
    if (columns->grade == NO_COLUMN || columns->grade == columns->id)
        return refuse_columns(sheet, platform, wanted, error);
    char *const most = most_points_text(sheet, platform, columns->grade);
    columns->most_points = number_in(most);
    columns->has_decimal_comma = is_number_with_comma(most);
    for (size_t row = sheet->heading + 1; row < sheet->count; row++)
        columns->has_decimal_comma |= is_number_with_comma(sheet_cell(sheet, row, columns->grade));
    return true;
}
