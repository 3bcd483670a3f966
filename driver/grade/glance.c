#include "grade/glance.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "grade/saved.h"
#include "score/score.h"
#include "sys/files.h"
#include "sys/order.h"
#include "sys/quote.h"

enum { SMALLEST_CLASS = 3, BINS = 10, LONGEST_BAR = 30, COMMONEST = 5 };

/* The table shows fewer scores as well as a histogram does, and the rungs cost four hand-ins. */
enum { FEWEST_IN_HISTOGRAM = 8 };

/* A smaller loss is not worth a lecture. As a share of all points. */
static const double least_loss = 0.01;

static const char *const rung_names[RUNG_COUNT] = {"naive", "implicit", "explicit", "seglist"};

static size_t count_scored(const Rows *rows) {
    size_t count = 0;
    for (size_t i = 0; i < rows->count; i++)
        count += isnan(rows->items[i].score) ? 0 : 1;
    return count;
}

static char *saved_rung(const char *folder, const Grade *grade) {
    return string_format("%s/.saved/%s.rung", folder, grade->submission->name);
}

Ladder ladder_grade(Grader *grader, const Rows *rows, const char *folder, size_t jobs) {
    bool is_wanted = false;
    for (size_t i = 0; i < rows->count; i++)
        is_wanted |= rows->items[i].error->kind == JSON_NULL;
    if (!is_wanted || count_scored(rows) < FEWEST_IN_HISTOGRAM)
        return (Ladder){0};
    const uint64_t key = grader_digest(grader);
    Submission rungs[RUNG_COUNT];
    Grade grades[RUNG_COUNT];
    size_t count = 0;
    for (size_t i = 0; i < RUNG_COUNT; i++) {
        if (!allocator_exists(rung_names[i]))
            continue;
        rungs[count] =
            (Submission){.name = rung_names[i], .source = rung_names[i], .is_built_in = true};
        Grade *const grade = &grades[count];
        *grade = (Grade){.submission = &rungs[count++]};
        grade->is_done = saved_read(&grade->result, &grade->inspection, grader->lab, key,
                                    saved_rung(folder, grade));
        if (!grade->is_done) /* a worker cannot add to the shared cache */
            allocator_open(&(Allocator){0}, rung_names[i], &grader->lab->build);
    }
    grader->wants_only_score = true;
    workers_run(grader, grades, count, jobs, NULL, NULL);
    grader->wants_only_score = false;
    Ladder ladder = {0};
    for (Grade *grade = grades; grade < grades + count; grade++) {
        if (!grade_is_verdict(grade))
            continue;
        Text bytes = {0};
        saved_write(&bytes, &grade->result, &grade->inspection, key);
        file_write(saved_rung(folder, grade), bytes.data, bytes.length, &(Error){0});
        score_figures(&grade->result);
        ladder.rungs[ladder.count].name = grade->submission->name;
        ladder.rungs[ladder.count++].score = grade->result.score.perf_index;
    }
    return ladder;
}

/* By the score as the table shows it. The last bin has its upper end too. */
static size_t bin_of(double score, double most_points) {
    return (size_t)fmax(0, fmin(BINS - 1, floor(round(10 * score) / 10 * BINS / most_points)));
}

static void add_histogram(Text *out, const Rows *rows, const Ladder *ladder, double most_points) {
    size_t counts[BINS] = {0}, highest = 1;
    for (size_t i = 0; i < rows->count; i++)
        if (!isnan(rows->items[i].score))
            highest = (size_t)most(highest, ++counts[bin_of(rows->items[i].score, most_points)]);
    const size_t width = (size_t)least(highest, LONGEST_BAR);
    text_add(out, "\nScores%s:\n", ladder->count > 0 ? ", and those of our own allocators" : "");
    for (size_t bin = BINS; bin-- > 0;) {
        Strings rungs = {0};
        for (size_t i = ladder->count; i-- > 0;)
            if (bin_of(ladder->rungs[i].score, most_points) == bin)
                strings_addf(&rungs, "%s %.1f", ladder->rungs[i].name, ladder->rungs[i].score);
        const size_t bar = (counts[bin] * width + highest - 1) / highest;
        text_add(out, "  %5.4g to %-5.4g %3zu%s", most_points * (double)bin / BINS,
                 most_points * (double)(bin + 1) / BINS, counts[bin], bar > 0 ? " " : "");
        for (size_t i = 0; i < bar; i++)
            text_add(out, "#");
        if (rungs.count > 0)
            text_add(out, "%*s <- %s", (int)(width - bar + (bar == 0)), "",
                     strings_join(&rungs, ", "));
        text_add(out, "\n");
    }
}

/* How many students have one thing in common. */
typedef struct {
    const char *key, *words;
    size_t students;
    double points;
} Tally;

typedef struct {
    Tally *items;
    size_t count;
} Tallies;

static void tally(Tallies *tallies, const char *key, const char *words, double points) {
    size_t i = 0;
    while (i < tallies->count && !string_is(tallies->items[i].key, key))
        i++;
    if (i == tallies->count) {
        tallies->items = xgrow(tallies->items, tallies->count, sizeof *tallies->items);
        tallies->items[tallies->count++] = (Tally){.key = key, .words = words};
    }
    tallies->items[i].students++;
    tallies->items[i].points += points;
}

static int commonest_first(const void *a, const void *b) {
    const Tally *const first = a, *const second = b;
    const int order = compare_counts(second->students, first->students);
    const int by_points = ascending(&second->points, &first->points);
    return order != 0 ? order : by_points != 0 ? by_points : strcmp(first->key, second->key);
}

/* Sorts them, and returns how many to show. */
static size_t choose_commonest(Tallies *tallies) {
    if (tallies->count > 0)
        qsort(tallies->items, tallies->count, sizeof *tallies->items, commonest_first);
    return (size_t)least(tallies->count, COMMONEST);
}

static void add_suspected_functions(Text *out, const Rows *rows, const char *verdict) {
    Tallies functions = {0};
    for (const Row *row = rows->items; row < rows->items + rows->count; row++) {
        const JsonValue *const suspects = json_at(row->error, "suspects");
        const char *const function =
            suspects->count > 0 ? json_string_at(suspects->items, "function") : NULL;
        if (function != NULL && string_is(row->verdict, verdict))
            tally(&functions, function, function, 0);
    }
    const size_t shown = (size_t)least(choose_commonest(&functions), 3);
    for (size_t i = 0; i < shown; i++)
        quote_plain(out, string_format("%s%s (%zu)", i > 0 ? ", " : "; the first suspect is in ",
                                       functions.items[i].words, functions.items[i].students));
}

static void add_commonest_failures(Text *out, const Rows *rows) {
    Tallies kinds = {0};
    for (const Row *row = rows->items; row < rows->items + rows->count; row++)
        if (row_is_graded(row) && row->error->kind != JSON_NULL)
            tally(&kinds, row->verdict, row->verdict, 0);
    const size_t shown = choose_commonest(&kinds);
    text_add(out, "%s", shown > 0 ? "\nCommonest failures, by students:\n" : "");
    for (size_t i = 0; i < shown; i++) {
        const Tally *const kind = &kinds.items[i];
        quote_plain(out, string_format("  %3zu  %s", kind->students, kind->words));
        add_suspected_functions(out, rows, kind->key);
        text_add(out, "\n");
    }
}

static void add_commonest_losses(Text *out, const Rows *rows) {
    Tallies causes = {0};
    for (const Row *row = rows->items; row < rows->items + rows->count; row++) {
        const JsonValue *const losses = json_at(&row->entry, "losses");
        for (size_t i = 0; row->error->kind == JSON_NULL && i < losses->count; i++) {
            const char *const cause = json_string_at(&losses->items[i], "cause");
            const char *const words = json_string_at(&losses->items[i], "summary");
            const double points = json_number_at(&losses->items[i], "points");
            if (cause != NULL && json_string_at(&losses->items[i], "advice") != NULL &&
                points >= least_loss * row->most_points)
                tally(&causes, cause, words != NULL ? words : cause, points);
        }
    }
    const size_t shown = choose_commonest(&causes);
    text_add(out, "%s", shown > 0 ? "\nCommonest losses, by students:\n" : "");
    for (size_t i = 0; i < shown; i++) {
        const Tally *const cause = &causes.items[i];
        quote_plain(out, string_format("  %3zu  %s (%.1f points on average)", cause->students,
                                       cause->words, cause->points / (double)cause->students));
        text_add(out, "\n");
    }
}

void glance_write(Text *out, const Rows *rows, const Ladder *ladder) {
    if (rows->count < SMALLEST_CLASS)
        return;
    double most_points = 0;
    for (size_t i = 0; i < rows->count; i++)
        most_points = fmax(most_points, rows->items[i].most_points);
    if (count_scored(rows) >= FEWEST_IN_HISTOGRAM && most_points > 0)
        add_histogram(out, rows, ladder, most_points);
    add_commonest_failures(out, rows);
    add_commonest_losses(out, rows);
}
