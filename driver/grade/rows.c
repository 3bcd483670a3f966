#include "grade/rows.h"

#include "grade/feedback.h"
#include "score/report/platforms.h"
#include "sys/digest.h"
#include "sys/os/platform.h"

enum { ENTRY_DEPTH = 2 }; /* in grades.json */

void rows_add(Rows *rows, Row row) {
    rows->items = xgrow(rows->items, rows->count, sizeof row);
    rows->items[rows->count++] = row;
}

const char *grade_verdict(const Grade *grade) {
    const FailureKind kind = result_first_failure(&grade->result)->kind;
    return kind != FAILURE_NONE ? failure_name(kind) : "ok";
}

const char *grade_places(const Grade *grade) {
    const Perturbed *const traces = grade->inspection.traces;
    uint64_t digest = 0;
    for (size_t i = 0; traces != NULL && i < grade->result.trace_count; i++) {
        if (traces[i].places == 0)
            return NULL;
        digest = digest_bytes(digest, &traces[i].places, sizeof traces[i].places);
    }
    return traces != NULL ? report_checksum(digest) : NULL;
}

const char *rows_driver(void) {
    static const char *digest;
    if (digest == NULL)
        digest =
            report_checksum(platform_own_path() != NULL ? digest_file(0, platform_own_path()) : 0);
    return digest;
}

bool row_is_graded(const Row *row) {
    return !string_is(row->verdict, failure_name(FAILURE_GRADER)) &&
           !string_is(row->verdict, failure_name(FAILURE_SKIPPED));
}

static const char *either(const char *string, const char *fallback) {
    return string != NULL ? string : fallback;
}

static Row row_of_entry(const JsonValue *entry, const char *platform) {
    Row row = {.entry = *entry,
               .name = json_string_at(entry, "name"),
               .verdict = json_string_at(entry, "verdict"),
               .file = either(json_string_at(entry, "file"), json_string_at(entry, "allocator")),
               .platform = json_at(entry, "platform")->key != NULL
                               ? json_string_at(entry, "platform")
                               : platform,
               .error = json_at(entry, "error"),
               .cure = json_string_at(entry, "error.works_with"),
               .score = json_number_at(entry, "perf_index"),
               .most_points = json_number_at(entry, "max_points"),
               .score_without_rules = json_number_at(entry, "perf_index_without_rules")};
    if (json_at(entry, "breach")->kind != JSON_NULL && row.verdict != NULL &&
        string_is(row.verdict, failure_name(FAILURE_RULE)))
        row.cure = NULL; /* that is the breach's own */
    const JsonValue *const traces = json_at(entry, "traces");
    for (size_t i = 0; i < traces->count; i++) {
        const JsonValue *const error = json_at(&traces->items[i], "error");
        row.error = row.error->kind != JSON_NULL ? row.error : error;
        row.cure = either(row.cure, json_string_at(error, "works_with"));
    }
    row.message =
        either(json_string_at(row.error, "summary"), json_string_at(row.error, "message"));
    return row;
}

static void add_json_group(Json *json, const Grade *grade) {
    if (grade->group == 0) {
        json_string(json, "same_places", NULL);
        return;
    }
    json_open(json, "same_places", '{');
    json_count(json, "group", grade->group);
    json_count(json, "size", grade->group_size);
    json_string(json, "as", grade->same_as);
    json_close(json, '}');
}

Row row_of_grade(const Grade *grade, const Grader *grader, Platform upload) {
    const Submission *const submission = grade->submission;
    const Inspection *const inspection = &grade->inspection;
    const bool is_graded = grade_is_verdict(grade);
    Text text = {0};
    Json json = {.out = &text, .depth = ENTRY_DEPTH};
    json_open(&json, NULL, '{');
    json_string(&json, "name", submission->name);
    json_string(&json, "id", submission->id);
    json_string(&json, "email", submission->email);
    json_string(&json, "platform", export_word(submission->platform));
    json_string(&json, "file", submission->source);
    json_string(&json, "source_digest",
                is_graded ? report_checksum(inspection->source_digest) : NULL);
    json_string(&json, "date", is_graded ? report_date(inspection->date) : NULL);
    json_string(&json, "driver", rows_driver());
    json_string(&json, "switches", grader_switches(grader));
    json_bool(&json, "late", submission->is_late);
    json_string(&json, "verdict", grade_verdict(grade));
    json_string(&json, "feedback", feedback_name(submission, upload));
    json_real(&json, "perturbed_util", grade->result.perturbed_util);
    json_string(&json, "look", result_reasons(&grade->result));
    json_string(&json, "places", grade_places(grade));
    add_json_group(&json, grade);
    json_string(&json, "works_with", report_setting(&grade->result));
    report_json_members(&json, &grade->result);
    json_close(&json, '}');
    JsonValue entry;
    Error error;
    if (!json_parse(&entry, text.data, submission->name, &error))
        fatal("%s", error.text);
    return row_of_entry(&entry, NULL);
}

bool rows_parse(Rows *rows, const char *text, const char *path, Error *error) {
    JsonValue book;
    *rows = (Rows){0};
    if (!json_parse(&book, text, path, error))
        return false;
    const JsonValue *const entries = json_at(&book, "submissions");
    for (size_t i = 0; i < entries->count; i++) {
        rows_add(rows, row_of_entry(&entries->items[i], json_string_at(&book, "platform")));
        if (rows->items[i].name == NULL || rows->items[i].verdict == NULL)
            return error_set(error, "%s: submission %zu has no name or no verdict", path, i + 1);
        const JsonKind score = json_at(&entries->items[i], "perf_index")->kind;
        if (score != JSON_NUMBER && score != JSON_NULL)
            return error_set(error, "%s: the perf_index of submission %zu is no number", path,
                             i + 1);
    }
    return entries->kind == JSON_ARRAY || error_set(error, "%s: lists no submissions", path);
}
