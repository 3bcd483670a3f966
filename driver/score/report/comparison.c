#include "score/report/comparison.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#include "score/score.h"
#include "sys/csv.h"
#include "sys/files.h"
#include "sys/quote.h"

/* One allocator on one trace, or on all. */
typedef struct {
    const char *trace;
    uint64_t checksum;
    const Result *result;
    bool is_baseline;
    FailureKind failure;
    double util, kops, latency;
    Interval speed;
} ComparisonRow;

static const Conditions *conditions_of(const Comparison *comparison) {
    return &comparison->results[0]->conditions;
}

/* The trace after the last stands for all of them. */
static ComparisonRow row_at(const Comparison *comparison, size_t who, size_t trace) {
    const Result *const result = comparison->results[who];
    const Conditions *const conditions = &result->conditions;
    ComparisonRow row = {.trace = "overall",
                         .checksum = conditions->checksum,
                         .result = result,
                         .is_baseline = who == comparison->baseline,
                         .failure = result_first_failure(result)->kind,
                         .util = result->score.util,
                         .kops = result->score.kops,
                         .latency = result->score.latency,
                         .speed = score_overall_interval(result)};
    if (trace < conditions->trace_count) {
        row.trace = path_name(conditions->traces[trace].path);
        row.checksum = conditions->traces[trace].checksum;
    }
    if (trace < result->trace_count) {
        const TraceResult *const own = &result->traces[trace];
        row.failure = own->failure.kind;
        row.util = own->util;
        row.kops = own->kops;
        row.latency = own->latency;
        row.speed = score_interval(own);
    }
    return row;
}

static const char *verdict(const ComparisonRow *row) {
    if (row->failure != FAILURE_NONE)
        return failure_name(row->failure);
    if (row->is_baseline)
        return "baseline";
    if (isnan(row->speed.low))
        return "unknown";
    return row->speed.is_noise ? "within noise" : row->speed.ratio > 1 ? "faster" : "slower";
}

static void add_name_and_util(Text *out, const ComparisonRow *row, size_t width) {
    text_add(out, "  ");
    quote_plain(out, row->result->allocator);
    text_add(out, "%*s", (int)(width - strlen(row->result->allocator)), "");
    report_figure(out, 9, row->result->is_peer ? "~%.1f%%" : "%.1f%%", 100 * row->util);
}

static void add_text_row(Text *out, const ComparisonRow *row, size_t width, bool is_timed) {
    add_name_and_util(out, row, width);
    report_figure(out, 9, "%.0f", row->kops);
    if (is_timed)
        report_figure(out, 10, "%.0f", 1e9 * row->latency);
    const char *const digits = row->speed.ratio < 0.1 ? "%.4f" : "%.2f";
    report_figure(out, 8, digits, row->speed.ratio);
    if (!is_timed || row->is_baseline || isnan(row->speed.low)) {
        text_add(out, "%*s", is_timed ? 18 : 0, "");
    } else {
        report_figure(out, 8, digits, row->speed.low);
        text_add(out, " to");
        report_figure(out, 7, digits, row->speed.high);
    }
    text_add(out, "  %s%s\n", row->failure != FAILURE_NONE ? "FAILED: " : "", verdict(row));
}

/* A mean hides a trace on which an allocator does badly. */
static void add_worst_trace(Text *out, const Comparison *comparison, size_t who, size_t width) {
    ComparisonRow worst = row_at(comparison, who, 0);
    for (size_t trace = 1; trace < conditions_of(comparison)->trace_count; trace++)
        if (row_at(comparison, who, trace).util < worst.util)
            worst = row_at(comparison, who, trace);
    add_name_and_util(out, &worst, width);
    text_add(out, "  ");
    quote_plain(out, worst.trace);
    text_add(out, "\n");
}

/* Why a run of each allocator alone would give other scores; NULL if it would give the same. */
static const char *obstacle_to_scores(const Comparison *comparison) {
    const Rules *const rules = conditions_of(comparison)->rules;
    const Result *const baseline = comparison->results[comparison->baseline];
    if (rules->reference != NULL && !string_is(rules->reference, baseline->allocator))
        return string_format("the rules score speed against %s, so make that the --baseline",
                             rules->reference);
    if (baseline->score.errors == 0 && result_speed_measure(baseline) != rules->speed_measure)
        return "the rules count work, and these were timed";
    return NULL;
}

static void add_scores(Text *out, const Comparison *comparison, size_t width) {
    const Rules *const rules = conditions_of(comparison)->rules;
    const char *const obstacle = obstacle_to_scores(comparison);
    text_add(out, "\n");
    if (!rules_give_score(rules)) {
        report_no_score(out, rules);
        return;
    }
    if (obstacle != NULL) {
        quote_plain(out, string_format("No scores: %s.", obstacle));
        text_add(out, "\n");
        return;
    }
    text_add(out, "score, of %g\n", rules_most_points(rules));
    for (size_t who = 0; who < comparison->count; who++) {
        const Result *const result = comparison->results[who];
        text_add(out, "  ");
        quote_plain(out, result->allocator);
        text_add(out, "%*s", (int)(width - strlen(result->allocator)), "");
        report_figure(out, 9, result->is_peer ? "~%.0f" : "%.0f", result->score.perf_index);
        text_add(out, "\n");
    }
}

static void add_text(Text *out, const Comparison *comparison) {
    const Conditions *const conditions = conditions_of(comparison);
    size_t width = strlen("allocator");
    for (size_t i = 0; i < comparison->count; i++) {
        const Result *const result = comparison->results[i];
        width = strlen(result->allocator) > width ? strlen(result->allocator) : width;
    }
    report_conditions(out, conditions, comparison->results[0]->compiler, 1);
    const SpeedMeasure measure = result_speed_measure(comparison->results[comparison->baseline]);
    const bool is_timed = measure == SPEED_TIME;
    report_measure(out, measure);
    for (size_t i = 0; i < comparison->count; i++)
        report_failures(out, comparison->results[i], &(TextStyle){.verbosity = 1});
    text_add(out, "\n  %-*s     util     Kops%s\n", (int)width, "allocator",
             is_timed ? "  p99.9 ns   speed      95% interval" : "   speed");
    for (size_t trace = 0; trace <= conditions->trace_count; trace++) {
        text_add(out, "%s", trace == conditions->trace_count ? "\n" : "");
        quote_plain(out, row_at(comparison, 0, trace).trace);
        text_add(out, "\n");
        for (size_t who = 0; who < comparison->count; who++) {
            const ComparisonRow row = row_at(comparison, who, trace);
            add_text_row(out, &row, width, is_timed);
        }
    }
    if (conditions->trace_count > 1) {
        text_add(out, "lowest utilization\n");
        for (size_t who = 0; who < comparison->count; who++)
            if (result_first_failure(comparison->results[who])->kind == FAILURE_NONE)
                add_worst_trace(out, comparison, who, width);
    }
    text_add(out, "\nSpeed is a multiple of ");
    quote_plain(out, comparison->results[comparison->baseline]->allocator);
    text_add(out, "'s. Overall, %s.\n",
             is_timed ? "speed and p99.9 are geometric means" : "it is the geometric mean");
    for (size_t i = 0; i < comparison->count; i++)
        report_notes(out, comparison->results[i]);
    add_scores(out, comparison, width);
}

static void add_json_row(Json *json, const ComparisonRow *row) {
    json_open(json, NULL, '{');
    json_string(json, "trace", row->trace);
    json_string(json, "allocator", row->result->allocator);
    json_real(json, "util", row->util);
    json_real(json, "kops", row->kops);
    json_real(json, "p999_secs", row->latency);
    json_real(json, "speed_ratio", row->speed.ratio);
    json_real(json, "low", row->is_baseline ? NAN : row->speed.low);
    json_real(json, "high", row->is_baseline ? NAN : row->speed.high);
    json_string(json, "verdict", verdict(row));
    json_close(json, '}');
}

static void add_json_rows(Json *json, const char *key, const Comparison *comparison, size_t first,
                          size_t end) {
    json_open(json, key, '[');
    for (size_t trace = first; trace < end; trace++)
        for (size_t who = 0; who < comparison->count; who++) {
            const ComparisonRow row = row_at(comparison, who, trace);
            add_json_row(json, &row);
        }
    json_close(json, ']');
}

static void add_json(Text *out, const Comparison *comparison) {
    const size_t traces = conditions_of(comparison)->trace_count;
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_count(&json, "version", 1);
    json_string(&json, "baseline", comparison->results[comparison->baseline]->allocator);
    add_json_rows(&json, "overall", comparison, traces, traces + 1);
    add_json_rows(&json, "by_trace", comparison, 0, traces);
    json_open(&json, "allocators", '[');
    for (size_t who = 0; who < comparison->count; who++) {
        json_open(&json, NULL, '{');
        report_json_members(&json, comparison->results[who]);
        json_close(&json, '}');
    }
    json_close(&json, ']');
    json_close(&json, '}');
}

static void add_comparison_csv_row(Csv *csv, const ComparisonRow *row) {
    csv_string(csv, "trace", row->trace);
    csv_string(csv, "allocator", row->result->allocator);
    csv_real(csv, "util", row->util);
    csv_real(csv, "kops", round(row->kops));
    csv_real(csv, "p999_secs", row->latency);
    csv_real(csv, "speed_ratio", row->speed.ratio);
    csv_real(csv, "low", row->is_baseline ? NAN : row->speed.low);
    csv_real(csv, "high", row->is_baseline ? NAN : row->speed.high);
    csv_string(csv, "verdict", verdict(row));
    csv_string(csv, "footprint", row->result->is_peer ? "resident" : "heap");
    csv_string(csv, "checksum", report_checksum(row->checksum));
    csv_string(csv, "rules", row->result->conditions.rules->name);
    csv_string(csv, "compiler", row->result->compiler);
    csv_string(csv, "speed_measure", report_measure_name(result_speed_measure(row->result)));
    csv_end_row(csv);
}

static void add_csv(Text *out, const Comparison *comparison) {
    Csv csv = {.out = out};
    for (size_t trace = 0; trace <= conditions_of(comparison)->trace_count; trace++)
        for (size_t who = 0; who < comparison->count; who++) {
            const ComparisonRow row = row_at(comparison, who, trace);
            add_comparison_csv_row(&csv, &row);
        }
}

void report_comparison(Text *out, const Comparison *comparison, Format format) {
    assert(comparison->baseline < comparison->count && "the baseline is one of the results");
    (format == FORMAT_JSON ? add_json : format == FORMAT_CSV ? add_csv : add_text)(out, comparison);
}
