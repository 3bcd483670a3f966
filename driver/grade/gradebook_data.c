/* The gradebook for programs and spreadsheets. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "grade/feedback.h"
#include "grade/gradebook.h"
#include "sys/quote.h"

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
    json_string(json, "look", grade->result.suspicion);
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

static void add_csv_fields(Text *out, const char *const *fields, size_t count) {
    for (size_t i = 0; i < count; i++) {
        text_add(out, ",");
        quote_csv(out, fields[i] != NULL ? fields[i] : "");
    }
}

static void add_csv_row(Text *out, const Grade *grade) {
    const Result *const result = &grade->result;
    const Score *const score = &result->score;
    const double figures[] = {
        round(10 * score->perf_index) / 10, score->most_points,
        round(1e4 * score->util) / 1e4,     round(score->kops),
        round(1e4 * score->relative) / 1e4, round(1e4 * result->perturbed_util) / 1e4};
    quote_csv(out, grade->submission->name);
    for (size_t i = 0; i < COUNT_OF(figures); i++)
        report_csv_figure(out, figures[i]);
    const char *const fields[] = {gradebook_verdict(result),
                                  result_first_error(result)->summary,
                                  result->suspicion,
                                  score->is_noisy ? "true" : "false",
                                  grade->submission->is_late ? "true" : "false",
                                  grade->submission->id,
                                  grade->submission->source,
                                  result->conditions.rules->name,
                                  result->compiler};
    add_csv_fields(out, fields, COUNT_OF(fields));
    text_add(out, ",%016" PRIx64, result->conditions.checksum);
    report_csv_figure(out, round(10 * score->perf_index_without_rules) / 10);
    report_csv_figure(out, grade->group > 0 ? (double)grade->group : NAN);
    report_csv_figure(out, grade->group > 0 ? (double)grade->group_size : NAN);
    const char *const more[] = {grade->same_as,
                                report_setting(result),
                                result->breach.summary,
                                result->warning_count > 0 ? result->warnings[0].summary : NULL,
                                grade->submission->email,
                                export_word(grade->submission->platform),
                                report_measure_name(result_speed_measure(result))};
    add_csv_fields(out, more, COUNT_OF(more));
    text_add(out, "\n");
}

void gradebook_csv(Text *out, const Gradebook *book) {
    text_add(out, "name,perf_index,max_points,util,kops,relative_speed,perturbed_util,verdict,"
                  "message,look,noisy,late,id,file,rules,compiler,checksum,"
                  "perf_index_without_rules,group,group_size,same_as,works_with,breach,warning,"
                  "email,platform,speed_measure\n");
    for (size_t i = 0; i < book->roster->count; i++)
        add_csv_row(out, &book->grades[i]);
}
