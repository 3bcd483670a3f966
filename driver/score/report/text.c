/* The format for people. It keeps the lines and column order that scripts read from the 2002
 * driver, so all that is new goes at the end of a row or on a line of its own. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "rules/settings.h"
#include "score/report/report.h"
#include "sys/files.h"
#include "sys/quote.h"

void report_figure(Text *out, int width, const char *format, double value) {
    char digits[64] = "-";
    if (isfinite(value))
        snprintf(digits, sizeof digits, format, value);
    text_add(out, "%*s", width, digits);
}

static void add_named(Text *out, const char *label, const char *name, const char *end) {
    text_add(out, "%s", label);
    quote_plain(out, name);
    text_add(out, "%s", end);
}

static void add_team(Text *out, const Strings *team) {
    if (team->count > 0)
        add_named(out, "Team Name:", team->items[0], "\n");
    for (size_t i = 1; i < team->count; i += 2) {
        add_named(out, i == 1 ? "Member 1 :" : "Member 2 :", team->items[i], ":");
        add_named(out, "", i + 1 < team->count ? team->items[i + 1] : "", "\n");
    }
}

/* Without the warnings and macros, which only adapt a file to the driver. */
static void add_short_command(Text *out, const char *command) {
    Strings words = {0}, shown = {0};
    strings_add_words(&words, command);
    for (size_t i = 0; i < words.count; i++) {
        const char *const word = words.items[i];
        if (string_starts(word, "-W") || string_starts(word, "-DHEAPLAB_") ||
            string_starts(word, "-Dmain=") || strings_have(&shown, word))
            continue;
        add_named(out, " ", word, "");
        strings_add(&shown, word);
    }
}

void report_conditions(Text *out, const Conditions *conditions, const char *compiler,
                       unsigned verbosity) {
    const Rules *const rules = conditions->rules;
    add_named(out, "Rules:    ", rules->name, "");
    text_add(out, " (%" PRIu64 "-byte alignment, heap of up to %s", rules->alignment,
             size_words(rules->max_heap).text);
    if (rules->reference != NULL)
        add_named(out, ", reference ", rules->reference, "");
    text_add(out, ")\n");
    Strings settings = {0};
    rules_list(rules, &settings);
    for (size_t i = 0; verbosity > 1 && i < settings.count; i++)
        add_named(out, "            ", settings.items[i], "\n");
    for (size_t i = 0; conditions->handout != NULL && i < conditions->handout->count; i++)
        add_named(out, i == 0 ? "Handout:  " : "          ", conditions->handout->items[i], "\n");
    add_named(out, "Traces:   ", conditions->trace_source, "");
    if (verbosity > 1)
        text_add(out, " (checksum %016" PRIx64 ")", conditions->checksum);
    text_add(out, "\n");
    for (size_t i = 0; verbosity > 1 && i < conditions->trace_count; i++) {
        text_add(out, "            %016" PRIx64, conditions->traces[i].checksum);
        add_named(out, "  ", conditions->traces[i].path, "\n");
    }
    if (compiler == NULL || *compiler == '\0')
        return;
    text_add(out, "Compiler:");
    if (verbosity > 1)
        add_named(out, " ", compiler, "");
    else
        add_short_command(out, compiler);
    text_add(out, "\n");
}

const char *report_measure_name(SpeedMeasure measure) {
    return measure == SPEED_WORK ? "work" : "time";
}

void report_measure(Text *out, SpeedMeasure measure) {
    text_add(out, "Speed:    %s\n",
             measure == SPEED_WORK
                 ? "by counted work; in secs and Kops, a unit of work stands for a nanosecond"
                 : "by the clock");
}

typedef struct {
    double util, ops, secs, kops, ratio;
} Figures;

static void add_cell(Text *out, const TextStyle *style, int width, const char *format,
                     double value) {
    text_add(out, "%s", style->tabs ? "\t" : " ");
    report_figure(out, style->tabs ? 0 : width, format, value);
}

static void add_figures(Text *out, const Result *result, const TextStyle *style, Figures figures) {
    add_cell(out, style, 5, result->is_peer ? "~%.0f%%" : "%.0f%%", 100 * figures.util);
    add_cell(out, style, 8, "%.0f", figures.ops);
    add_cell(out, style, 9, "%.6f", figures.secs);
    add_cell(out, style, 7, "%.0f", figures.kops);
    add_cell(out, style, 7, figures.ratio < 0.1 ? "%.3fx" : "%.2fx", figures.ratio);
}

static void add_row(Text *out, const Result *result, const TextStyle *style, size_t index) {
    static const char *const weights[] = {" (not scored)", "", " (utilization only)",
                                          " (speed only)"};
    const TraceResult *const row = &result->traces[index];
    const bool valid = trace_is_valid(row), red = style->colour && !valid;
    text_add(out, style->tabs ? "%s%zu\t%s" : "%s%2zu %9s", red ? "\033[31m" : "", index,
             valid ? "yes" : "no");
    add_figures(out, result, style,
                (Figures){row->util, valid ? (double)row->trace->op_count : NAN, row->secs,
                          row->kops, row->speed_ratio});
    add_named(out, style->tabs ? "\t" : "  ", path_name(row->trace->path), "");
    if (!style->tabs && !valid)
        text_add(out, ": %s", failure_name(row->failure.kind));
    else if (!style->tabs)
        text_add(out, "%s", weights[row->trace->weight]);
    if (!style->tabs && valid && style->verbosity > 1)
        text_add(out, ", peak %" PRIu64 " of %" PRIu64 " bytes", row->trace->peak_bytes,
                 row->heap_bytes);
    text_add(out, "%s\n", red ? "\033[0m" : "");
}

static void add_table(Text *out, const Result *result, const TextStyle *style) {
    const Score *const score = &result->score;
    add_named(out, "\nResults for ", result->is_peer ? result->allocator : "mm", " malloc:\n");
    text_add(out, "%s",
             style->tabs ? "trace\tvalid\tutil\tops\tsecs\tKops\tspeed\tname\n"
                         : "trace  valid  util      ops      secs    Kops   speed  name\n");
    for (size_t i = 0; i < result->trace_count; i++)
        add_row(out, result, style, i);
    text_add(out, "%s", style->tabs ? "Total\t" : "Total       ");
    add_figures(out, result, style,
                (Figures){score->util, score->errors == 0 ? (double)score->ops : NAN, score->secs,
                          score->kops, score->speed_ratio});
    text_add(out, "%s\n", style->tabs ? "\t" : "");
}

static const char *error_label(const TextStyle *style) {
    return style->colour ? "\033[1;31mERROR\033[0m" : "ERROR";
}

/* What says most comes last, where it stays in sight on a terminal. */
typedef enum { SHOWN_IN_A_LINE, SHOWN_IN_FULL, SHOWN_WITH_SUSPECTS } Shown;

static Shown shown_as(const Failure *error, const TextStyle *style) {
    return error->is_repeat && style->verbosity < 2 ? SHOWN_IN_A_LINE
           : error->suspect_count > 0               ? SHOWN_WITH_SUSPECTS
                                                    : SHOWN_IN_FULL;
}

/* Returns how many it has added. */
static size_t add_failures(Text *out, const Result *result, const TextStyle *style, Shown shown) {
    const bool brief = shown == SHOWN_IN_A_LINE;
    size_t count = 0;
    for (size_t i = 0; i < result->trace_count; i++) {
        const Failure *const error = &result->traces[i].failure;
        if (error->kind == FAILURE_NONE || shown_as(error, style) != shown)
            continue;
        text_add(out, "%s%s [trace %zu", brief && count > 0 ? "" : "\n", error_label(style), i);
        if (error->line > 0)
            text_add(out, ", line %" PRIu32, error->line);
        text_add(out, "]: %s", brief ? error->summary : error->message);
        if (brief)
            text_add(out, "\n");
        count++;
    }
    return count;
}

static void add_trace_failures(Text *out, const Result *result, const TextStyle *style) {
    if (add_failures(out, result, style, SHOWN_IN_A_LINE) > 0)
        text_add(out,
                 "Those may well be the same bug as one that is shown in full; -V shows each.\n");
    add_failures(out, result, style, SHOWN_IN_FULL);
    add_failures(out, result, style, SHOWN_WITH_SUSPECTS);
}

void report_failures(Text *out, const Result *result, const TextStyle *style) {
    const Failure *const error = result_run_failure(result);
    if (error->kind != FAILURE_NONE)
        text_add(out, "\n%s [%s]: %s", error_label(style), failure_name(error->kind),
                 error->message);
    if (result->breach.kind != FAILURE_NONE && error != &result->breach)
        text_add(out, "\nWARNING [rule]: %s", result->breach.message);
    for (size_t i = 0; i < result->warning_count; i++)
        text_add(out, "\nWARNING [%s]: %s", failure_name(result->warnings[i].kind),
                 result->warnings[i].message);
    add_trace_failures(out, result, style);
}

void report_notes(Text *out, const Result *result) {
    for (size_t i = 0; i < result->notes.count; i++)
        add_named(out, "Note: ", result->notes.items[i], "\n");
}

void report_checker(Text *out, const Result *result) {
    enum { WIDTH = 100 };
    const CheckerMark *const mark = &result->checker;
    if (mark->verdict == NULL)
        return;
    const bool has_list = mark->missed.count > 0;
    char *const words = string_format("Heap checker: %.3g of %g points; %s.%s%s%s",
                                      mark->share * result->conditions.rules->checker_points,
                                      result->conditions.rules->checker_points, mark->verdict,
                                      has_list ? " It missed: " : "",
                                      strings_join(&mark->missed, "; "), has_list ? "." : "");
    text_add_wrapped(out, words, "  ", WIDTH);
}

void report_no_score(Text *out, const Rules *rules) {
    for (size_t i = 0; i < rules->no_score.count; i++)
        add_named(out, i == 0 ? "No score: " : "     and: ", rules->no_score.items[i], ".\n");
}

static void add_summary(Text *out, const Result *result) {
    const Score *const score = &result->score;
    text_add(out, "Utilization is %.1f%%.", 100 * score->util);
    if (isfinite(score->speed_ratio)) {
        text_add(out, " Speed is %.3g times", score->speed_ratio);
        add_named(out, " ", result->baseline, "'s (geometric mean).");
    }
    if (isfinite(score->relative))
        text_add(out, " Throughput, as scored, is %.3g of the reference's.", score->relative);
    text_add(out, "\n");
}

/* With points for correct traces, the parts are rounded so that they add up. Without, the line is
 * the 2002 driver's, which rounds each alone. */
static void add_points(Text *out, const Score *score, const Rules *rules) {
    const double lost = score->perf_index_without_rules - score->perf_index;
    const double whole = rint(score->util_points + score->speed_points + score->trace_points +
                              score->checker_points);
    const double measured =
        fmax(0, whole - rint(score->trace_points) - rint(score->checker_points));
    const double util = fmin(rint(score->util_points), measured);
    const bool adds_up = rules->trace_points > 0 || rules->checker_points > 0;
    text_add(out, "Perf index = %.0f (util) + %.0f (thru)", adds_up ? util : score->util_points,
             adds_up ? measured - util : score->speed_points);
    if (rules->trace_points > 0)
        text_add(out, " + %.0f (correct)", score->trace_points);
    if (rules->checker_points > 0)
        text_add(out, " + %.0f (checker)", score->checker_points);
    if (lost > 0)
        text_add(out, " - %.0f (code rules)", lost);
    text_add(out, " = %.0f/%g\n", score->perf_index, score->most_points);
}

static void add_failed_verdict(Text *out, const Result *result, const TextStyle *style) {
    const Score *const score = &result->score;
    text_add(out, "Terminated with %zu errors\n", score->errors + score->is_barred);
    if (score->perf_index > 0)
        text_add(out, "Correct on %zu of %zu traces, which%s earns %.0f/%g\n", score->correct,
                 result->trace_count, score->checker_points > 0 ? " with the checker" : "",
                 score->perf_index, score->most_points);
    else if (style->ends_with_score && !isnan(score->perf_index))
        text_add(out, "%s earns 0/%g\n",
                 score->is_barred ? "With a breach of the code rules, it" : "It",
                 score->most_points);
}

void report_verdict(Text *out, const Result *result, const TextStyle *style) {
    const Score *const score = &result->score;
    if (score->is_barred && score->perf_index_without_rules > 0)
        text_add(out, "Without the breach of the code rules, the score would be %.0f/%g.\n",
                 score->perf_index_without_rules, score->most_points);
    if (score->errors > 0 || score->is_barred)
        add_failed_verdict(out, result, style);
    else if (isnan(score->perf_index))
        text_add(out, "Correct on %zu trace%s%s\n", score->correct, plural(score->correct),
                 isnan(score->kops) ? "; not timed" : "");
    else
        add_points(out, score, result->conditions.rules);
    if (style->grader_lines)
        text_add(out, "correct:%zu\n", score->correct);
    if (style->grader_lines && rules_give_score(result->conditions.rules))
        text_add(out, "perfidx:%.0f\n", isnan(score->perf_index) ? 0 : score->perf_index);
    report_no_score(out, result->conditions.rules);
}

void report_text(Text *out, const Result *result, const TextStyle *style) {
    if (style->verbosity > 1 || style->grader_lines)
        add_team(out, &result->team);
    if (style->verbosity > 0) {
        add_named(out, "Testing:  ", result->allocator, "\n");
        report_conditions(out, &result->conditions, result->compiler, style->verbosity);
        report_measure(out, result_speed_measure(result));
    }
    const bool errors_last = result->score.errors > 0;
    if (!errors_last)
        report_failures(out, result, style);
    if (style->libc != NULL)
        add_table(out, style->libc, style);
    if (style->verbosity > 0 && result->trace_count > 0)
        add_table(out, result, style);
    text_add(out, "%s", out->length > 0 ? "\n" : "");
    if (style->libc != NULL)
        report_notes(out, style->libc);
    report_notes(out, result);
    report_checker(out, result);
    if (errors_last) {
        Text errors = {0};
        report_failures(&errors, result, style);
        /* Each starts with an empty line, which the table has ended with already. */
        const bool skips = errors.length > 0 && result->notes.count == 0;
        text_add(out, "%s\n", text_string(&errors) + skips);
    }
    if (style->verbosity > 0 && result->score.errors == 0) {
        report_losses(out, result, true);
        add_summary(out, result);
    }
    report_previous(out, result);
    report_verdict(out, result, style);
}
