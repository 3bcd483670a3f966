#include "grade/gradebook.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "score/report/platforms.h"
#include "sys/order.h"
#include "sys/quote.h"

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

static const char *cure_verb(const Row *row) {
    return string_is(row->verdict, failure_name(FAILURE_BUILD)) ? "builds" : "passes";
}

/* Each of these adds the words of one list for one row, or nothing. */

static void add_member(Text *out, const JsonValue *object, const char *path) {
    if (json_string_at(object, path) != NULL)
        text_add(out, "%s%s", out->length > 0 ? "; " : "", json_string_at(object, path));
}

static void describe_no_verdict(Text *out, const Row *row) {
    if (!row_is_graded(row) && row->message != NULL)
        text_add(out, "%s", row->message);
}

static void describe_error(Text *out, const Row *row) {
    const char *const breach = json_string_at(&row->entry, "breach.summary");
    if (!row_is_graded(row) || row->message == NULL)
        return;
    if (breach == NULL || !string_is(breach, row->message))
        text_add(out, "%s", row->message);
    const JsonValue *const traces = json_at(&row->entry, "traces");
    for (size_t i = 0; out->length == 0 && i < traces->count; i++)
        add_member(out, &traces->items[i], "error.summary");
    if (row->cure == NULL)
        return;
    text_add(out, "; it %s", cure_verb(row));
    report_add_setting(out, row->cure, "`");
}

static void describe_breach(Text *out, const Row *row) {
    const char *const cure = json_string_at(&row->entry, "breach.works_with");
    add_member(out, &row->entry, "breach.summary");
    if (row->score_without_rules > row->score)
        text_add(out, "; it would score %.1f with `%s`", row->score_without_rules,
                 cure != NULL ? cure : "code_breach = flag");
}

static void describe_warnings(Text *out, const Row *row) {
    const JsonValue *const warnings = json_at(&row->entry, "warnings");
    for (size_t i = 0; i < warnings->count; i++)
        add_member(out, &warnings->items[i], "summary");
}

static void describe_reasons(Text *out, const Row *row) {
    add_member(out, &row->entry, "look");
}

static void describe_noise(Text *out, const Row *row) {
    if (json_is_true_at(&row->entry, "noisy"))
        text_add(out, "the same command times it again");
}

static void add_list(Text *out, const Rows *rows, const char *heading,
                     void (*describe)(Text *, const Row *)) {
    for (size_t i = 0; i < rows->count; i++) {
        Text words = {0};
        describe(&words, &rows->items[i]);
        if (words.length > 0) {
            text_add(out, "%s", heading);
            heading = "";
            add_line(out, rows->items[i].name, words.data);
        }
    }
}

static double group_of(const Row *row) {
    return json_number_at(&row->entry, "same_places.group");
}

static void add_groups(Text *out, const Rows *rows) {
    const char *heading =
        "\nEvery block in the same place (no points were taken off; the "
        "textbook's design\ndoes that by itself, so a large group says little):\n";
    for (size_t first = 0; first < rows->count; first++) {
        const JsonValue *const group = json_at(&rows->items[first].entry, "same_places");
        const char *const ours = json_string_at(group, "as");
        Strings names = {0}, files = {0};
        for (size_t i = 0; i < rows->count; i++) {
            const Row *const row = &rows->items[i];
            if (group_of(row) != json_number_at(group, "group"))
                continue;
            if (i < first) /* it is listed already */
                break;
            strings_add(&names, row->name);
            if (row->file != NULL && !strings_have(&files, row->file))
                strings_add(&files, row->file);
        }
        if (files.count + (ours != NULL) < 2)
            continue;
        text_add(out, "%s", heading);
        heading = "";
        add_line(out,
                 string_format("%zu hand-in%s%s%s", files.count, plural(files.count),
                               ours != NULL ? " and our " : "", ours != NULL ? ours : ""),
                 strings_join(&names, ", "));
    }
}

static void add_shared_cures(Text *out, const Rows *rows) {
    Strings told = {0};
    for (size_t first = 0; first < rows->count; first++) {
        const char *const cure = rows->items[first].cure;
        size_t count = 0;
        for (size_t i = first; cure != NULL && i < rows->count; i++)
            count += rows->items[i].cure != NULL && string_is(rows->items[i].cure, cure);
        if (count < 2 || strings_have(&told, cure))
            continue;
        strings_add(&told, cure);
        text_add(out, "Note: %zu of %zu hand-ins fail here, but work", count, rows->count);
        report_add_setting(out, cure, "`");
        text_add(out, ". If your course is set up that way, add that to its rules.\n");
    }
}

void gradebook_alerts(Text *out, const Gradebook *book) {
    const Rows *const rows = &book->rows;
    size_t failed = 0, skipped = 0, breaches = 0;
    for (size_t i = 0; i < rows->count; i++) {
        const Row *const row = &rows->items[i];
        failed += string_is(row->verdict, failure_name(FAILURE_GRADER));
        skipped += string_is(row->verdict, failure_name(FAILURE_SKIPPED));
        breaches += row->score_without_rules > row->score;
    }
    report_no_score(out, &book->grader->lab->rules);
    add_shared_cures(out, rows);
    if (breaches > 1)
        text_add(out,
                 "Note: %zu of %zu hand-ins lose points under the code rules. The key "
                 "`code_breach` sets what that costs.\n",
                 breaches, rows->count);
    if (failed > 0)
        text_add(out,
                 "Note: the grader or this machine failed on %zu of %zu hand-ins. They have no "
                 "score yet; the same command grades them again.\n",
                 failed, rows->count);
    if (skipped > 0)
        text_add(out, "Note: %zu of %zu students have no grade; their rows give the reason.\n",
                 skipped, rows->count);
    for (size_t i = 0; i < book->notes.count; i++) {
        text_add(out, "Note: ");
        quote_plain(out, book->notes.items[i]);
        text_add(out, "\n");
    }
}

/* The name goes last, so that its display width cannot misalign the columns. */
static void add_row(Text *out, const Row *row) {
    const JsonValue *const entry = &row->entry;
    const double relative = json_number_at(entry, "relative_speed");
    report_figure(out, 5, "%.1f", row->score);
    report_figure(out, 8, "%.1f%%", 100 * json_number_at(entry, "util"));
    report_figure(out, 11, "%.1f%%", 100 * json_number_at(entry, "perturbed_util"));
    report_figure(out, 9, "%.0f", json_number_at(entry, "kops"));
    report_figure(out, 8, "%.2fx",
                  isnan(relative) ? json_number_at(entry, "speed_ratio") : relative);
    quote_plain(out, string_format("  %-17s  %s", row->verdict, row->name));
    text_add(out, "%s%s%s", json_is_true_at(entry, "late") ? " (late)" : "",
             json_string_at(entry, "look") != NULL ? " (look)" : "",
             json_is_true_at(entry, "noisy") ? " (noisy)" : "");
    if (row->score_without_rules > row->score)
        text_add(out, " (%.1f without the code rules)", row->score_without_rules);
    if (row->cure != NULL) {
        text_add(out, " (%s", cure_verb(row));
        report_add_setting(out, row->cure, "");
        text_add(out, ")");
    }
    text_add(out, "\n");
}

static void add_totals(Text *out, const Rows *rows) {
    double *const scores = xcalloc(rows->count, sizeof *scores);
    size_t valid = 0, graded = 0;
    for (size_t i = 0; i < rows->count; i++) {
        graded += row_is_graded(&rows->items[i]);
        if (rows->items[i].error->kind == JSON_NULL)
            scores[valid++] = rows->items[i].score;
    }
    qsort(scores, valid, sizeof *scores, ascending);
    text_add(out, "\n%zu graded, %zu without an error", graded, valid);
    if (valid > 0 && !isnan(scores[0]))
        text_add(out, ": from %.1f to %.1f, median %.1f", scores[0], scores[valid - 1],
                 (scores[(valid - 1) / 2] + scores[valid / 2]) / 2);
    text_add(out, ".\n");
}

static void add_speed_legend(Text *out, const Grader *grader) {
    const Rules *const rules = &grader->lab->rules;
    text_add(out, "Speed:    by %s, as a multiple of ",
             rules->speed_measure == SPEED_WORK ? "counted work" : "the clock");
    quote_plain(out, grader->baseline.allocator.name);
    text_add(out, "'s%s\n          Kops is %s\n",
             rules->reference != NULL ? " Kops" : " (the geometric mean over the traces)",
             rules->speed_mean == MEAN_GEOMETRIC  ? "the geometric mean over the traces"
             : rules->speed_mean == MEAN_HARMONIC ? "the harmonic mean over the traces"
                                                  : "all requests divided by all the time");
}

void gradebook_changes(Text *out, const Gradebook *book) {
    for (size_t i = 0; i < book->changes.count; i++) {
        text_add(out, "%s  ", i == 0 ? "\nRegraded:\n" : "");
        quote_plain(out, book->changes.items[i]);
        text_add(out, "\n");
    }
}

void gradebook_text(Text *out, const Gradebook *book) {
    const Grader *const grader = book->grader;
    const Rows *const rows = &book->rows;
    const char *compiler = NULL;
    for (size_t i = 0; compiler == NULL && i < rows->count; i++)
        compiler = json_string_at(&rows->items[i].entry, "compiler");
    const Conditions conditions = lab_conditions(grader->lab);
    report_conditions(out, &conditions, compiler, 1);
    text_add(out, "Download: %s%s\n", book->roster->platform != PLATFORM_NONE ? "from " : "",
             book->roster->platform != PLATFORM_NONE ? export_title(book->roster->platform)
                                                     : "none; these are plain files and folders");
    add_speed_legend(out, grader);
    text_add(out, "Isolated: by limits%s%s\n", grader->has_filter ? ", seccomp" : "",
             grader->has_landlock ? ", Landlock" : "");
    for (size_t i = 0; i < grader->missing_isolation.count; i++)
        text_add(out, "Note: %s\n", grader->missing_isolation.items[i]);
    gradebook_alerts(out, book);
    glance_write(out, rows, &book->ladder);
    text_add(out, "\nscore    util  perturbed     Kops   speed  verdict            name\n");
    for (size_t i = 0; i < rows->count; i++)
        add_row(out, &rows->items[i]);
    add_list(out, rows, "\nNot graded:\n", describe_no_verdict);
    add_list(out, rows, "\nErrors:\n", describe_error);
    add_list(out, rows, "\nCode rules:\n", describe_breach);
    add_list(out, rows, "\nWarnings:\n", describe_warnings);
    add_list(out, rows, "\nWorth a look (no points were taken off):\n", describe_reasons);
    add_groups(out, rows);
    add_list(out, rows, "\nToo noisy to trust:\n", describe_noise);
    gradebook_remarks(out, book->roster);
    add_totals(out, rows);
    gradebook_changes(out, book);
}

void gradebook_settings(Text *out, const Gradebook *book) {
    const Conditions conditions = lab_conditions(book->grader->lab);
    text_add(out, "\nThe settings and the traces in full:\n");
    report_conditions(out, &conditions, NULL, 2);
}
