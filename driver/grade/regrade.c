#include "grade/regrade.h"

#include <math.h>
#include <string.h>

#include "grade/folder.h"
#include "rules/settings.h"
#include "score/report/report.h"
#include "sys/encoding.h"
#include "sys/files.h"
#include "sys/quote.h"

static Rows read_earlier_rows(const char *folder) {
    char *const path = path_join(folder, "grades.json");
    Text text = {0};
    Rows rows = {0};
    Error error;
    if ((path_is_file(path) || path_is_file(path_join(folder, "grades.csv"))) &&
        !(file_read_text(path, GRADEBOOK_LIMIT, &text, &error) &&
          rows_parse(&rows, text_string(&text), path, &error)))
        fatal("%s; --only takes the other students' rows from that file", error.text);
    return rows;
}

/* JSON has changed what is not UTF-8. */
static bool is_same_in_json(const char *recorded, const char *own) {
    static const char replacement[] = "\xEF\xBF\xBD";
    if (recorded == NULL || own == NULL || strstr(recorded, replacement) == NULL)
        return recorded != NULL && own != NULL && string_is(recorded, own);
    Text quoted = {0};
    JsonValue value;
    quote_json(&quoted, own);
    return json_parse(&value, quoted.data, "", &(Error){0}) && string_is(recorded, value.string);
}

static bool is_claimed(const Regrade *regrade, size_t students, const Row *row) {
    for (size_t i = 0; i < students; i++)
        if (regrade->before[i] == row)
            return true;
    return false;
}

/* A name can change, as when a namesake joins the class, and so can a file. So the surest signs
 * come first. A name alone will not do where the ids differ. */
static void find_earlier_rows(Regrade *regrade, const Roster *roster) {
    enum { BY_NAME_AND_FILE, BY_NAME, BY_ID, BY_FILE, WAYS };
    const Rows *const earlier = &regrade->earlier;
    for (int way = 0; way < WAYS; way++)
        for (size_t i = 0; i < roster->count; i++)
            for (size_t k = 0; regrade->before[i] == NULL && k < earlier->count; k++) {
                const Submission *const own = &roster->submissions[i];
                const Row *const row = &earlier->items[k];
                const char *const id = json_string_at(&row->entry, "id");
                const bool has_name = is_same_in_json(row->name, own->name);
                const bool has_file = is_same_in_json(row->file, own->source);
                const bool has_id = is_same_in_json(id, own->id);
                const bool fits[WAYS] = {has_name && has_file,
                                         has_name && (has_id || id == NULL || own->id == NULL),
                                         has_id, has_file};
                if (fits[way] && !is_claimed(regrade, roster->count, row))
                    regrade->before[i] = row;
            }
}

static const Submission *student_called(const Roster *roster, const char *name) {
    const char **const names = xcalloc(roster->count, sizeof *names);
    const Submission *found = NULL;
    size_t count = 0;
    for (size_t i = 0; i < roster->count; i++) {
        const Submission *const one = &roster->submissions[i];
        names[i] = one->name;
        if (string_is(one->name, name))
            return one;
        if ((one->id != NULL && string_is(one->id, name)) ||
            (one->email != NULL && string_is(one->email, name))) {
            found = one;
            count++;
        }
    }
    if (count > 1)
        fatal("--only: %zu students have the id '%s'; give a name", count, name);
    if (count == 0)
        fatal("--only: nobody here is called '%s'; the nearest name is '%s'", name,
              string_nearest(name, names, roster->count));
    return found;
}

static bool shares_a_trace(const Row *row, const Lab *lab) {
    const JsonValue *const traces = json_at(&row->entry, "traces");
    for (size_t i = 0; i < traces->count; i++)
        for (size_t k = 0; k < lab->trace_count; k++)
            if (is_same_in_json(json_string_at(&traces->items[i], "checksum"),
                                report_checksum(lab->traces[k].checksum)))
                return true;
    return traces->count == 0;
}

static bool has_setting(const JsonValue *lines, const char *line) {
    for (size_t i = 0; i < lines->count; i++)
        if (is_same_in_json(lines->items[i].string, line))
            return true;
    return false;
}

/* A path depends on where the command was run, and the checksum stands for the traces. */
static bool names_a_file(const char *line) {
    return string_starts(line, "traces = ") || string_starts(line, "helper = ");
}

static bool is_of_this_driver(const Row *row) {
    return is_same_in_json(json_string_at(&row->entry, "driver"), rows_driver());
}

/* How the command that made this row must have differed from today's, or NULL. Another release may
 * have other settings and some other traces under the same command. */
static const char *other_terms(const Row *row, const Grader *grader) {
    const Lab *const lab = grader->lab;
    const char *const switches = json_string_at(&row->entry, "switches");
    const char *const rules = json_string_at(&row->entry, "rules.name");
    if (rules != NULL && !is_same_in_json(path_name(rules), path_name(lab->rules.name)))
        return string_format("under the rules %s, and not %s", rules, lab->rules.name);
    if (is_of_this_driver(row) ? !is_same_in_json(json_string_at(&row->entry, "checksum"),
                                                  report_checksum(lab->checksum))
                               : !shares_a_trace(row, lab))
        return "on other traces";
    if (switches != NULL && !string_is(switches, grader_switches(grader)))
        return *switches != '\0' ? string_format("with %s", switches)
                                 : string_format("without %s", grader_switches(grader));
    Strings lines = {0};
    rules_list(&lab->rules, &lines);
    for (size_t i = 0; is_of_this_driver(row) && i < lines.count; i++)
        if (!names_a_file(lines.items[i]) &&
            !has_setting(json_at(&row->entry, "rules.settings"), lines.items[i]))
            return string_format("without `%s`", lines.items[i]);
    return NULL;
}

Regrade regrade_plan(const Strings *names, const Roster *roster, const Grader *grader,
                     const char *folder) {
    Regrade regrade = {read_earlier_rows(folder), xcalloc(roster->count, sizeof(Row *)),
                       xcalloc(roster->count, sizeof(bool))};
    for (size_t n = 0; n < names->count; n++) {
        const char *const source = student_called(roster, names->items[n])->source;
        for (size_t i = 0; i < roster->count; i++)
            regrade.is_chosen[i] |= string_is(roster->submissions[i].source, source);
    }
    for (size_t i = 0; i < regrade.earlier.count; i++) {
        const Row *const row = &regrade.earlier.items[i];
        if (row_is_graded(row) && other_terms(row, grader) != NULL)
            fatal("the grades in %s were made %s. Give --only the options of that run, or another "
                  "folder with -o",
                  folder, other_terms(row, grader));
    }
    find_earlier_rows(&regrade, roster);
    return regrade;
}

void regrade_regroup(const Regrade *regrade, Grade *grade, size_t index) {
    const Row *const before = regrade->before[index];
    const char *const places = grade_places(grade);
    double number = 0;
    for (const Row *row = regrade->earlier.items;
         row < regrade->earlier.items + regrade->earlier.count; row++) {
        const double group = json_number_at(&row->entry, "same_places.group");
        const double size = json_number_at(&row->entry, "same_places.size");
        number = fmax(number, group);
        if (!is_same_in_json(json_string_at(&row->entry, "places"), places))
            continue;
        if (group >= 1 && group <= (double)regrade->earlier.count * 2 && size >= 1 &&
            size <= (double)regrade->earlier.count) {
            grade->group = (size_t)group;
            grade->group_size = (size_t)size;
            return;
        }
        if (row != before && !is_same_in_json(row->file, grade->submission->source))
            result_add_reason(&grade->result,
                              string_format("it puts every block where %s does", row->name));
    }
    if (grade->group > 0)
        grade->group += (size_t)fmin(number, UINT32_MAX);
}

static const char *score_words(const Row *row) {
    if (row == NULL)
        return "no grade";
    return isnan(row->score) ? string_format("no score (%s)", row->verdict)
                             : string_format("%.1f (%s)", row->score, row->verdict);
}

static const char *source_words(const Row *before, const Row *after) {
    const char *const old = before != NULL ? json_string_at(&before->entry, "source_digest") : NULL;
    if (old == NULL)
        return "";
    return is_same_in_json(old, json_string_at(&after->entry, "source_digest"))
               ? "; the source is the same"
               : "; the source has changed";
}

void regrade_merge(const Regrade *regrade, Rows *rows, Strings *changes, Strings *notes) {
    const size_t students = rows->count;
    for (size_t i = 0; i < students; i++) {
        const Row *const before = regrade->before[i];
        Row *const row = &rows->items[i];
        const bool is_kept = before != NULL && (!regrade->is_chosen[i] || !row_is_graded(row));
        if (regrade->is_chosen[i] && is_kept)
            strings_addf(changes, "%s was not graded again, and keeps %s: %s", row->name,
                         score_words(before), row->message);
        else if (regrade->is_chosen[i])
            strings_addf(changes, "%s: before %s, now %s%s", row->name, score_words(before),
                         score_words(row), source_words(before, row));
        if (is_kept)
            *row = *before;
    }
    for (size_t i = 0; i < regrade->earlier.count; i++)
        if (!is_claimed(regrade, students, &regrade->earlier.items[i]))
            rows_add(rows, regrade->earlier.items[i]);
    size_t foreign = 0;
    for (size_t i = 0; i < rows->count; i++)
        foreign += row_is_graded(&rows->items[i]) && !is_of_this_driver(&rows->items[i]);
    if (foreign > 0)
        strings_addf(notes,
                     "%zu of %zu rows are from another version of mdriver, whose scores may be on "
                     "another scale. Without --only, everyone is graded by this one.",
                     foreign, rows->count);
}
