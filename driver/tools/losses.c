#include "tools/losses.h"

#include <math.h>
#include <stdlib.h>

static void add_loss(Result *result, const char *cause, const char *part, const char *summary,
                     double points) {
    if (!(points > 1e-9))
        return;
    result->losses = xgrow(result->losses, result->loss_count, sizeof(Loss));
    result->losses[result->loss_count++] =
        (Loss){.cause = cause, .part = part, .summary = summary, .points = points, .util = NAN};
}

static int by_points(const void *a, const void *b) {
    const Loss *const left = a, *const right = b;
    return (left->points < right->points) - (left->points > right->points);
}

void losses_find(Measurement *measurement) {
    Result *const result = &measurement->result;
    const Score *const score = &result->score;
    const Rules *const rules = result->conditions.rules;
    const double breach = fmax(0, score->perf_index_without_rules - score->perf_index);
    add_loss(result, "code-rules", "code rules", "a breach of the code rules", breach);
    if (score->errors > 0) {
        add_loss(result, "errors", "correctness", "the allocator fails",
                 score->most_points - score->perf_index - breach);
    } else if (!isnan(score->perf_index)) {
        add_loss(result, "other-space", "utilization", "other waste",
                 rules->util_points - score->util_points);
        add_loss(result, "other-work", "speed", "other work",
                 rules->speed_points - score->speed_points);
    }
    if (result->loss_count > 0)
        qsort(result->losses, result->loss_count, sizeof(Loss), by_points);
}
