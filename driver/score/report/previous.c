/* What has changed since the version before, for people and for programs. */
#include <math.h>

#include "score/report/report.h"
#include "sys/quote.h"

enum { EDITS_NAMED = 3 };

/* "utilization +8, speed -5", rounded so that the parts add up to the change that is shown. */
static Strings gains_in_words(const Result *result) {
    const Previous *const previous = &result->previous;
    const bool stays_at_zero = result->score.is_barred && previous->perf_index == 0;
    const struct {
        const char *name;
        double points;
    } parts[] = {{"utilization", previous->util_gain},
                 {"speed", previous->speed_gain},
                 {"checker", previous->checker_gain},
                 {"code rules", stays_at_zero ? 0 : previous->code_gain}};
    Strings words = {0};
    double score = previous->perf_index;
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        const double shown = rint(score + parts[i].points) - rint(score);
        if (fabs(shown) >= 1)
            strings_addf(&words, "%s %+.0f", parts[i].name, shown);
        score += parts[i].points;
    }
    return words;
}

static void add_edits(Text *line, const Strings *edited) {
    const size_t named = edited->count < EDITS_NAMED ? edited->count : EDITS_NAMED;
    for (size_t i = 0; i < named; i++)
        text_add(line, "%s%s", i == 0 ? ", after an edit in " : ", ", edited->items[i]);
    if (named < edited->count)
        text_add(line, " and %zu more", edited->count - named);
}

void report_previous(Text *out, const Result *result) {
    const Previous *const previous = &result->previous;
    const Score *const score = &result->score;
    if (!previous->exists)
        return;
    const Strings gains = gains_in_words(result);
    Text line = {0};
    text_add(&line, "%.0f (was %.0f): ", score->perf_index, previous->perf_index);
    if (score->errors > 0)
        text_add(&line, "it no longer passes");
    else if (gains.count > 0)
        text_add(&line, "%s", strings_join(&gains, ", "));
    else
        text_add(&line, "utilization %.1f%% (was %.1f%%), %.0f Kops (was %.0f)", 100 * score->util,
                 100 * previous->util, score->kops, previous->kops);
    if (gains.count > 0 && previous->trace != NULL)
        text_add(&line, "; most on %s", previous->trace);
    add_edits(&line, &previous->edited);
    quote_plain(out, text_string(&line));
    text_add(out, "\n");
}

void report_json_previous(Json *json, const Result *result) {
    const Previous *const previous = &result->previous;
    if (previous->is_in_folder && !previous->exists)
        json_string(json, "previous", NULL);
    if (!previous->exists)
        return;
    json_open(json, "previous", '{');
    json_real(json, "perf_index", previous->perf_index);
    json_real(json, "util", previous->util);
    json_real(json, "kops", previous->kops);
    json_string(json, "most_on", previous->trace);
    json_strings(json, "edited", &previous->edited);
    json_close(json, '}');
}
