#include "tools/losses.h"

#include <math.h>
#include <stdlib.h>

#include "diagnose/commands.h"
#include "score/score.h"
#include "sys/files.h"
#include "sys/home.h"
#include "sys/quote.h"
#include "tools/explain/set.h"
#include "tools/profile/sample.h"

/* Fewer points than this are not worth a replay; nor, for each of a class, the build for a profile.
 */
static const double least_explained = 0.5, least_profiled_in_class = 5;

typedef enum { IN_SPACE, IN_SPEED } ScorePart;

static const struct {
    const char *name, *subcommand;
    Cause rest;
} score_parts[] = {
    {"utilization", " explain", {"other-space", "other padding, tags and free space", NULL}},
    {"speed", " profile", {"other-work", "other work, in which nothing stands out", NULL}}};

/* ---- What a saving is worth ---- */

#define ALL_TRACES SIZE_MAX

/* What the rules would give after these savings, on one trace or on all. Its traces are new. */
static Result result_after(const Result *result, ScorePart part, Savings savings, size_t trace) {
    Result after = *result;
    after.traces = xcalloc(result->trace_count, sizeof *after.traces);
    for (size_t i = 0; i < result->trace_count; i++) {
        double left = 1;
        for (size_t n = 0; n < savings.count && (trace == i || trace == ALL_TRACES); n++)
            left -= savings.items[n].shares[i];
        after.traces[i] = result->traces[i];
        if (part == IN_SPACE)
            after.traces[i].util = fmin(1, result->traces[i].util / left);
        else
            after.traces[i].secs *= left;
    }
    score_figures(&after);
    return after;
}

/* How far a saving alone moves the mean of its part, whether or not that is still worth points. */
static double weight_of(const Result *result, ScorePart part, Saving *saving, size_t trace) {
    const Result after = result_after(result, part, (Savings){.items = saving, .count = 1}, trace);
    free(after.traces);
    return part == IN_SPACE ? after.score.util - result->score.util
                            : log(after.score.kops / result->score.kops);
}

static double measured_points(const Result *result) {
    return result->score.util_points + result->score.speed_points;
}

/* ---- From savings to losses ---- */

/* Does the trace's name alone lead to it? A graded student has only names to go by. */
static bool goes_by_name(const Lab *lab, const Trace *trace) {
    const char *const name = path_name(trace->path);
    return setup_hides_prints(&lab->setup) ||
           (lab->rules.traces.count == 0 && lab->handout.count == 0 && !path_is_file(name) &&
            path_is_same(trace->path, home_path("traces/%s", name)));
}

static char *command_for(const Measurement *measurement, ScorePart part, const Trace *trace) {
    const char *const path =
        goes_by_name(measurement->lab, trace) ? path_name(trace->path) : trace->path;
    Text command = {0};
    text_add(&command, "%s %s",
             command_start(&measurement->diagnosis, score_parts[part].subcommand),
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
static void name_traces(Loss *loss, const Measurement *measurement, ScorePart part,
                        Saving *saving) {
    const Result *const result = &measurement->result;
    double *const weights = xcalloc(result->trace_count, sizeof *weights);
    for (size_t i = 0; i < result->trace_count; i++)
        weights[i] = saving->shares[i] > 0 ? weight_of(result, part, saving, i) : 0;
    for (double threshold = 0;;) {
        size_t worst = 0;
        for (size_t i = 0; i < result->trace_count; i++)
            worst = weights[i] > weights[worst] ? i : worst;
        if (!(weights[worst] > threshold))
            break;
        const TraceResult *const row = &result->traces[worst];
        if (loss->traces.count == 0) {
            threshold = weights[worst] / 10;
            loss->util = part == IN_SPACE ? row->util : NAN;
            loss->place = saving->places[worst];
            loss->command = command_for(measurement, part, row->trace);
        }
        strings_add(&loss->traces, path_name(row->trace->path));
        weights[worst] = 0;
    }
    free(weights);
}

/* Shares out what the savings of one part would gain together, from the result `before`. The rest
 * of the part's points are a loss without advice; as grading looks at fewer traces, it gets the
 * command that looks at all. Returns the result after the savings. */
static Result add_part(Measurement *measurement, ScorePart part, Savings savings,
                       const Result *before) {
    Result *const result = &measurement->result;
    const Rules *const rules = result->conditions.rules;
    const Result after = result_after(before, part, savings, ALL_TRACES);
    const double gained = measured_points(&after) - measured_points(before);
    double sum = 0;
    for (size_t i = 0; i < savings.count; i++)
        sum += weight_of(result, part, &savings.items[i], ALL_TRACES);
    for (size_t i = 0; i < savings.count && gained > 0; i++) {
        Saving *const saving = &savings.items[i];
        const double points = gained * weight_of(result, part, saving, ALL_TRACES) / sum;
        name_traces(add_loss(result, saving->cause, score_parts[part].name, points), measurement,
                    part, saving);
    }
    Loss *const rest = add_loss(result, &score_parts[part].rest, score_parts[part].name,
                                part == IN_SPACE ? rules->util_points - after.score.util_points
                                                 : rules->speed_points - after.score.speed_points);
    if (measurement->lab->setup.confined)
        rest->command = command_start(&measurement->diagnosis, score_parts[part].subcommand);
    return after;
}

/* Space comes first, since low utilization can cost the points for speed too. */
static void add_measured(Measurement *measurement) {
    const Result *const result = &measurement->result;
    const Rules *const rules = result->conditions.rules;
    Lab lab = *measurement->lab;
    lab.setup.echo = false;
    lab.setup.is_optional = true;
    Measurement quiet = *measurement;
    quiet.lab = &lab;
    const bool has_heap = !measurement->allocator.is_peer;
    Savings space = {0}, speed = {0};
    if (has_heap && rules->util_points - result->score.util_points >= least_explained)
        space = waste_savings(&quiet);
    const Result tight = add_part(measurement, IN_SPACE, space, result);
    const double slow = rules->speed_points - tight.score.speed_points;
    if (has_heap && slow >= (lab.setup.confined ? least_profiled_in_class : least_explained))
        speed = sample_savings(&quiet, slow);
    add_part(measurement, IN_SPEED, speed, &tight);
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
    static const Cause checker = {"weak-checker",
                                  "the heap checker is missing, wrong or incomplete",
                                  "See the line that starts with `Heap checker`."};
    static const double rounding_error = 1e-9;
    Result *const result = &measurement->result;
    const Score *const score = &result->score;
    if (isnan(score->perf_index))
        return;
    const double fine = fmax(0, score->perf_index_without_rules - score->perf_index);
    const double unchecked = result->conditions.rules->checker_points - score->checker_points;
    add_loss(result, &breach, "code rules", fine);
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
