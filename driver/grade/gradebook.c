#include "grade/gradebook.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/order.h"
#include "base/quote.h"

enum { LONGEST_FILE_NAME = 200 };

const char *gradebook_verdict(const Result *result) {
    const ErrorKind kind = result_first_error(result)->kind;
    return kind != ERROR_NONE ? error_name(kind) : "ok";
}

char *gradebook_feedback_name(const Submission *submission) {
    const char *const name = submission->name;
    Text file = {0};
    for (const char *c = name; *c != '\0'; c++) {
        if (file.length >= LONGEST_FILE_NAME && (*c & 0xC0) != 0x80) {
            text_add(&file, "%%%016" PRIx64, fingerprint_add(0, name, strlen(name)));
            break;
        }
        const bool is_awkward = *c == '/' || *c == '%' || (unsigned char)*c < ' ';
        text_add(&file, is_awkward ? "%%%02X" : "%c", (unsigned char)*c);
    }
    text_add(&file, ".txt");
    return text_take(&file);
}

void gradebook_feedback(Text *out, const Grade *grade) {
    const Score *const score = &grade->result.score;
    text_add(out, "Hand-in:  ");
    quote_plain(out, grade->submission->name);
    text_add(out, "\nScore:    %.1f of %g\n\n", score->perf_index, score->most_points);
    report_text(out, &grade->result, &(TextStyle){.verbosity = 2});
}

static void add_line(Text *out, const char *subject, const char *words) {
    text_add(out, "  ");
    quote_plain(out, subject);
    text_add(out, ": ");
    quote_plain(out, words);
    text_add(out, "\n");
}

static void add_remarks(Text *out, const Roster *roster, bool skipped, const char *heading) {
    for (size_t i = 0; i < roster->remark_count; i++) {
        if (roster->remarks[i].is_skipped != skipped)
            continue;
        text_add(out, "%s", heading);
        heading = "";
        add_line(out, roster->remarks[i].path, roster->remarks[i].reason);
    }
}

void gradebook_remarks(Text *out, const Roster *roster) {
    add_remarks(out, roster, true, "\nSkipped:\n");
    add_remarks(out, roster, false, "\nAmbiguous:\n");
}

static const char *error_of(const Result *result) {
    return result_first_error(result)->summary;
}

static const char *suspicion_of(const Result *result) {
    return result->suspicion;
}

static const char *noise_of(const Result *result) {
    return result->score.is_noisy ? "the same command times it again" : NULL;
}

static void add_list(Text *out, const Gradebook *book, const char *heading,
                     const char *(*words_for)(const Result *)) {
    for (size_t i = 0; i < book->roster->count; i++) {
        const char *const words = words_for(&book->grades[i].result);
        if (words == NULL)
            continue;
        text_add(out, "%s", heading);
        heading = "";
        add_line(out, book->grades[i].submission->name, words);
    }
}

/* The name goes last, so that its display width cannot misalign the columns. */
static void add_row(Text *out, const Grade *grade) {
    const Result *const result = &grade->result;
    report_figure(out, 5, "%.1f", result->score.perf_index);
    report_figure(out, 8, "%.1f%%", 100 * result->score.util);
    report_figure(out, 11, "%.1f%%", 100 * result->perturbed_util);
    report_figure(out, 9, "%.0f", result->score.kops);
    report_figure(out, 8, "%.2fx",
                  isnan(result->score.relative) ? result->score.speed_ratio
                                                : result->score.relative);
    text_add(out, "  %-17s  ", gradebook_verdict(result));
    quote_plain(out, grade->submission->name);
    text_add(out, "%s%s%s\n", grade->submission->is_late ? " (late)" : "",
             result->suspicion != NULL ? " (look)" : "", result->score.is_noisy ? " (noisy)" : "");
}

static void add_totals(Text *out, const Gradebook *book) {
    double *const scores = xcalloc(book->roster->count, sizeof *scores);
    size_t valid = 0;
    for (size_t i = 0; i < book->roster->count; i++)
        if (book->grades[i].result.score.errors == 0)
            scores[valid++] = book->grades[i].result.score.perf_index;
    qsort(scores, valid, sizeof *scores, ascending);
    text_add(out, "\n%zu graded, %zu without an error", book->roster->count, valid);
    if (valid > 0)
        text_add(out, ": from %.1f to %.1f, median %.1f", scores[0], scores[valid - 1],
                 (scores[(valid - 1) / 2] + scores[valid / 2]) / 2);
    text_add(out, ".\n");
    free(scores);
}

static void write_text(Text *out, const Gradebook *book) {
    const Grader *const grader = book->grader;
    const char *compiler = NULL;
    for (size_t i = 0; compiler == NULL && i < book->roster->count; i++)
        compiler = book->grades[i].result.compiler;
    const Conditions conditions = lab_conditions(grader->lab);
    report_conditions(out, &conditions, compiler, 1);
    text_add(out, "Speed:    as a multiple of ");
    quote_plain(out, grader->baseline.allocator.name);
    text_add(out, "'s\nIsolated: by limits%s%s\n", grader->has_filter ? ", seccomp" : "",
             grader->has_landlock ? ", Landlock" : "");
    for (size_t i = 0; i < grader->missing_isolation.count; i++)
        text_add(out, "Note: %s\n", grader->missing_isolation.items[i]);
    text_add(out, "\nscore    util  perturbed     Kops   speed  verdict            name\n");
    for (size_t i = 0; i < book->roster->count; i++)
        add_row(out, &book->grades[i]);
    add_list(out, book, "\nErrors:\n", error_of);
    add_list(out, book, "\nWorth a look (no points were taken off):\n", suspicion_of);
    add_list(out, book, "\nToo noisy to trust:\n", noise_of);
    gradebook_remarks(out, book->roster);
    add_totals(out, book);
}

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

static void add_json_grade(Json *json, const Grade *grade) {
    char *const feedback = gradebook_feedback_name(grade->submission);
    json_open(json, NULL, '{');
    json_string(json, "name", grade->submission->name);
    json_string(json, "id", grade->submission->id);
    json_bool(json, "late", grade->submission->is_late);
    json_string(json, "verdict", gradebook_verdict(&grade->result));
    json_string(json, "feedback", feedback);
    json_real(json, "perturbed_util", grade->result.perturbed_util);
    json_string(json, "look", grade->result.suspicion);
    report_json_members(json, &grade->result);
    json_close(json, '}');
    free(feedback);
}

static void write_json(Text *out, const Gradebook *book) {
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_count(&json, "version", 1);
    json_open(&json, "submissions", '[');
    for (size_t i = 0; i < book->roster->count; i++)
        add_json_grade(&json, &book->grades[i]);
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
                                  error_of(result),
                                  result->suspicion,
                                  score->is_noisy ? "true" : "false",
                                  grade->submission->is_late ? "true" : "false",
                                  grade->submission->id,
                                  grade->submission->source,
                                  result->conditions.rules->name,
                                  result->compiler};
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        text_add(out, ",");
        quote_csv(out, fields[i] != NULL ? fields[i] : "");
    }
    text_add(out, ",%016" PRIx64 "\n", result->conditions.checksum);
}

void gradebook_write(Text *out, const Gradebook *book, Format format) {
    if (format == FORMAT_TEXT)
        write_text(out, book);
    if (format == FORMAT_JSON)
        write_json(out, book);
    if (format != FORMAT_CSV)
        return;
    text_add(out, "name,perf_index,max_points,util,kops,relative_speed,perturbed_util,verdict,"
                  "message,look,noisy,late,id,file,rules,compiler,checksum\n");
    for (size_t i = 0; i < book->roster->count; i++)
        add_csv_row(out, &book->grades[i]);
}
