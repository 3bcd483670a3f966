#include "tools/losses.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "score/score.h"
#include "sys/files.h"
#include "sys/home.h"
#include "sys/quote.h"
#include "tools/explain/set.h"

typedef enum { IN_SPACE, IN_SPEED, SCORE_PARTS } ScorePart;

static const struct {
    const char *name, *subcommand;
    Cause rest;
} score_parts[SCORE_PARTS] = {
    {"utilization", "explain", {"other-space", "other padding, tags and free space", NULL}},
    {"speed", "profile", {"other-work", "work in which no search or copy stands out", NULL}}};

/* What the cure of one cause would save. */
typedef struct {
    const Cause *cause;
    ScorePart part;
    double *shares; /* for each trace: of its heap, or of its work */
    char *place;
} Saving;

typedef struct {
    const Measurement *measurement; /* for the replays */
    Result *result;
    Saving *items;
    size_t count;
} SavingList;

static Saving *saving_for(SavingList *list, const Cause *cause, ScorePart part) {
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].cause == cause)
            return &list->items[i];
    list->items = xgrow(list->items, list->count, sizeof *list->items);
    list->items[list->count] =
        (Saving){cause, part, xcalloc(list->result->trace_count, sizeof(double)), NULL};
    return &list->items[list->count++];
}

/* ---- What a saving is worth ---- */

enum { ALL_TRACES = -1 };

/* The score that the rules would give after these savings, on one trace or on all. */
static Score score_after(const Result *result, const Saving *savings, size_t count, size_t trace) {
    Result after = *result;
    after.traces = xcalloc(result->trace_count, sizeof *after.traces);
    memcpy(after.traces, result->traces, result->trace_count * sizeof *after.traces);
    for (size_t i = 0; i < result->trace_count; i++) {
        double left[SCORE_PARTS] = {1, 1};
        for (size_t n = 0; n < count && (trace == i || trace == (size_t)ALL_TRACES); n++)
            left[savings[n].part] -= savings[n].shares[i];
        after.traces[i].util = fmin(1, after.traces[i].util / left[IN_SPACE]);
        after.traces[i].secs *= left[IN_SPEED];
    }
    score_figures(&after);
    free(after.traces);
    return after.score;
}

/* How far a saving alone moves the mean of its part, whether or not that is still worth points. */
static double weight_of(const Result *result, const Saving *saving, size_t trace) {
    const Score after = score_after(result, saving, 1, trace);
    return saving->part == IN_SPACE ? after.util - result->score.util
                                    : log(after.kops / result->score.kops);
}

static double measured_points(Score score) {
    return score.util_points + score.speed_points;
}

/* ---- Finding the savings ---- */

static void find_in_space(SavingList *list) {
    const WasteSet set = waste_set_of(list->measurement);
    for (WasteKind kind = 0; kind < WASTE_CURABLE; kind++) {
        Saving *const saving = saving_for(list, &waste_causes[kind], IN_SPACE);
        saving->place = set.places[kind];
        for (size_t i = 0; i < list->result->trace_count; i++)
            saving->shares[i] = waste_share(&set, i, kind);
    }
}

/* ---- From savings to losses ---- */

/* Does the trace's name alone lead to it? A graded student has only names to go by. */
static bool goes_by_name(const Lab *lab, const Trace *trace) {
    const char *const name = path_name(trace->path);
    return lab->setup.confined ||
           (lab->rules.traces.count == 0 && lab->handout.count == 0 && !path_is_file(name) &&
            path_is_same(trace->path, home_path("traces/%s", name)));
}

static bool is_default(const Allocator *allocator) {
    const char *const usual = path_is_file(WORK_FOLDER_MARK) ? "mm.c" : home_path("mm.c");
    return allocator->source != NULL && path_is_same(allocator->source, usual);
}

/* A student reads a graded report in a handout's folder, where the grader's paths are not. */
static char *command_for(const Measurement *measurement, ScorePart part, const Trace *trace) {
    const Lab *const lab = measurement->lab;
    const char *const allocator = measurement->allocator.name;
    const bool is_graded = lab->setup.confined;
    Text command = {0};
    quote_shell(&command, is_graded ? "./mdriver" : home_program());
    text_add(&command, " %s", score_parts[part].subcommand);
    if (!is_graded && !is_default(&measurement->allocator)) {
        text_add(&command, " --allocator ");
        quote_shell(&command, allocator);
    }
    const char *const path = goes_by_name(lab, trace) ? path_name(trace->path) : trace->path;
    text_add(&command, "%s %s", is_graded || lab->flags == NULL ? "" : lab->flags,
             *path == '-' ? "./" : "");
    quote_shell(&command, path);
    return text_take(&command);
}

static Loss *add_loss(Result *result, const Cause *cause, const char *part, double points) {
    result->losses = xgrow(result->losses, result->loss_count, sizeof(Loss));
    result->losses[result->loss_count] = (Loss){.cause = cause->key,
                                                .part = part,
                                                .summary = cause->summary,
                                                .advice = cause->cure,
                                                .points = points,
                                                .util = NAN};
    return &result->losses[result->loss_count++];
}

/* Names the traces that bring a tenth of what the first does, or more. */
static void add_saving(const SavingList *list, const Saving *saving, double points) {
    Result *const result = list->result;
    Loss *const loss = add_loss(result, saving->cause, score_parts[saving->part].name, points);
    loss->place = saving->place;
    double *const weights = xcalloc(result->trace_count, sizeof *weights);
    for (size_t i = 0; i < result->trace_count; i++)
        weights[i] = saving->shares[i] > 0 ? weight_of(result, saving, i) : 0;
    for (double threshold = 0;;) {
        size_t worst = 0;
        for (size_t i = 0; i < result->trace_count; i++)
            worst = weights[i] > weights[worst] ? i : worst;
        if (!(weights[worst] > threshold))
            break;
        const TraceResult *const row = &result->traces[worst];
        if (loss->traces.count == 0) {
            threshold = weights[worst] / 10;
            loss->util = saving->part == IN_SPACE ? row->util : NAN;
            loss->command = command_for(list->measurement, saving->part, row->trace);
        }
        strings_add(&loss->traces, path_name(row->trace->path));
        weights[worst] = 0;
    }
    free(weights);
}

/* Shares out what the savings of one part would gain together. */
static void add_part(const SavingList *list, ScorePart part, double gained, double left) {
    double sum = 0;
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].part == part)
            sum += weight_of(list->result, &list->items[i], (size_t)ALL_TRACES);
    for (size_t i = 0; i < list->count && gained > 0; i++) {
        const Saving *const saving = &list->items[i];
        if (saving->part == part)
            add_saving(list, saving,
                       gained * weight_of(list->result, saving, (size_t)ALL_TRACES) / sum);
    }
    add_loss(list->result, &score_parts[part].rest, score_parts[part].name, left);
}

/* The savings of space come first, since low utilization can cost the points for speed too. */
static void add_measured(Measurement *measurement) {
    Result *const result = &measurement->result;
    const Rules *const rules = result->conditions.rules;
    Lab lab = *measurement->lab;
    lab.setup.echo = false;
    lab.setup.is_optional = true;
    Measurement quiet = *measurement;
    quiet.lab = &lab;
    SavingList list = {.measurement = &quiet, .result = result};
    const bool can_look = !measurement->allocator.is_peer;
    if (can_look && result->score.util_points < rules->util_points)
        find_in_space(&list);
    const Score tight = score_after(result, list.items, list.count, (size_t)ALL_TRACES);
    add_part(&list, IN_SPACE, measured_points(tight) - measured_points(result->score),
             rules->util_points - tight.util_points);
    const Score quick = score_after(result, list.items, list.count, (size_t)ALL_TRACES);
    add_part(&list, IN_SPEED, quick.speed_points - tight.speed_points,
             rules->speed_points - quick.speed_points);
}

static int by_points(const void *a, const void *b) {
    const Loss *const left = a, *const right = b;
    return (left->points < right->points) - (left->points > right->points);
}

void losses_find(Measurement *measurement) {
    static const Cause breach = {"code-rules", "a breach of the code rules",
                                 "Mend the breach that the report names."};
    static const Cause errors = {"errors", "the allocator fails",
                                 "Mend the first error that the report names."};
    static const Cause checker = {"weak-checker", "damage that the heap checker does not report",
                                  "Add a check for each kind of damage that the report names."};
    static const double rounding_error = 1e-9;
    Result *const result = &measurement->result;
    const Score *const score = &result->score;
    if (isnan(score->perf_index))
        return;
    const double fine = fmax(0, score->perf_index_without_rules - score->perf_index);
    add_loss(result, &breach, "code rules", fine);
    const double unchecked = result->conditions.rules->checker_points - score->checker_points;
    add_loss(result, &checker, "the heap checker", unchecked);
    if (score->errors > 0)
        add_loss(result, &errors, "correctness",
                 score->most_points - score->perf_index - fine - unchecked);
    else
        add_measured(measurement);
    qsort(result->losses, result->loss_count, sizeof(Loss), by_points);
    while (result->loss_count > 0 && result->losses[result->loss_count - 1].points < rounding_error)
        result->loss_count--;
}
