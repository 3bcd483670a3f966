/* Where the points went, for people and for programs. */
#include <math.h>
#include <string.h>

#include "score/report/report.h"
#include "sys/quote.h"

enum { LOSSES_SHOWN = 3, LOSS_WIDTH = 80 };

static const char loss_indent[] = "        ";

/* A loss that would be printed as 0. */
static bool is_trifle(double points) {
    return points < 0.5;
}

/* Of all the losses that belong to the same part of the score as this one. */
static double points_of_part(const Result *result, const Loss *loss) {
    double points = 0;
    for (size_t i = 0; i < result->loss_count; i++)
        points += string_is(result->losses[i].part, loss->part) ? result->losses[i].points : 0;
    return points;
}

/* "Lost 10 points, all in utilization:" or "Lost 30 points, 20 in speed and 10 in utilization:". */
static void add_loss_heading(Text *out, const Result *result) {
    const double lost = result->score.most_points - rint(result->score.perf_index);
    Strings parts = {0}, shares = {0};
    double sum = 0;
    for (size_t i = 0; i < result->loss_count; i++) {
        const Loss *const loss = &result->losses[i];
        const double points = points_of_part(result, loss);
        if (strings_have(&parts, loss->part) || is_trifle(points))
            continue;
        strings_add(&parts, loss->part);
        strings_addf(&shares, "%.0f in %s", fmin(lost, rint(sum + points)) - rint(sum), loss->part);
        sum += points;
    }
    text_add(out, "Lost %g point%s, ", lost, lost == 1 ? "" : "s");
    if (parts.count == 1)
        text_add(out, "all in %s:\n", parts.items[0]);
    else
        text_add(out, "%s:\n", strings_join(&shares, parts.count == 2 ? " and " : ", "));
}

static void add_loss(Text *out, const Loss *loss, bool with_command) {
    Strings where = {0};
    if (loss->place != NULL)
        strings_add(&where, loss->place);
    if (loss->traces.count > 0)
        strings_add(&where, loss->traces.items[0]);
    if (!isnan(loss->util))
        strings_addf(&where, "%.0f%%", 100 * loss->util);
    text_add(out, "  %3.0f   %s", loss->points, loss->summary);
    if (where.count > 0)
        quote_plain(out, string_format(" (%s)", strings_join(&where, ", ")));
    text_add(out, "\n");
    if (loss->advice != NULL) {
        text_add(out, "%s", loss_indent);
        text_add_wrapped(out, loss->advice, loss_indent, LOSS_WIDTH);
    }
    if (with_command && loss->command != NULL) {
        quote_plain(out, string_format("%s%s", loss_indent, loss->command));
        text_add(out, "\n");
    }
}

void report_losses(Text *out, const Result *result, bool with_commands) {
    if (result->score.errors > 0 || result->loss_count == 0 || is_trifle(result->losses[0].points))
        return;
    add_loss_heading(out, result);
    /* What has no known cause is listed only if there is room beside the advice. */
    size_t room = LOSSES_SHOWN;
    for (int has_advice = 1; has_advice >= 0; has_advice--)
        for (const Loss *loss = result->losses;
             loss < result->losses + result->loss_count && room > 0 && !is_trifle(loss->points);
             loss++)
            if ((loss->advice != NULL) == has_advice) {
                add_loss(out, loss, with_commands);
                room--;
            }
    text_add(out, "\n");
}

void report_json_losses(Json *json, const Result *result) {
    json_open(json, "losses", '[');
    for (size_t i = 0; i < result->loss_count; i++) {
        const Loss *const loss = &result->losses[i];
        json_open(json, NULL, '{');
        json_string(json, "cause", loss->cause);
        json_real(json, "points", loss->points);
        json_strings(json, "traces", &loss->traces);
        json_string(json, "advice", loss->advice);
        json_string(json, "part", loss->part);
        json_string(json, "summary", loss->summary);
        json_string(json, "place", loss->place);
        json_string(json, "command", loss->command);
        json_close(json, '}');
    }
    json_close(json, ']');
}
