#include "score/report/platforms.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "sys/files.h"
#include "sys/quote.h"

static double or_zero(double figure) {
    return isfinite(figure) ? figure : 0;
}

static double tenths(double figure) {
    return round(10 * or_zero(figure)) / 10;
}

bool report_has_score(const Result *result) {
    return result->failure.kind != FAILURE_GRADER && isfinite(result->score.perf_index);
}

const char *report_date(uint64_t seconds) {
    const time_t moment = (time_t)seconds;
    const struct tm *const parts = gmtime(&moment);
    char date[64] = "";
    if (parts != NULL)
        strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%SZ", parts);
    return xstrdup(date);
}

static const char *first_cure(const Result *result) {
    const char *cure = result->failure.cure;
    for (size_t i = 0; cure == NULL && i < result->trace_count; i++)
        cure = result->traces[i].failure.cure;
    return cure;
}

const char *report_setting(const Result *result) {
    return first_cure(result) != NULL ? first_cure(result) : result->breach.cure;
}

void report_add_setting(Text *out, const char *setting, const char *quote) {
    char *const between = string_format("%s and %s", quote, quote);
    char *const joined = string_replace(setting, "\n", between);
    text_add(out, " with %s", quote);
    quote_plain(out, joined);
    text_add(out, "%s", quote);
}

static void add_setting(Text *out, const char *setting) {
    report_add_setting(out, setting, "`");
    text_add(out, ".\nOnly the course staff can change that setting.\n");
}

void report_cures(Text *out, const Result *result) {
    if (first_cure(result) != NULL) {
        text_add(out, "This hand-in fails here, but %s",
                 result->failure.kind == FAILURE_BUILD ? "builds" : "passes");
        add_setting(out, first_cure(result));
    }
    if (result->breach.cure != NULL &&
        result->score.perf_index_without_rules > result->score.perf_index) {
        text_add(out, "The code rules would cost it nothing");
        add_setting(out, result->breach.cure);
    }
}

void report_for_student(Text *out, const Result *result, const TextStyle *style) {
    const FailureKind kind = result->failure.kind;
    if (kind == FAILURE_GRADER || kind == FAILURE_SKIPPED) {
        text_add(out, "Not graded: %s%s the course staff.\n", result->failure.message,
                 kind == FAILURE_GRADER ? "This is not your fault; tell" : "Ask");
        return;
    }
    report_cures(out, result);
    report_text(out, result, style);
}

/* Autolab records 0 for a line without the problem, so a score that is withheld is null. */
void report_autolab(Text *out, const Result *result, const TextStyle *style) {
    const Score *const score = &result->score;
    report_for_student(out, result, style);
    text_add(out, "{\"scores\": {");
    quote_json(out, result->conditions.rules->problem);
    if (!report_has_score(result)) {
        text_add(out, ": null}}\n");
        return;
    }
    text_add(out, ": %g}, \"scoreboard\": [%g, %.0f, %g]}\n", tenths(score->perf_index),
             tenths(score->perf_index), or_zero(score->kops), tenths(100 * score->util));
}

typedef struct {
    const char *name;
    double score, most;
    bool passed;
    const char *output;
} PlatformTest;

/* None is hidden, since a hidden test would also hide the student's total. */
static void add_test(Json *json, PlatformTest test) {
    json_open(json, NULL, '{');
    json_string(json, "name", test.name);
    json_real(json, "score", tenths(test.score));
    json_real(json, "max_score", test.most);
    json_string(json, "status", test.passed ? "passed" : "failed");
    json_string(json, "output", test.output);
    json_string(json, "output_format", "text");
    json_string(json, "visibility", "visible");
    json_close(json, '}');
}

static void add_tests_with_points(Json *json, const Result *result) {
    const Score *const score = &result->score;
    const Rules *const rules = result->conditions.rules;
    const bool valid = score->errors == 0;
    char words[128] = "No points while there is an error.";
    if (valid)
        snprintf(words, sizeof words, "Mean utilization %.1f%%", 100 * score->util);
    add_test(json,
             (PlatformTest){"Utilization", score->util_points, rules->util_points, valid, words});
    if (valid)
        snprintf(words, sizeof words, "%.0f Kops, by %s", or_zero(score->kops),
                 result_speed_measure(result) == SPEED_WORK ? "counted work" : "the clock");
    add_test(json,
             (PlatformTest){"Throughput", score->speed_points, rules->speed_points, valid, words});
    snprintf(words, sizeof words, "Correct on %zu of %zu traces", score->correct,
             result->conditions.trace_count);
    if (rules->trace_points > 0)
        add_test(json, (PlatformTest){"Correctness", score->trace_points, rules->trace_points,
                                      valid, words});
    Text checker = {0};
    report_checker(&checker, result);
    if (rules->checker_points > 0)
        add_test(json, (PlatformTest){"Heap checker", score->checker_points, rules->checker_points,
                                      result->checker.share == 1, text_string(&checker)});
    const double lost = tenths(score->perf_index_without_rules) - tenths(score->perf_index);
    if (result->breach.kind != FAILURE_NONE)
        add_test(json, (PlatformTest){"Code rules", lost > 0 ? -lost : 0, 0, false,
                                      result->breach.message});
}

static void add_tests(Json *json, const Result *result) {
    json_open(json, "tests", '[');
    if (result->failure.kind != FAILURE_NONE)
        add_test(json, (PlatformTest){failure_name(result->failure.kind), 0, 0, false,
                                      result->failure.message});
    add_tests_with_points(json, result);
    for (size_t i = 0; i < result->warning_count; i++) {
        char *const name = string_format("Warning: %s", failure_name(result->warnings[i].kind));
        add_test(json, (PlatformTest){name, 0, 0, true, result->warnings[i].message});
    }
    for (size_t i = 0; i < result->trace_count; i++) {
        const TraceResult *const row = &result->traces[i];
        char words[128];
        snprintf(words, sizeof words, "Utilization %.1f%%", 100 * row->util);
        if (isfinite(row->kops))
            snprintf(words + strlen(words), sizeof words - strlen(words), ", %.0f Kops", row->kops);
        add_test(json, (PlatformTest){path_name(row->trace->path), 0, 0, trace_is_valid(row),
                                      trace_is_valid(row) ? words : row->failure.message});
    }
    json_close(json, ']');
}

static void add_leader(Json *json, const char *name, double value) {
    json_open(json, NULL, '{');
    json_string(json, "name", name);
    json_real(json, "value", tenths(value));
    json_string(json, "order", "desc");
    json_close(json, '}');
}

static void add_leaderboard(Json *json, const Score *score) {
    json_open(json, "leaderboard", '[');
    add_leader(json, "Score", score->perf_index);
    add_leader(json, "Utilization", 100 * score->util);
    add_leader(json, "Kops", score->kops);
    json_close(json, ']');
}

void report_gradescope(Text *out, const Result *result) {
    Json json = {.out = out};
    Text text = {0};
    report_for_student(&text, result, &(TextStyle){.verbosity = 1});
    json_open(&json, NULL, '{');
    if (report_has_score(result))
        json_real(&json, "score", tenths(result->score.perf_index));
    json_string(&json, "output", text_string(&text));
    json_string(&json, "output_format", "text");
    json_string(&json, "visibility", "visible");
    json_string(&json, "stdout_visibility", "hidden");
    json_open(&json, "extra_data", '{');
    json_string(&json, "look", result_reasons(result));
    json_string(&json, "works_with", report_setting(result));
    json_bool(&json, "graded", report_has_score(result));
    json_close(&json, '}');
    if (report_has_score(result)) { /* Gradescope would add up the tests */
        add_tests(&json, result);
        add_leaderboard(&json, &result->score);
    }
    json_close(&json, '}');
    if (result->reasons_to_look.count > 0)
        note("for staff, worth a look: %s", result_reasons(result));
}

static const char *variable_or(const char *name, const char *fallback) {
    const char *const value = getenv(name);
    return value != NULL && *value != '\0' ? value : fallback;
}

static void add_whole_points(Json *json, const Score *score) {
    json_real(json, "score", round(score->perf_index));
    json_real(json, "max-score", round(score->most_points));
}

/* Points are whole numbers there. One test carries them all, so that they are rounded once. */
void report_classroom(Text *out, const Result *result, const TextStyle *style) {
    Text text = {0};
    Json json = {.out = out};
    report_for_student(&text, result, style);
    fputs(text_string(&text), stderr);
    if (!report_has_score(result))
        fatal("there is no score, so no result was written");
    json_open(&json, NULL, '{');
    json_string(&json, "schema", "classroom50/result/v1");
    json_string(&json, "classroom", variable_or("CLASSROOM", ""));
    json_string(&json, "assignment", variable_or("ASSIGNMENT", ""));
    json_string(&json, "submission", variable_or("SUBMISSION_TAG", ""));
    json_string(&json, "commit", variable_or("COMMIT_URL", ""));
    json_string(&json, "release", variable_or("RELEASE_URL", ""));
    json_string(&json, "review", variable_or("REVIEW_URL", variable_or("COMMIT_URL", "")));
    json_string(&json, "datetime", report_date((uint64_t)time(NULL)));
    add_whole_points(&json, &result->score);
    json_open(&json, "tests", '[');
    json_open(&json, NULL, '{');
    json_string(&json, "test-name", result->conditions.rules->problem);
    json_bool(&json, "passed", result_first_failure(result)->kind == FAILURE_NONE);
    add_whole_points(&json, &result->score);
    json_close(&json, '}');
    json_close(&json, ']');
    json_close(&json, '}');
}
