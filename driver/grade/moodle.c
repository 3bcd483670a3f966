#include "grade/moodle.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "sys/quote.h"

enum { USUAL_NAME_COLUMN = 1 };

/* Moodle leaves these out of a file's name, or a system that unpacks it does. */
static const char unfit_for_files[] = "&<>\"`|':\\/*?";

/* An accent on its own, as macOS stores it after its letter. */
static bool starts_with_accent(const char *c) {
    return *c == '\xCC' || (*c == '\xCD' && (unsigned char)c[1] < 0xB0);
}

/* False if another code page, or macOS, has spelled the letters beyond ASCII in its own way. */
static bool has_usual_spelling(const char *name) {
    Text valid = {0};
    quote_utf8(&valid, name);
    bool is_usual = strchr(text_string(&valid), '?') == NULL;
    for (const char *c = name; *c != '\0'; c++)
        is_usual &= !starts_with_accent(c);
    text_free(&valid);
    return is_usual;
}

/* What a folder and a cell with one name have in common. */
static Text comparable_name(const char *name, bool only_ascii) {
    Text kept = {0};
    char *const straight = string_replace(name, "’", "'"); /* as a spreadsheet may curl it */
    for (const char *c = straight; *c != '\0'; c++) {
        const unsigned char byte = (unsigned char)*c;
        const bool is_dropped = byte <= ' ' || byte == '_' ||
                                strchr(unfit_for_files, byte) != NULL ||
                                (only_ascii && (byte > '~' || starts_with_accent(c + 1)));
        if (!is_dropped)
            text_add(&kept, "%c", tolower(byte));
    }
    free(straight);
    return kept;
}

static bool is_same_name(const char *cell, const char *name) {
    const bool only_ascii = !has_usual_spelling(cell) || !has_usual_spelling(name);
    Text first = comparable_name(cell, only_ascii), second = comparable_name(name, only_ascii);
    const bool is_same = first.length > 0 && string_is(first.data, text_string(&second));
    text_free(&first);
    text_free(&second);
    return is_same;
}

static size_t name_column(const Sheet *sheet) {
    const size_t column = column_called(sheet, "Full name");
    return column != NO_COLUMN ? column : USUAL_NAME_COLUMN;
}

static bool names_a_handin(const char *cell, const Roster *roster) {
    for (size_t i = 0; *cell != '\0' && i < roster->count; i++)
        if (roster->submissions[i].platform == PLATFORM_MOODLE &&
            is_same_name(cell, roster->submissions[i].listed_as))
            return true;
    return false;
}

/* In another language, it is the column in which the download's names stand, if that is not the
 * column of the students' names. */
size_t moodle_group_column(const Sheet *sheet, const Roster *roster) {
    if (column_called(sheet, "Identifier") != NO_COLUMN)
        return column_called(sheet, "Group");
    for (size_t row = sheet->heading + 1; row < sheet->count; row++)
        for (size_t column = USUAL_NAME_COLUMN; column < sheet->rows[row].count; column++)
            if (names_a_handin(sheet_cell(sheet, row, column), roster))
                return column != name_column(sheet) ? column : NO_COLUMN;
    return NO_COLUMN;
}

/* Where two groups of the sheet could be meant, only an exact name counts. */
bool moodle_is_member(const Sheet *sheet, size_t row, size_t group_column, const char *name) {
    const char *const group = sheet_cell(sheet, row, group_column);
    if (!is_same_name(group, name))
        return false;
    for (size_t i = sheet->heading + 1; !string_is(group, name) && i < sheet->count; i++) {
        const char *const other = sheet_cell(sheet, i, group_column);
        if (!string_is(other, group) && is_same_name(other, name))
            return false;
    }
    return true;
}

/* With anonymous grading the name is the word "Participant". Before Moodle 4.1, each member of a
 * group has a folder called GROUP-NAME. */
bool moodle_is_named(const Sheet *sheet, size_t row, const Columns *columns, const char *name) {
    const char *const id = sheet_cell(sheet, row, columns->id);
    const char *const word = string_format("%.*s", (int)strcspn(id, "0123456789"), id);
    const char *const group = sheet_cell(sheet, row, columns->group);
    const char *const names[] = {sheet_cell(sheet, row, name_column(sheet)), word, id};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (is_same_name(names[i], name) ||
            is_same_name(string_format("%s-%s", group, names[i]), name))
            return true;
    return false;
}

/* "Grade can be changed" follows the maximum, or the state of the marking workflow after that. */
static bool is_locked(const Sheet *sheet, size_t row, size_t grade_column) {
    static const char *const words_for_no[] = {"No",    "Nein", "Non", "Nee", "Nej",    "Nei",
                                               "Nie",   "Ne",   "Nem", "Nu",  "Ei",     "Não",
                                               "Hayır", "Нет",  "Ні",  "否",  "いいえ", "아니오"};
    const size_t named = column_called(sheet, "Grade can be changed");
    const size_t first = named != NO_COLUMN ? named : grade_column + 2;
    const size_t last = named != NO_COLUMN ? named : grade_column + 3;
    for (size_t column = first; column <= last; column++)
        for (size_t i = 0; i < COUNT_OF(words_for_no); i++)
            if (strcasecmp(sheet_cell(sheet, row, column), words_for_no[i]) == 0)
                return true;
    return false;
}

const char *moodle_obstacle(const Sheet *sheet, size_t row, const Columns *columns, double points) {
    if (column_called(sheet, "Scale") != NO_COLUMN)
        return "the assignment is graded on a scale, and Moodle would skip points; set its grade "
               "type to Point";
    if (is_locked(sheet, row, columns->grade))
        return "the grade is locked in Moodle, or overridden in its gradebook";
    if (points > columns->most_points)
        return string_format("Moodle would skip %g, which is over the maximum of %g; --out-of %g "
                             "scales the scores",
                             points, columns->most_points, columns->most_points);
    return NULL;
}
