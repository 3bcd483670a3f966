/* The formats of Autolab and Gradescope. */
#include <math.h>
#include <string.h>

#include "base/files.h"
#include "base/quote.h"
#include "report/report.h"

static double or_zero(double figure) {
    return isfinite(figure) ? figure : 0;
}

static double tenths(double figure) {
    return round(10 * or_zero(figure)) / 10;
}

void report_autolab(Text *out, const Result *result, const TextStyle *style) {
    const Score *const score = &result->score;
    report_text(out, result, style);
    text_add(out, "{\"scores\": {");
    quote_json(out, result->conditions.rules->problem);
    text_add(out, ": %g}, \"scoreboard\": [%g, %.0f, %g]}\n", tenths(score->perf_index),
             tenths(score->perf_index), or_zero(score->kops), tenths(100 * score->util));
}

static void add_test(Json *json, const char *name, double score, double most, bool passed,
                     const char *output, const char *visibility) {
    json_open(json, NULL, '{');
    json_string(json, "name", name);
    json_real(json, "score", tenths(score));
    json_real(json, "max_score", most);
    json_string(json, "status", passed ? "passed" : "failed");
    json_string(json, "output", output);
    json_string(json, "visibility", visibility);
    json_close(json, '}');
}

static void add_tests(Json *json, const Result *result) {
    const Score *const score = &result->score;
    const Rules *const rules = result->conditions.rules;
    const bool valid = score->errors == 0;
    char words[128] = "No points while there is an error.";
    json_open(json, "tests", '[');
    if (result->error.kind != ERROR_NONE)
        add_test(json, error_name(result->error.kind), 0, 0, false, result->error.message,
                 "visible");
    if (valid)
        snprintf(words, sizeof words, "Mean utilization %.1f%%", 100 * score->util);
    add_test(json, "Utilization", score->util_points, rules->util_points, valid, words, "visible");
    if (valid)
        snprintf(words, sizeof words, "%.0f Kops", or_zero(score->kops));
    add_test(json, "Throughput", score->speed_points, rules->speed_points, valid, words, "visible");
    for (size_t i = 0; i < result->trace_count; i++) {
        const TraceResult *const row = &result->traces[i];
        snprintf(words, sizeof words, "Utilization %.1f%%", 100 * row->util);
        if (isfinite(row->kops))
            snprintf(words + strlen(words), sizeof words - strlen(words), ", %.0f Kops", row->kops);
        add_test(json, path_name(row->trace->path), 0, 0, trace_is_valid(row),
                 trace_is_valid(row) ? words : row->error.message, "visible");
    }
    if (result->suspicion != NULL)
        add_test(json, "For staff: worth a look", 0, 0, true, result->suspicion, "hidden");
    json_close(json, ']');
}

static void add_leader(Json *json, const char *name, double value) {
    json_open(json, NULL, '{');
    json_string(json, "name", name);
    json_real(json, "value", tenths(value));
    json_string(json, "order", "desc");
    json_close(json, '}');
}

void report_gradescope(Text *out, const Result *result) {
    Json json = {.out = out};
    Text text = {0};
    report_text(&text, result, &(TextStyle){.verbosity = 1});
    json_open(&json, NULL, '{');
    json_real(&json, "score", tenths(result->score.perf_index));
    json_string(&json, "output", text_string(&text));
    json_string(&json, "visibility", "visible");
    add_tests(&json, result);
    json_open(&json, "leaderboard", '[');
    add_leader(&json, "Score", result->score.perf_index);
    add_leader(&json, "Utilization", 100 * result->score.util);
    add_leader(&json, "Kops", result->score.kops);
    json_close(&json, ']');
    json_close(&json, '}');
    text_free(&text);
}
