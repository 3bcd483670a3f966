#include "grade/class.h"

#include <string.h>
#include <time.h>
#include <unistd.h>

#include "grade/feedback.h"
#include "grade/folder.h"
#include "grade/handin.h"
#include "grade/look.h"
#include "grade/saved.h"
#include "score/score.h"
#include "sys/digest.h"
#include "sys/files.h"
#include "sys/quote.h"

static char *path_for(const Class *class, const char *below, const Submission *submission,
                      Platform upload) {
    char *const name = feedback_name(submission, upload);
    return string_format("%s/%s/%s", class->folder, below, name);
}

/* Leaves `content` empty. */
static void store_at(const char *path, Text *content) {
    Error error;
    if (!file_write(path, content->data, content->length, &error))
        fatal("%s", error.text);
    text_free(content);
}

void class_store(const Class *class, const char *name, Text *content) {
    store_at(path_join(class->folder, name), content);
}

static bool is_to_be_graded(const Class *class, size_t index) {
    return class->regrade == NULL || class->regrade->is_chosen[index];
}

/* An earlier run may have given the file its other name. */
static void store_feedback(const Class *class, const Grade *grade) {
    const Submission *const submission = grade->submission;
    if (class->regrade != NULL && !grade_is_verdict(grade))
        return; /* the earlier row stays, and so does its feedback */
    char *const path = path_for(class, "feedback", submission, class->upload);
    char *const other =
        path_for(class, "feedback", submission,
                 class->upload == submission->platform ? PLATFORM_NONE : submission->platform);
    if (!string_is(path, other))
        unlink(other);
    Text feedback = {0};
    feedback_write(&feedback, grade);
    store_at(path, &feedback);
}

static uint64_t digest_of_reads(const Inspection *inspection) {
    uint64_t digest = 0;
    for (size_t i = 0; i < inspection->reads.count; i++)
        digest = digest_file(digest, inspection->reads.items[i]);
    return digest;
}

static void on_graded(Grade *grade, void *context) {
    Class *const class = context;
    Text text = {0};
    if (grade->submission->assembled != NULL)
        grade->result.allocator = xstrdup(grade->submission->source);
    grade->inspection.reads_digest = digest_of_reads(&grade->inspection);
    grade->inspection.source_digest = digest_file(0, grade->submission->source);
    grade->inspection.date = (uint64_t)time(NULL);
    store_feedback(class, grade);
    if (grade_is_verdict(grade))
        saved_write(&text, &grade->result, &grade->inspection, class->keys[grade - class->grades]);
    store_at(path_for(class, ".saved", grade->submission, PLATFORM_NONE), &text);
    quote_plain(&text, grade->submission->name);
    if (grade_is_verdict(grade) && !rules_give_score(grade->result.conditions.rules))
        text_add(&text, ": %s", grade_verdict(grade));
    else if (grade_is_verdict(grade))
        text_add(&text, ": %.1f (%s)", grade->result.score.perf_index, grade_verdict(grade));
    else
        text_add(&text, ": not graded; %s", grade->result.failure.summary);
    note("[%zu/%zu] %s", ++class->done, class->total, text_string(&text));
}

/* A noisy timing is not worth keeping. */
static void load_saved_grade(Class *class, size_t index, const Lab *lab, bool fresh) {
    Grade *const grade = &class->grades[index];
    char *const path = path_for(class, ".saved", grade->submission, PLATFORM_NONE);
    if (fresh) /* now, so that an interrupted run does not fall back on it */
        unlink(path);
    if (saved_read(&grade->result, &grade->inspection, lab, class->keys[index], path)) {
        score_result(&grade->result);
        grade->is_done = !grade->result.score.is_noisy &&
                         grade->inspection.reads_digest == digest_of_reads(&grade->inspection);
        if (grade->is_done)
            store_feedback(class, grade);
        else
            grade->result = (Result){0}, grade->inspection = (Inspection){0};
    }
    class->done += grade->is_done;
}

static void assemble_parts(const Class *class, Submission *submission) {
    char *const folder = path_for(class, "assembled", submission, PLATFORM_NONE);
    char *const ending = folder + strlen(folder) - strlen(".txt");
    if (*path_name(folder) != '.') /* without it, the name might be ".." */
        *ending = '\0';
    Error error;
    if (!handin_assemble(submission, &class->roster, folder, &error))
        fatal("%s", error.text);
}

static void prepare_grades(Class *class, const Grader *grader, bool fresh) {
    const Roster *const roster = &class->roster;
    const uint64_t conditions = grader_digest(grader);
    class->grades = xcalloc(roster->count, sizeof *class->grades);
    class->keys = xcalloc(roster->count, sizeof *class->keys);
    class->leaders = xcalloc(roster->count, sizeof *class->leaders);
    for (size_t i = 0; i < roster->count; i++) {
        Submission *const submission = &roster->submissions[i];
        while (!string_is(roster->submissions[class->leaders[i]].source, submission->source))
            class->leaders[i]++;
        class->grades[i] = (Grade){.submission = submission, .is_done = class->leaders[i] != i};
        if (class->leaders[i] != i)
            continue;
        if (submission->obstacle != NULL || !is_to_be_graded(class, i)) {
            const char *const reason = submission->obstacle != NULL
                                           ? submission->obstacle
                                           : "it is not graded yet, since --only named others";
            grade_withhold(&class->grades[i], grader->lab,
                           failure_new(FAILURE_SKIPPED, reason, NULL));
            store_feedback(class, &class->grades[i]);
            continue;
        }
        class->total++;
        class->keys[i] = conditions ^ handin_digest(submission, roster);
        if (submission->parts.count > 0)
            assemble_parts(class, submission);
        load_saved_grade(class, i, grader->lab, fresh);
    }
    if (class->done > 0)
        note("keeping %zu of %zu grades from an earlier run; --fresh grades them again",
             class->done, class->total);
}

static void share_with_teams(const Class *class) {
    for (size_t i = 0; i < class->roster.count; i++) {
        if (class->leaders[i] == i)
            continue;
        class->grades[i] = class->grades[class->leaders[i]];
        class->grades[i].submission = &class->roster.submissions[i];
        store_feedback(class, &class->grades[i]);
    }
}

/* Staff send out the whole of feedback/, so it holds only that of today's hand-ins. */
static void set_old_feedback_aside(const Class *class) {
    char *const folder = path_join(class->folder, "feedback");
    Strings present = {0}, current = {0};
    folder_list(folder, &present, &(Error){0});
    for (size_t i = 0; i < class->roster.count; i++) {
        char *const name = feedback_name(&class->roster.submissions[i], class->upload);
        strings_add(&current, name);
    }
    for (size_t i = 0; i < present.count; i++) {
        char *const name = path_join("feedback", present.items[i]);
        if (!strings_have(&current, present.items[i]))
            grades_folder_set_aside(class->folder, "feedback", name);
    }
}

static void copy_before_regrade(const Class *class) {
    Strings names = {0};
    strings_add_words(&names, "grades.txt grades.json grades.csv");
    for (size_t i = 0; i < class->roster.count; i++) {
        const Submission *const submission = &class->roster.submissions[i];
        if (!is_to_be_graded(class, i))
            continue;
        strings_addf(&names, "feedback/%s", feedback_name(submission, PLATFORM_NONE));
        strings_addf(&names, "feedback/%s", feedback_name(submission, submission->platform));
    }
    grades_folder_copy(class->folder, "regrade", &names);
}

Gradebook class_grade(Class *class, Grader *grader, size_t jobs, bool fresh) {
    const Regrade *const regrade = class->regrade;
    const size_t count = class->roster.count;
    const bool keeps_rows = regrade != NULL && regrade->earlier.count > 0;
    char *const terms = grades_terms(grader, class->handins);
    grades_folder_open(class->folder, keeps_rows ? NULL : terms);
    if (keeps_rows)
        copy_before_regrade(class);
    prepare_grades(class, grader, fresh || regrade != NULL);
    workers_run(grader, class->grades, count, jobs, on_graded, class);
    look_for_tuning(grader->lab, class->grades, count);
    look_for_copies(grader->lab, class->grades, count);
    for (size_t i = 0; keeps_rows && i < count; i++)
        regrade_regroup(regrade, &class->grades[i], i);
    share_with_teams(class);
    Gradebook book = {.grader = grader, .roster = &class->roster};
    for (size_t i = 0; i < count; i++)
        rows_add(&book.rows, row_of_grade(&class->grades[i], grader, class->upload));
    if (regrade != NULL)
        regrade_merge(regrade, &book.rows, &book.changes, &book.notes);
    book.ladder = ladder_grade(grader, &book.rows, class->folder, jobs);
    if (!keeps_rows) {
        set_old_feedback_aside(class);
        grades_folder_mark(class->folder, terms);
    }
    return book;
}
