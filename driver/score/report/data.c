/* The formats for programs: JSON and CSV. */
#include <inttypes.h>
#include <math.h>

#include "rules/settings.h"
#include "score/report/report.h"
#include "sys/csv.h"
#include "sys/files.h"

const char *report_checksum(uint64_t checksum) {
    return string_format("%016" PRIx64, checksum);
}

static void add_failure(Json *json, const char *name, const Failure *error) {
    if (error->kind == FAILURE_NONE) {
        json_string(json, name, NULL);
        return;
    }
    json_open(json, name, '{');
    json_string(json, "kind", failure_name(error->kind));
    json_real(json, "line", error->line > 0 ? (double)error->line : NAN);
    json_string(json, "summary", error->summary);
    json_string(json, "message", error->message);
    json_string(json, "printed", error->prints);
    json_string(json, "works_with", error->cure);
    json_open(json, "suspects", '[');
    for (size_t i = 0; i < error->suspect_count; i++) {
        const Suspect *const suspect = &error->suspects[i];
        json_open(json, NULL, '{');
        json_string(json, "function", suspect->function);
        json_string(json, "file", suspect->file);
        json_count(json, "line", suspect->line);
        json_string(json, "why", suspect->why);
        json_bool(json, "sure", suspect->is_sure);
        json_close(json, '}');
    }
    json_close(json, ']');
    json_close(json, '}');
}

void report_json_error(Json *json, const Failure *error) {
    add_failure(json, "error", error);
}

static void add_trace(Json *json, const TraceResult *row) {
    json_open(json, NULL, '{');
    json_string(json, "name", path_name(row->trace->path));
    json_string(json, "path", row->trace->path);
    json_string(json, "checksum", report_checksum(row->trace->checksum));
    json_count(json, "weight", row->trace->weight);
    json_bool(json, "valid", trace_is_valid(row));
    json_count(json, "ops", row->trace->op_count);
    json_count(json, "peak_bytes", row->trace->peak_bytes);
    if (trace_is_valid(row))
        json_count(json, "heap_bytes", row->heap_bytes);
    else
        json_real(json, "heap_bytes", NAN);
    json_real(json, "util", row->util);
    if (row->work > 0)
        json_count(json, "work", row->work);
    else
        json_real(json, "work", NAN);
    json_real(json, "secs", row->secs);
    json_real(json, "kops", row->kops);
    json_real(json, "speed_ratio", row->speed_ratio);
    report_json_error(json, &row->failure);
    json_close(json, '}');
}

static void add_rules(Json *json, const Rules *rules) {
    Strings settings = {0};
    rules_list(rules, &settings);
    json_open(json, "rules", '{');
    json_string(json, "name", rules->name);
    json_count(json, "alignment", rules->alignment);
    json_count(json, "max_heap", rules->max_heap);
    json_string(json, "reference", rules->reference);
    json_strings(json, "settings", &settings);
    json_close(json, '}');
}

static void add_checker(Json *json, const Result *result) {
    json_real(json, "checker_points", result->score.checker_points);
    json_open(json, "checker", '{');
    json_bool(json, "marked", !result->checker.is_unmarked);
    json_string(json, "verdict", result->checker.verdict);
    json_strings(json, "reported", &result->checker.reported);
    json_strings(json, "missed", &result->checker.missed);
    json_close(json, '}');
}

void report_json_members(Json *json, const Result *result) {
    const Score *const score = &result->score;
    json_count(json, "version", 1);
    json_string(json, "allocator", result->allocator);
    json_real(json, "util", score->util);
    json_real(json, "kops", score->kops);
    json_real(json, "perf_index", score->perf_index);
    json_real(json, "util_points", score->util_points);
    json_real(json, "speed_points", score->speed_points);
    json_real(json, "max_points", score->most_points);
    json_count(json, "correct", score->correct);
    json_string(json, "speed_measure", report_measure_name(result_speed_measure(result)));
    json_string(json, "baseline", result->baseline);
    json_real(json, "speed_ratio", score->speed_ratio);
    json_real(json, "relative_speed", score->relative);
    json_real(json, "noise", score->noise);
    json_bool(json, "noisy", score->is_noisy);
    json_string(json, "footprint", result->is_peer ? "resident" : "heap");
    report_json_error(json, result_run_failure(result));
    json_open(json, "traces", '[');
    for (size_t i = 0; i < result->trace_count; i++)
        add_trace(json, &result->traces[i]);
    json_close(json, ']');
    json_real(json, "trace_points", score->trace_points);
    if (result->conditions.rules->checker_points > 0)
        add_checker(json, result);
    if (result->breach.kind != FAILURE_NONE) {
        json_real(json, "perf_index_without_rules", score->perf_index_without_rules);
        add_failure(json, "breach", &result->breach);
    }
    json_open(json, "warnings", '[');
    for (size_t i = 0; i < result->warning_count; i++)
        add_failure(json, NULL, &result->warnings[i]);
    json_close(json, ']');
    report_json_losses(json, result);
    report_json_previous(json, result);
    json_strings(json, "team", &result->team);
    json_strings(json, "no_score", &result->conditions.rules->no_score);
    json_strings(json, "notes", &result->notes);
    if (result->conditions.handout != NULL && result->conditions.handout->count > 0)
        json_strings(json, "handout", result->conditions.handout);
    add_rules(json, result->conditions.rules);
    json_string(json, "checksum", report_checksum(result->conditions.checksum));
    json_string(json, "compiler", result->compiler);
}

void report_json(Text *out, const Result *result, const Result *libc) {
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    report_json_members(&json, result);
    if (libc != NULL) {
        json_open(&json, "libc", '{');
        report_json_members(&json, libc);
        json_close(&json, '}');
    }
    json_close(&json, '}');
}

/* `row` is NULL for an error of the whole run. */
static void add_csv_row(Csv *csv, const Result *result, const TraceResult *row) {
    const Trace *const trace = row != NULL ? row->trace : NULL;
    const Failure *const error = row != NULL ? &row->failure : result_run_failure(result);
    const bool valid = row != NULL && trace_is_valid(row);
    csv_string(csv, "name", row != NULL ? path_name(trace->path) : NULL);
    csv_bool(csv, "valid", valid);
    csv_real(csv, "ops", row != NULL ? (double)trace->op_count : NAN);
    csv_string(csv, "peak_bytes",
               row != NULL ? string_format("%" PRIu64, trace->peak_bytes) : NULL);
    csv_real(csv, "heap_bytes", valid ? (double)row->heap_bytes : NAN);
    csv_real(csv, "util", row != NULL ? row->util : NAN);
    csv_real(csv, "secs", row != NULL ? row->secs : NAN);
    csv_real(csv, "kops", row != NULL ? round(row->kops) : NAN);
    csv_real(csv, "speed_ratio", row != NULL ? row->speed_ratio : NAN);
    csv_real(csv, "weight", row != NULL ? (double)trace->weight : NAN);
    csv_string(csv, "checksum", row != NULL ? report_checksum(trace->checksum) : NULL);
    csv_string(csv, "error", error->kind != FAILURE_NONE ? failure_name(error->kind) : NULL);
    csv_real(csv, "line", error->line > 0 ? (double)error->line : NAN);
    csv_real(csv, "perf_index", result->score.perf_index);
    csv_string(csv, "message", error->summary);
    csv_string(csv, "allocator", result->allocator);
    csv_string(csv, "baseline", result->baseline);
    csv_string(csv, "rules", result->conditions.rules->name);
    csv_string(csv, "compiler", result->compiler);
    csv_string(csv, "speed_measure", report_measure_name(result_speed_measure(result)));
    csv_real(csv, "work", row != NULL && row->work > 0 ? (double)row->work : NAN);
    csv_end_row(csv);
}

void report_csv(Text *out, const Result *result) {
    Csv csv = {.out = out};
    for (size_t i = 0; i < result->trace_count; i++)
        add_csv_row(&csv, result, &result->traces[i]);
    if (result_run_failure(result)->kind != FAILURE_NONE)
        add_csv_row(&csv, result, NULL);
}
