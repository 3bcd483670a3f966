#include "grade/upload.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "sys/csv.h"

enum { MOST_PROBLEMS = 100 };

/* "4711" of Moodle's "Participant 4711", which is in the user's language. */
static const char *number_at_end(const char *text) {
    const char *digits = text + strlen(text);
    while (digits > text && isdigit((unsigned char)digits[-1]))
        digits--;
    return digits;
}

/* Excel drops the zeros before a number. */
static bool is_same_id(const char *cell, const char *id, bool is_exact) {
    const bool is_number = *id != '\0' && number_at_end(id) == id;
    return *cell != '\0' &&
           strcasecmp(cell, !is_exact && is_number ? id + strspn(id, "0") : id) == 0;
}

/* The one row that has `id` in one of these columns; 0 if none has, or several have. */
static size_t only_row_with(const Upload *upload, const size_t *columns, size_t count,
                            const char *id) {
    const Sheet *const sheet = &upload->sheet;
    size_t found = 0, rows = 0;
    for (int is_exact = 1; is_exact >= 0 && rows == 0 && id != NULL; is_exact--)
        for (size_t row = sheet->heading + 1; row < sheet->count; row++) {
            bool has = false;
            for (size_t i = 0; i < count; i++) {
                const char *const cell = sheet_cell(sheet, row, columns[i]);
                const bool is_participant =
                    upload->platform == PLATFORM_MOODLE && columns[i] == upload->columns.id;
                has |= is_same_id(is_participant ? number_at_end(cell) : cell, id, is_exact != 0);
            }
            found = has ? row : found;
            rows += has;
        }
    return rows == 1 ? found : 0;
}

/* What a submission is known by on the upload's platform, or NULL. The numbers of Canvas and
 * Moodle mean nothing elsewhere. */
static const char *key_of(const Upload *upload, const Submission *submission) {
    const Platform from = submission->platform;
    if (from == upload->platform)
        return submission->is_anonymous ? NULL : submission->id;
    if (upload->platform == PLATFORM_AUTOLAB)
        return from == PLATFORM_NONE && strchr(submission->name, '@') ? submission->name
                                                                      : submission->email;
    if (upload->sheet_path == NULL || from == PLATFORM_CANVAS || from == PLATFORM_MOODLE)
        return NULL;
    return from == PLATFORM_NONE ? submission->name : submission->id;
}

static size_t row_of(const Upload *upload, const Submission *submission, const char *key) {
    const Columns *const columns = &upload->columns;
    if (submission->platform == upload->platform)
        return only_row_with(upload, &columns->id, 1, key);
    const size_t row = only_row_with(upload, columns->other_ids, columns->other_id_count, key);
    return row > 0 ? row
                   : only_row_with(upload, columns->other_ids, columns->other_id_count,
                                   submission->email);
}

/* Blackboard's usernames may all start alike, with what was taken for the title's end. The sheet
 * shows that: this is the end of the title with which most students are found there. */
static const char *start_of_usernames(const Upload *upload, const Roster *roster) {
    const char *best = "";
    if (roster->title == NULL || upload->platform != PLATFORM_BLACKBOARD)
        return best;
    size_t most = 0;
    for (const char *at = roster->title + strlen(roster->title); at > roster->title; at--) {
        size_t found = 0;
        for (size_t i = 0; at[-1] == '_' && i < roster->count; i++) {
            const Submission *const submission = &roster->submissions[i];
            char *const id =
                string_format("%s%s", at, submission->id != NULL ? submission->id : "");
            found +=
                submission->platform == PLATFORM_BLACKBOARD && row_of(upload, submission, id) > 0;
        }
        best = found > 0 && found >= most ? at : best;
        most = found > most ? found : most;
    }
    return best;
}

static void find_places(Upload *upload, const Roster *roster) {
    const char *const start = start_of_usernames(upload, roster);
    upload->rows = xcalloc(roster->count, sizeof *upload->rows);
    for (size_t i = 0; i < roster->count; i++) {
        const Submission *const submission = &roster->submissions[i];
        const char *const key = key_of(upload, submission);
        strings_addf(&upload->keys, "%s%s",
                     key && submission->platform == PLATFORM_BLACKBOARD ? start : "",
                     key != NULL ? key : "");
        if (key != NULL && upload->sheet_path != NULL)
            upload->rows[i] = row_of(upload, submission, upload->keys.items[i]);
    }
}

/* Why the submission at `index` has no place in the upload; NULL if it has one. */
static const char *obstacle_of(const Upload *upload, const Submission *submission, size_t index) {
    const bool has_sheet = upload->sheet_path != NULL;
    if (submission->is_anonymous)
        return "Canvas imports no grades by anonymous ids; download again with the names shown";
    if (*upload->keys.items[index] == '\0')
        return "the hand-in has no id that this platform knows";
    if (has_sheet && upload->rows[index] == 0)
        return "the sheet has no row, or more than one, for this student";
    for (size_t i = 0; i < upload->keys.count; i++)
        if (i != index &&
            (has_sheet ? upload->rows[i] == upload->rows[index]
                       : strcasecmp(upload->keys.items[i], upload->keys.items[index]) == 0))
            return "another hand-in has the same id";
    if (has_sheet &&
        strcasecmp(sheet_cell(&upload->sheet, upload->rows[index], upload->columns.grade), "EX") ==
            0)
        return "the sheet has this student as excused";
    return NULL;
}

static bool read_upload_sheet(Upload *upload, const Rules *rules, Error *error) {
    Error cause;
    Sheet *const sheet = &upload->sheet;
    if (!sheet_read(sheet, upload->sheet_path, error))
        return false;
    if (!columns_find(&upload->columns, sheet, upload->platform, upload->column, rules->problem,
                      &cause))
        return error_set(error, "%s:%u: %s", upload->sheet_path,
                         (unsigned)sheet->rows[sheet->heading].line, cause.text);
    const double ours = rules_most_points(rules);
    const double theirs = upload->columns.most_points;
    if (upload->out_of == 0 && theirs > 0 && theirs != ours)
        strings_addf(&upload->warnings,
                     "the scores are out of %g, but the sheet's column is out of %g; --out-of %g "
                     "scales them",
                     ours, theirs, theirs);
    return true;
}

/* Sets an id beside one of the sheet's, since a spreadsheet may have turned those into 2.03E+07. */
static bool refuse_upload(const Upload *upload, const Roster *roster, Error *error) {
    const Sheet *const sheet = &upload->sheet;
    const char *const title = export_title(upload->platform);
    size_t first = 0, row = sheet->heading + 1;
    while (first + 1 < roster->count && *upload->keys.items[first] == '\0')
        first++;
    while (row < sheet->count && *sheet_cell(sheet, row, upload->columns.id) == '\0')
        row++;
    const Submission *const submission = &roster->submissions[first];
    const char *const key = upload->keys.items[first];
    const char *const obstacle = obstacle_of(upload, submission, first);
    if (upload->sheet_path == NULL || *key == '\0' || upload->rows[first] != 0)
        return error_set(error, "no hand-in can be uploaded to %s. One is %s: %s", title,
                         submission->name, obstacle);
    if (row >= sheet->count)
        return error_set(error, "%s: has no students below its headings", upload->sheet_path);
    return error_set(error,
                     "%s:%u: no hand-in has a row of its own here. The id of %s is '%s', and this "
                     "row's is '%s'. Is it the right sheet, and has a spreadsheet changed its ids?",
                     upload->sheet_path, (unsigned)sheet->rows[row].line, submission->name, key,
                     sheet_cell(sheet, row, upload->columns.id));
}

bool upload_plan(Upload *upload, const Roster *roster, const Rules *rules, Error *error) {
    const Platform platform = upload->platform;
    const bool has_sheet = upload->sheet_path != NULL;
    upload->problem_number = 1;
    if (!has_sheet && (platform == PLATFORM_MOODLE || platform == PLATFORM_BLACKBOARD))
        return error_set(error,
                         "%s imports only its own sheet; download that, and name it with --sheet",
                         export_title(platform));
    if (platform == PLATFORM_AUTOLAB && has_sheet)
        return error_set(error, "Autolab's upload needs no sheet; leave --sheet out");
    if (platform == PLATFORM_AUTOLAB && upload->column != NULL &&
        !(parse_count(upload->column, &upload->problem_number) && upload->problem_number > 0 &&
          upload->problem_number <= MOST_PROBLEMS))
        return error_set(error, "for Autolab, --column takes the problem's number, from 1");
    if (has_sheet && !read_upload_sheet(upload, rules, error))
        return false;
    find_places(upload, roster);
    for (size_t i = 0; i < roster->count; i++)
        if (obstacle_of(upload, &roster->submissions[i], i) == NULL)
            return true;
    return refuse_upload(upload, roster, error);
}

/* The gradebook's figure. */
static char *points_text(const Upload *upload, const Score *score) {
    double points = round(10 * score->perf_index) / 10;
    if (upload->out_of > 0 && score->most_points > 0)
        points = round(100 * points * upload->out_of / score->most_points) / 100;
    char *const text = string_format("%.10g", points), *const point = strchr(text, '.');
    if (point != NULL && upload->columns.has_decimal_comma)
        *point = ',';
    return text;
}

static void add_upload_row(Csv *csv, Upload *upload, const Grade *grade, size_t index) {
    const char *const points = points_text(upload, &grade->result.score);
    const char *const key = upload->keys.items[index];
    if (upload->sheet_path != NULL) {
        sheet_change(&upload->sheet, upload->rows[index], upload->columns.grade, points);
        return;
    }
    if (upload->platform == PLATFORM_CANVAS) {
        const char *const problem = grade->result.conditions.rules->problem;
        csv_string(csv, "Student", grade->submission->name);
        csv_string(csv, "ID", key);
        csv_string(csv, "Section", NULL);
        csv_string(csv, upload->column != NULL ? upload->column : problem, points);
    } else { /* Autolab takes no heading, and a cell for each problem up to ours */
        csv_string(csv, NULL, key);
        for (uint64_t number = 1; number <= upload->problem_number; number++)
            csv_string(csv, NULL, number == upload->problem_number ? points : NULL);
    }
    csv_end_row(csv);
}

size_t upload_write(Text *out, Upload *upload, const Grade *grades, size_t count) {
    Csv csv = {.out = out};
    size_t written = 0;
    for (size_t i = 0; i < count; i++) {
        const char *const obstacle = grade_is_verdict(&grades[i])
                                         ? obstacle_of(upload, grades[i].submission, i)
                                         : "the hand-in is not graded yet";
        if (obstacle != NULL)
            strings_addf(&upload->warnings, "%s is left out: %s", grades[i].submission->name,
                         obstacle);
        else
            add_upload_row(&csv, upload, &grades[i], i);
        written += obstacle == NULL;
    }
    if (upload->sheet_path != NULL)
        sheet_write(out, &upload->sheet);
    return written;
}
