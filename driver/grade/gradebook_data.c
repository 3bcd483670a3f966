/* The gradebook for programs and spreadsheets. */
#include <math.h>

#include "grade/feedback.h"
#include "grade/gradebook.h"
#include "sys/csv.h"

static void add_json_remarks(Json *json, const char *key, const Roster *roster, bool skipped) {
    json_open(json, key, '[');
    for (size_t i = 0; i < roster->remark_count; i++) {
        if (roster->remarks[i].is_skipped != skipped)
            continue;
        json_open(json, NULL, '{');
        json_string(json, "path", roster->remarks[i].path);
        json_string(json, "reason", roster->remarks[i].reason);
        json_close(json, '}');
    }
    json_close(json, ']');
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

static void add_json_grade(Json *json, const Grade *grade, Platform upload) {
    char *const feedback = feedback_name(grade->submission, upload);
    json_open(json, NULL, '{');
    json_string(json, "name", grade->submission->name);
    json_string(json, "id", grade->submission->id);
    json_string(json, "email", grade->submission->email);
    json_string(json, "file", grade->submission->source);
    json_bool(json, "late", grade->submission->is_late);
    json_string(json, "verdict", gradebook_verdict(&grade->result));
    json_string(json, "feedback", feedback);
    json_real(json, "perturbed_util", grade->result.perturbed_util);
    json_string(json, "look", result_reasons(&grade->result));
    add_json_group(json, grade);
    json_string(json, "works_with", report_setting(&grade->result));
    report_json_members(json, &grade->result);
    json_close(json, '}');
}

void gradebook_json(Text *out, const Gradebook *book) {
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_count(&json, "version", 1);
    json_string(&json, "platform", export_word(book->roster->platform));
    json_open(&json, "submissions", '[');
    for (size_t i = 0; i < book->roster->count; i++)
        add_json_grade(&json, &book->grades[i], book->upload);
    json_close(&json, ']');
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

static void add_csv_grade(Csv *csv, const Grade *grade) {
    const Submission *const submission = grade->submission;
    const Result *const result = &grade->result;
    const Score *const score = &result->score;
    csv_string(csv, "name", submission->name);
    csv_real(csv, "perf_index", rounded(score->perf_index, 1));
    csv_real(csv, "max_points", score->most_points);
    csv_real(csv, "util", rounded(score->util, 4));
    csv_real(csv, "kops", round(score->kops));
    csv_real(csv, "relative_speed", rounded(score->relative, 4));
    csv_real(csv, "perturbed_util", rounded(result->perturbed_util, 4));
    csv_string(csv, "verdict", gradebook_verdict(result));
    csv_string(csv, "message", result_first_failure(result)->summary);
    csv_string(csv, "look", result_reasons(result));
    csv_bool(csv, "noisy", score->is_noisy);
    csv_bool(csv, "late", submission->is_late);
    csv_string(csv, "id", submission->id);
    csv_string(csv, "file", submission->source);
    csv_string(csv, "rules", result->conditions.rules->name);
    csv_string(csv, "compiler", result->compiler);
    csv_string(csv, "checksum", report_checksum(result->conditions.checksum));
    csv_real(csv, "perf_index_without_rules", rounded(score->perf_index_without_rules, 1));
    csv_real(csv, "group", grade->group > 0 ? (double)grade->group : NAN);
    csv_real(csv, "group_size", grade->group > 0 ? (double)grade->group_size : NAN);
    csv_string(csv, "same_as", grade->same_as);
    csv_string(csv, "works_with", report_setting(result));
    csv_string(csv, "breach", result->breach.summary);
    csv_string(csv, "warning", result->warning_count > 0 ? result->warnings[0].summary : NULL);
    csv_string(csv, "email", submission->email);
    csv_string(csv, "platform", export_word(submission->platform));
    csv_string(csv, "speed_measure", report_measure_name(result_speed_measure(result)));
    csv_end_row(csv);
}

void gradebook_csv(Text *out, const Gradebook *book) {
    Csv csv = {.out = out};
    for (size_t i = 0; i < book->roster->count; i++)
        add_csv_grade(&csv, &book->grades[i]);
}
