/* The gradebook for programs and spreadsheets. */
#include <math.h>

#include "grade/gradebook.h"
#include "sys/csv.h"
#include "sys/json.h"

static void add_json_remark(Json *json, const char *path, const char *reason) {
    json_open(json, NULL, '{');
    json_string(json, "path", path);
    json_string(json, "reason", reason);
    json_close(json, '}');
}

static void add_json_remarks(Json *json, const char *key, const Roster *roster, bool skipped) {
    json_open(json, key, '[');
    for (size_t i = 0; skipped && i < roster->count; i++)
        if (roster->submissions[i].obstacle != NULL)
            add_json_remark(json, roster->submissions[i].source, roster->submissions[i].obstacle);
    for (size_t i = 0; i < roster->remark_count; i++)
        if (roster->remarks[i].is_skipped == skipped)
            add_json_remark(json, roster->remarks[i].path, roster->remarks[i].reason);
    json_close(json, ']');
}

static void add_json_ladder(Json *json, const Ladder *ladder) {
    json_open(json, "ladder", '[');
    for (size_t i = 0; i < ladder->count; i++) {
        json_open(json, NULL, '{');
        json_string(json, "allocator", ladder->rungs[i].name);
        json_real(json, "perf_index", ladder->rungs[i].score);
        json_close(json, '}');
    }
    json_close(json, ']');
}

void gradebook_json(Text *out, const Gradebook *book) {
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_count(&json, "version", 1);
    json_string(&json, "platform", export_word(book->roster->platform));
    json_open(&json, "submissions", '[');
    for (size_t i = 0; i < book->rows.count; i++)
        json_verbatim(&json, book->rows.items[i].entry.start, book->rows.items[i].entry.end);
    json_close(&json, ']');
    add_json_ladder(&json, &book->ladder);
    json_strings(&json, "notes", &book->notes);
    add_json_remarks(&json, "skipped", book->roster, true);
    add_json_remarks(&json, "ambiguous", book->roster, false);
    json_open(&json, "isolation", '{');
    json_bool(&json, "seccomp", book->grader->has_filter);
    json_bool(&json, "landlock", book->grader->has_landlock);
    json_strings(&json, "notes", &book->grader->missing_isolation);
    json_close(&json, '}');
    json_close(&json, '}');
}

static double rounded(double figure, int decimals) {
    return round(figure * pow(10, decimals)) / pow(10, decimals);
}

static void add_csv_grade(Csv *csv, const Row *row) {
    const JsonValue *const entry = &row->entry, *const warnings = json_at(entry, "warnings");
    csv_string(csv, "name", row->name);
    csv_real(csv, "perf_index", rounded(row->score, 1));
    csv_real(csv, "max_points", row->most_points);
    csv_real(csv, "util", rounded(json_number_at(entry, "util"), 4));
    csv_real(csv, "kops", round(json_number_at(entry, "kops")));
    csv_real(csv, "relative_speed", rounded(json_number_at(entry, "relative_speed"), 4));
    csv_real(csv, "perturbed_util", rounded(json_number_at(entry, "perturbed_util"), 4));
    csv_string(csv, "verdict", row->verdict);
    csv_string(csv, "message", row->message);
    csv_string(csv, "look", json_string_at(entry, "look"));
    csv_bool(csv, "noisy", json_is_true_at(entry, "noisy"));
    csv_bool(csv, "late", json_is_true_at(entry, "late"));
    csv_string(csv, "id", json_string_at(entry, "id"));
    csv_string(csv, "file", row->file);
    csv_string(csv, "rules", json_string_at(entry, "rules.name"));
    csv_string(csv, "compiler", json_string_at(entry, "compiler"));
    csv_string(csv, "checksum", json_string_at(entry, "checksum"));
    csv_real(csv, "perf_index_without_rules", rounded(row->score_without_rules, 1));
    csv_real(csv, "group", json_number_at(entry, "same_places.group"));
    csv_real(csv, "group_size", json_number_at(entry, "same_places.size"));
    csv_string(csv, "same_as", json_string_at(entry, "same_places.as"));
    csv_string(csv, "works_with", json_string_at(entry, "works_with"));
    csv_string(csv, "breach", json_string_at(entry, "breach.summary"));
    csv_string(csv, "warning",
               warnings->count > 0 ? json_string_at(warnings->items, "summary") : NULL);
    csv_string(csv, "email", json_string_at(entry, "email"));
    csv_string(csv, "platform", row->platform);
    csv_string(csv, "speed_measure", json_string_at(entry, "speed_measure"));
    csv_string(csv, "source_digest", json_string_at(entry, "source_digest"));
    csv_string(csv, "date", json_string_at(entry, "date"));
    csv_end_row(csv);
}

void gradebook_csv(Text *out, const Gradebook *book) {
    Csv csv = {.out = out};
    for (size_t i = 0; i < book->rows.count; i++)
        add_csv_grade(&csv, &book->rows.items[i]);
}
