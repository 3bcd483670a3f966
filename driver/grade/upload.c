#include "grade/upload.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "grade/moodle.h"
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

static void add_place(Upload *upload, UploadPlace place) {
    upload->places = xgrow(upload->places, upload->place_count, sizeof place);
    upload->places[upload->place_count++] = place;
}

/* A group gets the row of each member. False if the submission is no group's. */
static bool place_members(Upload *upload, const Submission *submission, size_t index) {
    const Sheet *const sheet = &upload->sheet;
    const size_t before = upload->place_count;
    for (size_t row = sheet->heading + 1; row < sheet->count; row++)
        if (moodle_is_member(sheet, row, upload->columns.group, submission->listed_as))
            add_place(upload, (UploadPlace){index, sheet_cell(sheet, row, upload->columns.id), row,
                                            .is_member = true});
    return upload->place_count > before;
}

static void place_student(Upload *upload, const Submission *submission, size_t index,
                          const char *key) {
    const Sheet *const sheet = &upload->sheet;
    const bool has_sheet = upload->sheet_path != NULL;
    UploadPlace place = {index, key,
                         .row = key != NULL && has_sheet ? row_of(upload, submission, key) : 0};
    if (submission->is_anonymous)
        place.obstacle =
            "Canvas imports no grades by anonymous ids; download again with the names shown";
    else if (key == NULL)
        place.obstacle = "the hand-in has no id that this platform knows";
    else if (has_sheet && place.row == 0)
        place.obstacle = "the sheet has no row, or more than one, for this student";
    else if (upload->platform == PLATFORM_MOODLE && submission->platform == PLATFORM_MOODLE &&
             !moodle_is_named(sheet, place.row, &upload->columns, submission->listed_as))
        place.obstacle =
            string_format("the number %s has another name, or none, in line %u of the sheet, "
                          "and no Group there has this one",
                          key, (unsigned)sheet->rows[place.row].line);
    add_place(upload, place);
}

static bool is_shared(const Upload *upload, const UploadPlace *place) {
    for (const UploadPlace *other = upload->places; other < upload->places + upload->place_count;
         other++)
        if (other != place && other->obstacle == NULL &&
            (place->row > 0 ? other->row == place->row : strcasecmp(other->key, place->key) == 0))
            return true;
    return false;
}

static void find_places(Upload *upload, const Roster *roster) {
    const char *const start = start_of_usernames(upload, roster);
    if (upload->platform == PLATFORM_MOODLE)
        upload->columns.group = moodle_group_column(&upload->sheet, roster);
    for (size_t i = 0; i < roster->count; i++) {
        const Submission *const submission = &roster->submissions[i];
        const char *key = key_of(upload, submission);
        if (key != NULL && submission->platform == PLATFORM_BLACKBOARD)
            key = string_format("%s%s", start, key);
        if (upload->platform != PLATFORM_MOODLE || submission->platform != PLATFORM_MOODLE ||
            !place_members(upload, submission, i))
            place_student(upload, submission, i, key);
    }
}

/* Why these points cannot go to this place; NULL if they can. */
static const char *obstacle_of(const Upload *upload, const UploadPlace *place, double points) {
    if (place->obstacle != NULL)
        return place->obstacle;
    if (is_shared(upload, place))
        return "another hand-in has the same id";
    if (place->row > 0 &&
        strcasecmp(sheet_cell(&upload->sheet, place->row, upload->columns.grade), "EX") == 0)
        return "the sheet has this student as excused";
    return upload->platform == PLATFORM_MOODLE
               ? moodle_obstacle(&upload->sheet, place->row, &upload->columns, points)
               : NULL;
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
    const UploadPlace *place = upload->places;
    size_t row = sheet->heading + 1;
    while (place + 1 < upload->places + upload->place_count && place->key == NULL)
        place++;
    while (row < sheet->count && *sheet_cell(sheet, row, upload->columns.id) == '\0')
        row++;
    const Submission *const submission = &roster->submissions[place->submission];
    const char *const key = place->key, *const obstacle = obstacle_of(upload, place, 0);
    if (upload->sheet_path == NULL || key == NULL || place->row != 0)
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
    upload->problem = rules->problem;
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
    for (size_t i = 0; i < upload->place_count; i++)
        if (obstacle_of(upload, &upload->places[i], 0) == NULL)
            return true;
    return refuse_upload(upload, roster, error);
}

/* The gradebook's figure. */
static double points_of(const Upload *upload, const Row *row) {
    const double points = round(10 * row->score) / 10;
    return upload->out_of > 0 && row->most_points > 0
               ? round(100 * points * upload->out_of / row->most_points) / 100
               : points;
}

static void write_place(Csv *csv, Upload *upload, const UploadPlace *place, const Row *row) {
    char *const points = string_replace(string_format("%.10g", points_of(upload, row)), ".",
                                        upload->columns.has_decimal_comma ? "," : ".");
    if (upload->sheet_path != NULL) {
        sheet_change(&upload->sheet, place->row, upload->columns.grade, points);
        return;
    }
    if (upload->platform == PLATFORM_CANVAS) {
        csv_string(csv, "Student", row->name);
        csv_string(csv, "ID", place->key);
        csv_string(csv, "Section", NULL);
        csv_string(csv, upload->column != NULL ? upload->column : upload->problem, points);
    } else { /* Autolab takes no heading, and a cell for each problem up to ours */
        csv_string(csv, NULL, place->key);
        for (uint64_t number = 1; number <= upload->problem_number; number++)
            csv_string(csv, NULL, number == upload->problem_number ? points : NULL);
    }
    csv_end_row(csv);
}

static void write_sheet(Text *out, const Upload *upload) {
    const Sheet *const sheet = &upload->sheet;
    if (upload->platform == PLATFORM_CANVAS &&
        (sheet->separator == '\t' || encoding_is_wide(sheet->encoding) || sheet->heading > 0))
        sheet_write_with_commas(out, sheet);
    else
        sheet_write(out, sheet);
}

size_t upload_write(Text *out, Upload *upload, const Rows *rows) {
    Csv csv = {.out = out};
    size_t written = 0;
    for (const UploadPlace *place = upload->places; place < upload->places + upload->place_count;
         place++) {
        const Row *const row = &rows->items[place->submission];
        const char *const obstacle = isnan(row->score)
                                         ? "the hand-in has no score"
                                         : obstacle_of(upload, place, points_of(upload, row));
        if (obstacle != NULL)
            strings_addf(&upload->warnings, "%s%s%s is left out: %s",
                         place->is_member ? place->key : "", place->is_member ? " of " : "",
                         row->name, obstacle);
        else
            write_place(&csv, upload, place, row);
        written += obstacle == NULL;
    }
    if (upload->sheet_path != NULL)
        write_sheet(out, upload);
    if (upload->platform == PLATFORM_MOODLE)
        strings_add(&upload->warnings,
                    "upload upload.csv first, and the zip of feedback/ after it: Moodle skips a "
                    "row that is older than its own record. For a regrade, download a new "
                    "worksheet.");
    return written;
}
