#include "lab/previous.h"

#include <math.h>

#include "rules/settings.h"
#include "score/report/report.h"
#include "score/score.h"
#include "source/source.h"
#include "sys/digest.h"
#include "sys/files.h"
#include "sys/home.h"
#include "sys/json_read.h"

enum { HISTORY_LIMIT = 16 << 20 }; /* in bytes */

/* In points. A smaller change is the rounding of the saved figures, or not worth a trace's name. */
static const double least_gain = 0.01;

/* Scores compare only under the same rules, traces and flags, so each of those has its own file. */
static char *history_path(const char *folder, const Measurement *measurement) {
    const Lab *const lab = measurement->lab;
    Rules rules = lab->rules;
    rules.traces = rules.helpers = (Strings){0}; /* their paths depend on the working folder */
    Strings conditions = {0};
    rules_list(&rules, &conditions);
    strings_add_all(&conditions, &measurement->allocator.build.user_flags);
    strings_addf(&conditions, "%d", lab->enforces_code);
    return string_format("%s/" LAB_FOLDER_MARK "/history/%s.json", folder,
                         report_checksum(digest_strings(lab->checksum, &conditions)));
}

static const char *version_of(const Allocator *allocator) {
    uint64_t digest = digest_file(0, allocator->source);
    for (size_t i = 0; i < allocator->reads.count; i++)
        digest = digest_file(digest, allocator->reads.items[i]);
    return report_checksum(digest);
}

/* Of its tokens, so that comments and layout make no difference. */
static const char *digest_of_routine(const Source *source, size_t routine) {
    const TokenRange body = source->routines[routine].body;
    Text tokens = {0};
    tokens_add(&tokens, &source->tokens, body.first, body.end);
    return report_checksum(
        digest_string(digest_string(0, routine_name(source, routine)), text_string(&tokens)));
}

static void add_version(Json *json, const Measurement *measurement) {
    const Result *const result = &measurement->result;
    const Source *const source = source_of(measurement->allocator.source);
    json_open(json, NULL, '{');
    json_string(json, "digest", version_of(&measurement->allocator));
    json_real(json, "perf_index", result->score.perf_index);
    json_real(json, "util", result->score.util);
    json_real(json, "kops", result->score.kops);
    json_real(json, "util_points", result->score.util_points);
    json_real(json, "speed_points", result->score.speed_points);
    json_real(json, "checker_points", result->score.checker_points);
    json_real(json, "breach_points", score_breach_points(&result->score));
    json_open(json, "traces", '[');
    for (size_t i = 0; i < result->trace_count; i++) {
        json_open(json, NULL, '{');
        json_real(json, "util", result->traces[i].util);
        json_real(json, "kops", result->traces[i].kops);
        json_close(json, '}');
    }
    json_close(json, ']');
    json_open(json, "routines", '[');
    for (size_t i = 0; i < source->routine_count; i++)
        json_string(json, NULL, digest_of_routine(source, i));
    json_close(json, ']');
    json_close(json, '}');
}

/* The file is an array: this version, and then the one before it. */
static void save_history(const char *path, const Measurement *measurement,
                         const JsonValue *before) {
    Text text = {0};
    Json json = {.out = &text};
    json_open(&json, NULL, '[');
    add_version(&json, measurement);
    if (before != NULL)
        json_verbatim(&json, before->start, before->end);
    json_close(&json, ']');
    Error error;
    if (!folder_make(path_folder(path), NULL, &error) ||
        !file_write(path, text.data, text.length, &error))
        note("this score will not be remembered: %s", error.text);
}

/* NULL if there is none. A file that is missing or damaged has none. */
static const JsonValue *find_other_version(const char *path, const Measurement *measurement) {
    const char *const own = version_of(&measurement->allocator);
    Text text = {0};
    JsonValue versions;
    file_read_start(path, HISTORY_LIMIT, &text);
    if (!json_parse(&versions, text_string(&text), path, &(Error){0}))
        return NULL;
    for (size_t i = 0; i < versions.count; i++) {
        const JsonValue *const version = &versions.items[i];
        const char *const digest = json_string_at(version, "digest");
        if (digest != NULL && !string_is(digest, own) &&
            isfinite(json_number_at(version, "perf_index")) &&
            json_at(version, "traces")->count == measurement->lab->trace_count)
            return version;
    }
    return NULL;
}

static Strings edited_routines(const Source *source, const JsonValue *digests) {
    Strings known = {0}, edited = {0};
    for (size_t i = 0; i < digests->count; i++)
        if (digests->items[i].kind == JSON_STRING)
            strings_add(&known, digests->items[i].string);
    for (size_t i = 0; i < source->routine_count; i++)
        if (!strings_have(&known, digest_of_routine(source, i)) &&
            !strings_have(&edited, routine_name(source, i)))
            strings_add(&edited, routine_name(source, i));
    return edited;
}

/* The trace that has moved furthest, in the part of the score that has moved most and in its
 * direction. Speed points that come or go with the bar on utilization are due to utilization. */
static const char *trace_moved_most(const Result *result, const Previous *previous,
                                    const JsonValue *rows) {
    const double bar = result->conditions.rules->speed_needs_util;
    const bool has_crossed = (previous->util < bar) != (result->score.util < bar);
    const bool by_speed = !has_crossed && fabs(previous->speed_gain) > fabs(previous->util_gain);
    const double direction = by_speed      ? previous->speed_gain
                             : has_crossed ? result->score.util - previous->util
                                           : previous->util_gain;
    if (!has_crossed && fabs(direction) < least_gain)
        return NULL;
    const char *name = NULL;
    double furthest = 0;
    for (size_t i = 0; i < result->trace_count; i++) {
        const TraceResult *const row = &result->traces[i];
        const double move = by_speed ? log(row->kops / json_number_at(&rows->items[i], "kops"))
                                     : row->util - json_number_at(&rows->items[i], "util");
        if (score_counts(result, i, by_speed ? WEIGHT_THRU : WEIGHT_UTIL) &&
            move * direction > furthest) {
            furthest = move * direction;
            name = path_name(row->trace->path);
        }
    }
    return name;
}

static Previous compare_with_version(const Measurement *measurement, const JsonValue *version) {
    const Score *const score = &measurement->result.score;
    Previous previous = {
        .is_in_folder = true,
        .exists = true,
        .perf_index = json_number_at(version, "perf_index"),
        .util = json_number_at(version, "util"),
        .kops = json_number_at(version, "kops"),
        .util_gain = score->util_points - json_number_at(version, "util_points"),
        .speed_gain = score->speed_points - json_number_at(version, "speed_points"),
        .checker_gain = score->checker_points - json_number_at(version, "checker_points"),
        .code_gain = json_number_at(version, "breach_points") - score_breach_points(score),
        .edited = edited_routines(source_of(measurement->allocator.source),
                                  json_at(version, "routines"))};
    if (score->errors == 0)
        previous.trace =
            trace_moved_most(&measurement->result, &previous, json_at(version, "traces"));
    return previous;
}

void previous_recall(Measurement *measurement) {
    const char *const folder = home_lab_folder(), *const source = measurement->allocator.source;
    Result *const result = &measurement->result;
    result->previous.is_in_folder = folder != NULL;
    if (folder == NULL || !home_lab_folder_is_whole() || source == NULL ||
        !path_is_same(source, path_join(folder, "mm.c")) || isnan(result->score.perf_index))
        return;
    const char *const path = history_path(folder, measurement);
    const JsonValue *const before = find_other_version(path, measurement);
    if (before != NULL)
        result->previous = compare_with_version(measurement, before);
    if (result->score.errors == 0)
        save_history(path, measurement, before);
}
