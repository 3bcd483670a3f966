#include "grade/gradebook.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sys/order.h"
#include "sys/quote.h"

const char *gradebook_verdict(const Result *result) {
    const FailureKind kind = result_first_failure(result)->kind;
    return kind != FAILURE_NONE ? failure_name(kind) : "ok";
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

/* Each of these adds the words of one list for one result, or nothing. */

static void describe_no_verdict(Text *out, const Result *result) {
    if (result->failure.kind == FAILURE_GRADER)
        text_add(out, "%s", result->failure.summary);
}

static void describe_error(Text *out, const Result *result) {
    const Failure *error = &result->failure;
    for (size_t i = 0; error->kind == FAILURE_NONE && i < result->trace_count; i++)
        error = &result->traces[i].failure;
    if (error->kind == FAILURE_NONE || error->kind == FAILURE_GRADER)
        return;
    text_add(out, "%s", error->summary);
    if (report_cure(result) == NULL)
        return;
    text_add(out, "; it %s", report_cure_verb(result));
    report_add_setting(out, report_cure(result), "`");
}

static void describe_breach(Text *out, const Result *result) {
    const Failure *const breach = &result->breach;
    if (breach->kind == FAILURE_NONE)
        return;
    text_add(out, "%s", breach->summary);
    if (result->score.perf_index_without_rules > result->score.perf_index)
        text_add(out, "; it would score %.1f with `%s`", result->score.perf_index_without_rules,
                 breach->cure != NULL ? breach->cure : "code_breach = flag");
}

static void describe_warnings(Text *out, const Result *result) {
    for (size_t i = 0; i < result->warning_count; i++)
        text_add(out, "%s%s", i > 0 ? "; " : "", result->warnings[i].summary);
}

static void describe_reasons(Text *out, const Result *result) {
    if (result->reasons_to_look.count > 0)
        text_add(out, "%s", result_reasons(result));
}

static void describe_noise(Text *out, const Result *result) {
    text_add(out, "%s", result->score.is_noisy ? "the same command times it again" : "");
}

static void add_list(Text *out, const Gradebook *book, const char *heading,
                     void (*describe)(Text *, const Result *)) {
    for (size_t i = 0; i < book->roster->count; i++) {
        Text words = {0};
        describe(&words, &book->grades[i].result);
        if (words.length > 0) {
            text_add(out, "%s", heading);
            heading = "";
            add_line(out, book->grades[i].submission->name, words.data);
        }
    }
}

static void add_groups(Text *out, const Gradebook *book) {
    const Grade *const end = book->grades + book->roster->count;
    size_t listed = 0;
    for (const Grade *first = book->grades; first < end; first++) {
        if (first->group <= listed)
            continue;
        if (listed == 0)
            text_add(out,
                     "\nEvery block in the same place (no points were taken off; the textbook's "
                     "design\ndoes that by itself, so a large group says little):\n");
        listed = first->group;
        text_add(out, "  %zu hand-in%s%s%s: ", first->group_size, plural(first->group_size),
                 first->same_as != NULL ? " and our " : "",
                 first->same_as != NULL ? first->same_as : "");
        for (const Grade *grade = first; grade < end; grade++)
            if (grade->group == first->group) {
                text_add(out, "%s", grade > first ? ", " : "");
                quote_plain(out, grade->submission->name);
            }
        text_add(out, "\n");
    }
}

static void add_shared_cures(Text *out, const Gradebook *book) {
    Strings told = {0};
    for (size_t first = 0; first < book->roster->count; first++) {
        const char *const cure = report_cure(&book->grades[first].result);
        size_t count = 0;
        for (size_t i = first; cure != NULL && i < book->roster->count; i++) {
            const char *const other = report_cure(&book->grades[i].result);
            count += other != NULL && string_is(other, cure);
        }
        if (count < 2 || strings_have(&told, cure))
            continue;
        strings_add(&told, cure);
        text_add(out, "Note: %zu of %zu hand-ins fail here, but work", count, book->roster->count);
        report_add_setting(out, cure, "`");
        text_add(out, ". If your course is set up that way, add that to its rules.\n");
    }
}

void gradebook_alerts(Text *out, const Gradebook *book) {
    size_t not_graded = 0, breaches = 0;
    for (size_t i = 0; i < book->roster->count; i++) {
        const Score *const score = &book->grades[i].result.score;
        not_graded += !grade_is_verdict(&book->grades[i]);
        breaches += score->perf_index_without_rules > score->perf_index;
    }
    report_no_score(out, &book->grader->lab->rules);
    add_shared_cures(out, book);
    if (breaches > 1)
        text_add(
            out,
            "Note: %zu of %zu hand-ins lose points under the code rules. The key `code_breach` "
            "sets what that costs.\n",
            breaches, book->roster->count);
    if (not_graded > 0)
        text_add(
            out,
            "Note: the grader or this machine failed on %zu of %zu hand-ins. They have no score "
            "yet; the same command grades them again.\n",
            not_graded, book->roster->count);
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
    text_add(out, "%s%s%s", grade->submission->is_late ? " (late)" : "",
             result->reasons_to_look.count > 0 ? " (look)" : "",
             result->score.is_noisy ? " (noisy)" : "");
    if (result->score.perf_index_without_rules > 0)
        text_add(out, " (%.1f without the code rules)", result->score.perf_index_without_rules);
    if (report_cure(result) != NULL) {
        text_add(out, " (%s", report_cure_verb(result));
        report_add_setting(out, report_cure(result), "");
        text_add(out, ")");
    }
    text_add(out, "\n");
}

static void add_totals(Text *out, const Gradebook *book) {
    double *const scores = xcalloc(book->roster->count, sizeof *scores);
    size_t valid = 0, graded = 0;
    for (size_t i = 0; i < book->roster->count; i++) {
        graded += grade_is_verdict(&book->grades[i]);
        if (result_first_failure(&book->grades[i].result)->kind == FAILURE_NONE)
            scores[valid++] = book->grades[i].result.score.perf_index;
    }
    qsort(scores, valid, sizeof *scores, ascending);
    text_add(out, "\n%zu graded, %zu without an error", graded, valid);
    if (valid > 0 && rules_give_score(&book->grader->lab->rules))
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

void gradebook_text(Text *out, const Gradebook *book) {
    const Grader *const grader = book->grader;
    const char *compiler = NULL;
    for (size_t i = 0; compiler == NULL && i < book->roster->count; i++)
        compiler = book->grades[i].result.compiler;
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
    text_add(out, "\nscore    util  perturbed     Kops   speed  verdict            name\n");
    for (size_t i = 0; i < book->roster->count; i++)
        add_row(out, &book->grades[i]);
    add_list(out, book, "\nNot graded:\n", describe_no_verdict);
    add_list(out, book, "\nErrors:\n", describe_error);
    add_list(out, book, "\nCode rules:\n", describe_breach);
    add_list(out, book, "\nWarnings:\n", describe_warnings);
    add_list(out, book, "\nWorth a look (no points were taken off):\n", describe_reasons);
    add_groups(out, book);
    add_list(out, book, "\nToo noisy to trust:\n", describe_noise);
    gradebook_remarks(out, book->roster);
    add_totals(out, book);
}
