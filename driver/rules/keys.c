/* The table of keys, and rules written out by it. */
#include "rules/keys.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "rules/rules.h"

const char *const weight_words[] = {"none", "both", "util", "speed"};
const char *const measure_words[] = {"time", "work"};
const char *const mean_words[] = {"total", "harmonic"};

const KeyFacts rules_keys[KEY_COUNT] = {
    {"base",
     "default, course, course-checkpoint, 2002, 2013, 2016 or 2016-checkpoint, before any other "
     "key",
     false},
    {"traces", "a trace file or a folder of them that exists, from this file's folder", true},
    {"weight", "a trace's name, then none, both, util or speed (or 0 to 3)", true},
    {"alignment", "4, 8 or 16", false},
    {"max_heap", "a size, such as 20M or 64G", false},
    {"timeout", "a number of seconds, or 0 for no limit", false},
    {"request_timeout", "a number of seconds, or 0 for no limit", false},
    {"compile_timeout", "a number of seconds, or 0 for no limit", false},
    {"total_timeout", "a number of seconds, or 0 for no limit", false},
    {"util_points", "a number of points", false},
    {"util_range", "two fractions from 0 to 1, the lower first, such as 0.55 0.74", false},
    {"speed_points", "a number of points", false},
    {"speed_range", "two numbers, the lower first, such as 0.5 0.9", false},
    {"speed_mean", "total or harmonic", false},
    {"reference", "an allocator that is here: a name such as seglist, or a C file; or none", false},
    {"max_globals", "a number of bytes, or none", false},
    {"forbidden_calls", "names of functions, or none", true},
    {"allowed_calls", "names of functions, or any", true},
    {"problem", "a name without a colon", false},
    {"m32", "yes or no", false},
    {"low_heap", "yes or no", false},
    {"cflags", "flags for the compiler, such as -DNDEBUG; or none", false},
    {"check_depth", "0, 1 or 2, as for -d", false},
    {"strict", "yes or no", false},
    {"trace_points", "a number of points, for all traces together", false},
    {"speed_measure", "time or work", false},
    {"speed_needs_util", "a utilization from 0 to 1", false},
    {"code_breach", "zero, flag, or the number of points that a breach costs", false},
    {"util_floor", "a size, such as 40K, or 0", false},
    {"helper", "a header or a C file that exists, from this file's folder", true},
};

static void list_calls(Strings *lines, Key key, const Strings *calls, const char *empty) {
    Text line = {0};
    text_add(&line, "%s =%s%s", rules_keys[key].name, calls->count > 0 ? "" : " ",
             calls->count > 0 ? "" : empty);
    for (size_t i = 0; i < calls->count; i++)
        text_add(&line, " %s", calls->items[i]);
    strings_add(lines, text_string(&line));
}

static const char *quote_for(const char *value) {
    return strstr(value, " #") != NULL ? "\"" : "";
}

void rules_list(const Rules *rules, Strings *lines) {
#define LIST(key, format, ...)                                                                     \
    strings_addf(lines, "%s = " format, rules_keys[key].name, __VA_ARGS__)
    for (size_t i = 0; i < rules->traces.count; i++)
        LIST(KEY_TRACES, "%s%s%s", quote_for(rules->traces.items[i]), rules->traces.items[i],
             quote_for(rules->traces.items[i]));
    for (size_t i = 0; i < rules->patterns.count; i++)
        LIST(KEY_WEIGHT, "%s %s", rules->patterns.items[i], weight_words[rules->weights[i].weight]);
    LIST(KEY_ALIGNMENT, "%" PRIu64, rules->alignment);
    LIST(KEY_MAX_HEAP, "%" PRIu64, rules->max_heap);
    LIST(KEY_TIMEOUT, "%.9g", rules->timeout);
    LIST(KEY_REQUEST_TIMEOUT, "%.9g", rules->request_timeout);
    LIST(KEY_COMPILE_TIMEOUT, "%.9g", rules->compile_timeout);
    LIST(KEY_TOTAL_TIMEOUT, "%.9g", rules->total_timeout);
    LIST(KEY_UTIL_POINTS, "%.9g", rules->util_points);
    LIST(KEY_UTIL_RANGE, "%.9g %.9g", rules->util_range.low, rules->util_range.high);
    LIST(KEY_SPEED_POINTS, "%.9g", rules->speed_points);
    LIST(KEY_SPEED_RANGE, "%.9g %.9g", rules->speed_range.low, rules->speed_range.high);
    LIST(KEY_SPEED_MEAN, "%s", mean_words[rules->speed_mean]);
    LIST(KEY_REFERENCE, "%s", rules->reference != NULL ? rules->reference : "none");
    if (rules->max_globals == NO_LIMIT)
        LIST(KEY_MAX_GLOBALS, "%s", "none");
    else
        LIST(KEY_MAX_GLOBALS, "%" PRIu64, rules->max_globals);
    list_calls(lines, KEY_FORBIDDEN_CALLS, &rules->forbidden_calls, "none");
    list_calls(lines, KEY_ALLOWED_CALLS, &rules->allowed_calls, "any");
    LIST(KEY_PROBLEM, "%s", rules->problem);
    LIST(KEY_M32, "%s", rules->m32 ? "yes" : "no");
    LIST(KEY_LOW_HEAP, "%s", rules->low_heap ? "yes" : "no");
    LIST(KEY_CFLAGS, "%s", rules->cflags != NULL ? rules->cflags : "none");
    LIST(KEY_CHECK_DEPTH, "%" PRIu64, rules->check_depth);
    LIST(KEY_STRICT, "%s", rules->strict ? "yes" : "no");
    LIST(KEY_TRACE_POINTS, "%.9g", rules->trace_points);
    LIST(KEY_SPEED_MEASURE, "%s", measure_words[rules->speed_measure]);
    LIST(KEY_SPEED_NEEDS_UTIL, "%.9g", rules->speed_needs_util);
    if (isinf(rules->breach_cost) || rules->breach_cost == 0)
        LIST(KEY_CODE_BREACH, "%s", rules->breach_cost == 0 ? "flag" : "zero");
    else
        LIST(KEY_CODE_BREACH, "%.9g", rules->breach_cost);
    LIST(KEY_UTIL_FLOOR, "%" PRIu64, rules->util_floor);
    for (size_t i = 0; i < rules->helpers.count; i++)
        LIST(KEY_HELPER, "%s%s%s", quote_for(rules->helpers.items[i]), rules->helpers.items[i],
             quote_for(rules->helpers.items[i]));
#undef LIST
}
