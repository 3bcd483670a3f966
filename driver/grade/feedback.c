#include "grade/feedback.h"

#include <inttypes.h>
#include <string.h>

#include "score/report/platforms.h"
#include "score/score.h"
#include "sys/digest.h"
#include "sys/files.h"
#include "sys/order.h"
#include "sys/quote.h"

enum { LONGEST_FILE_NAME = 200 };

/* In lines. The table gives way to an error, but keeps its least. */
enum {
    FEEDBACK_LINES = 45,
    LEAST_TABLE = 6,
    MOST_LOSS_LINES = 14,
    MOST_END_LINES = 12,
    KEPT_TAIL = 5
};

enum { TRACE_NAME_WIDTH = 18 };

char *feedback_name(const Submission *submission, Platform upload) {
    if (submission->platform == upload && submission->prefix != NULL &&
        strlen(submission->prefix) <= LONGEST_FILE_NAME)
        return string_format("%sfeedback.txt", submission->prefix);
    const char *const name = submission->name;
    Text file = {0};
    for (const char *c = name; *c != '\0'; c++) {
        if (file.length >= LONGEST_FILE_NAME && (*c & 0xC0) != 0x80) {
            text_add(&file, "%%%016" PRIx64, digest_string(0, name));
            break;
        }
        const bool is_awkward = *c == '/' || *c == '%' || (unsigned char)*c < ' ';
        text_add(&file, is_awkward ? "%%%02X" : "%c", (unsigned char)*c);
    }
    text_add(&file, ".txt");
    return text_take(&file);
}

static size_t count_lines(const Text *text) {
    size_t lines = 0;
    for (size_t i = 0; i < text->length; i++)
        lines += text->data[i] == '\n';
    return lines;
}

/* The middle goes, since the end has the verdict, or the command to run next. */
static Text at_most(const Text *text, size_t limit) {
    const size_t lines = count_lines(text), tail = (size_t)least(KEPT_TAIL, limit / 2);
    Text kept = {0};
    const char *at = text_string(text);
    for (size_t line = 0; line < lines; line++) {
        const size_t length = strcspn(at, "\n") + 1;
        if (lines <= limit || line + tail + 1 < limit || line + tail >= lines)
            text_add_bytes(&kept, at, length);
        else if (line + tail + 1 == limit)
            text_add(&kept, "  (%zu more lines)\n", lines + 1 - limit);
        at += length;
    }
    return kept;
}

static void add_trace_cell(Text *out, const Result *result, size_t index) {
    const TraceResult *const row = &result->traces[index];
    const char *const name = path_name(row->trace->path);
    if (trace_is_valid(row) && !score_counts(result, index, WEIGHT_UTIL) &&
        !score_counts(result, index, WEIGHT_THRU)) {
        text_add(out, "  yes%14s", "not scored");
    } else if (trace_is_valid(row)) {
        text_add(out, "  yes");
        report_figure(out, 6, "%.0f%%", 100 * row->util);
        report_figure(out, 8, "%.0f", row->kops);
    } else {
        text_add(out, "  no %14.13s", failure_name(row->failure.kind));
    }
    text_add(out, "  ");
    quote_plain(out, name);
}

/* In two columns if one is too long. Those that fail come first, so that they are never cut. */
static void add_traces(Text *out, const Result *result, size_t lines) {
    static const char heading[] = "valid  util    Kops  trace";
    const size_t count = result->trace_count, rows = lines - 2;
    const size_t columns = count <= rows ? 1 : 2;
    const size_t shown = count <= columns * rows ? count : columns * (rows - 1);
    const int width = (int)strlen(heading) - (int)strlen("trace") + TRACE_NAME_WIDTH;
    text_add(out, "\n%-*s%s\n", columns > 1 ? width : 0, heading, columns > 1 ? heading : "");
    size_t added = 0;
    for (int is_valid = 0; is_valid <= 1; is_valid++)
        for (size_t i = 0; i < count && added < shown; i++) {
            if (trace_is_valid(&result->traces[i]) != is_valid)
                continue;
            Text cell = {0};
            add_trace_cell(&cell, result, i);
            if (++added % columns == 0 || added == shown)
                text_add(out, "%s\n", cell.data);
            else
                text_add(out, "%-*s", width, cell.data);
        }
    if (shown < count)
        text_add(out, "and %zu more\n", count - shown);
}

/* The first error in full, and warnings only where there is none. The table names the others. */
static void add_first_error(Text *out, const Result *result) {
    Result first = *result;
    first.trace_count = 0;
    while (first.trace_count < result->trace_count &&
           trace_is_valid(&result->traces[first.trace_count++]))
        continue;
    first.warning_count = result->score.errors == 0 ? result->warning_count : 0;
    report_failures(out, &first, &(TextStyle){.verbosity = 1});
}

static void add_result(Text *out, const Result *result) {
    Text error = {0}, losses = {0}, end = {0};
    add_first_error(&error, result);
    if (result->score.errors == 0)
        report_losses(&losses, result, false);
    report_notes(&end, result);
    report_checker(&end, result);
    report_verdict(&end, result, &(TextStyle){0});
    losses = at_most(&losses, MOST_LOSS_LINES);
    end = at_most(&end, MOST_END_LINES);
    const size_t left =
        FEEDBACK_LINES - count_lines(out) - count_lines(&losses) - count_lines(&end) - 1;
    const size_t table =
        result->trace_count > 0
            ? (size_t)most(LEAST_TABLE, least(left / 3, 3 + result->trace_count / 2))
            : 0;
    error = at_most(&error, left - table);
    text_add(out, "%s", text_string(&error));
    if (table > 0)
        add_traces(out, result, left - count_lines(&error));
    text_add(out, "\n%s%s", text_string(&losses), text_string(&end));
}

/* The folders of the machine that graded mean nothing to a student. */
static const char *without_folders(const char *words, const Grade *grade) {
    const Submission *const submission = grade->submission;
    const char *const source = submission->assembled ? submission->assembled : submission->source;
    words = string_replace(words, source, path_name(source));
    for (size_t i = 0; i < grade->result.trace_count; i++) {
        const char *const path = grade->result.traces[i].trace->path;
        words = string_replace(words, path, path_name(path));
    }
    return words;
}

void feedback_write(Text *out, const Grade *grade) {
    const Result *const result = &grade->result;
    text_add(out, "Hand-in:  ");
    quote_plain(out, grade->submission->name);
    if (!grade_is_verdict(grade)) {
        text_add(out, "\nScore:    not graded yet\n\n");
        report_for_student(out, result, &(TextStyle){0});
        return;
    }
    if (report_has_score(result))
        text_add(out, "\nScore:    %.1f of %g", result->score.perf_index,
                 result->score.most_points);
    else
        text_add(out, "\nScore:    none; the last lines say why");
    text_add(out, "\nGraded:   %s, from ", report_date(grade->inspection.date));
    quote_plain(out, path_name(grade->submission->source));
    text_add(out, " (digest %s)\n", report_checksum(grade->inspection.source_digest));
    report_cures(out, result);
    add_result(out, result);
    const char *const words = without_folders(text_string(out), grade);
    text_free(out);
    text_add(out, "%s", words);
}
