#include "rules/rules.h"

#include <ctype.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "allocator/allocator.h"
#include "base/files.h"
#include "base/lines.h"
#include "config.h"
#include "host/home.h"

enum { LIST_LIMIT = 10000 };

static const char *const built_in[] = {
    "default", "2002", "2013", "2016", "2016-checkpoint", "course", "course-checkpoint"};
static const char *const weight_words[] = {"none", "both", "util", "speed"};
static const char *const measure_words[] = {"time", "work"};
static const char *const mean_words[] = {"total", "harmonic"};

typedef enum {
    KEY_BASE,
    KEY_TRACES,
    KEY_WEIGHT,
    KEY_ALIGNMENT,
    KEY_MAX_HEAP,
    KEY_TIMEOUT,
    KEY_REQUEST_TIMEOUT,
    KEY_COMPILE_TIMEOUT,
    KEY_TOTAL_TIMEOUT,
    KEY_UTIL_POINTS,
    KEY_UTIL_RANGE,
    KEY_SPEED_POINTS,
    KEY_SPEED_RANGE,
    KEY_SPEED_MEAN,
    KEY_REFERENCE,
    KEY_MAX_GLOBALS,
    KEY_FORBIDDEN_CALLS,
    KEY_ALLOWED_CALLS,
    KEY_PROBLEM,
    KEY_M32,
    KEY_LOW_HEAP,
    KEY_CFLAGS,
    KEY_CHECK_DEPTH,
    KEY_STRICT,
    KEY_TRACE_POINTS,
    KEY_SPEED_MEASURE,
    KEY_SPEED_NEEDS_UTIL,
    KEY_CODE_BREACH,
    KEY_UTIL_FLOOR,
    KEY_COUNT,
} Key;

static const struct {
    const char *name, *expects;
    bool is_list; /* it may come more than once */
} keys[KEY_COUNT] = {
    {"base",
     "default, course, course-checkpoint, 2002, 2013, 2016 or 2016-checkpoint, before any other "
     "key",
     false},
    {"traces", "a trace file or a folder of them that exists, from this file's folder", true},
    {"weight", "a trace's name, then none, both, util or speed (or 0 to 3)", true},
    {"alignment", "8 or 16", false},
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
};

typedef struct {
    Rules *rules;
    Lines *lines;
    char *folder; /* that relative paths start from */
    uint32_t set_on[KEY_COUNT];
    size_t settings;
} Reader;

static size_t index_of(const char *word, const char *const *words, size_t count) {
    size_t index = 0;
    while (index < count && !string_is(word, words[index]))
        index++;
    return index;
}

static char *trim(char *text) {
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1]))
        text[--length] = '\0';
    return text + strspn(text, " \t");
}

/* Cuts the last word off `text` and returns it; NULL if there is only one. */
static char *cut_last_word(char *text) {
    char *word = text + strlen(text);
    while (word > text && !isspace((unsigned char)word[-1]))
        word--;
    if (word == text)
        return NULL;
    word[-1] = '\0';
    trim(text);
    return word;
}

static bool replace(char **field, char *value) {
    free(*field);
    *field = value;
    return true;
}

static char *resolve(const Reader *reader, const char *path) {
    if (*path == '/' || string_is(reader->folder, "."))
        return xstrdup(path);
    char *const joined = path_join(reader->folder, path);
    char *const real = string_starts(path, "../") ? realpath(joined, NULL) : NULL;
    char *const tidy = xstrdup(real != NULL ? path_for_user(real) : joined);
    free(real), free(joined);
    return tidy;
}

static bool set_points(double *points, const char *value) {
    return parse_real(value, points) && *points <= 1e6;
}

static bool set_switch(bool *on, const char *value) {
    *on = strcasecmp(value, "yes") == 0 || strcasecmp(value, "true") == 0 || string_is(value, "1");
    return *on || strcasecmp(value, "no") == 0 || strcasecmp(value, "false") == 0 ||
           string_is(value, "0");
}

static bool set_breach_cost(double *cost, const char *value) {
    *cost = string_is(value, "zero") ? INFINITY : 0;
    return string_is(value, "zero") || string_is(value, "flag") || set_points(cost, value);
}

static bool set_range(Range *range, char *value) {
    const char *const high = cut_last_word(value);
    return high != NULL && parse_real(value, &range->low) && parse_real(high, &range->high) &&
           range->low < range->high;
}

static bool add_weight(Rules *rules, char *value, uint32_t line) {
    static const char *const digits[] = {"0", "1", "2", "3"};
    const char *const word = cut_last_word(value);
    const size_t count = rules->patterns.count;
    if (word == NULL || count >= LIST_LIMIT)
        return false;
    const size_t weight = index_of(word, isdigit((unsigned char)*word) ? digits : weight_words,
                                   COUNT_OF(weight_words));
    rules->weights = xgrow(rules->weights, count, sizeof *rules->weights);
    rules->weights[count] = (Weighting){(Weight)weight, line};
    strings_add(&rules->patterns, value);
    return weight < COUNT_OF(weight_words);
}

/* A file's first such line replaces the list of its base; later ones add to it. */
static bool add_calls(Strings *calls, char *value, bool first, const char *empty) {
    if (first || string_is(value, empty))
        strings_free(calls);
    for (char *c = value; *c != '\0'; c++) {
        if (*c == ',')
            *c = ' ';
        if (!isalnum((unsigned char)*c) && strchr("_ \t", *c) == NULL)
            return false;
    }
    if (!string_is(value, empty))
        strings_add_words(calls, value);
    return calls->count <= LIST_LIMIT;
}

static bool set_base(const Reader *reader, const char *value) {
    Rules base;
    Error error;
    if (reader->settings > 0 ||
        index_of(value, built_in, COUNT_OF(built_in)) == COUNT_OF(built_in) ||
        string_is(value, reader->rules->name))
        return false;
    if (!rules_read(&base, value, &error))
        fatal("%s", error.text);
    replace(&base.name, xstrdup(reader->rules->name));
    rules_free(reader->rules);
    *reader->rules = base;
    return true;
}

static bool add_traces(const Reader *reader, const char *value, bool first) {
    char *const path = resolve(reader, value);
    const bool exists = path_is_file(path) || path_is_folder(path);
    if (first)
        strings_free(&reader->rules->traces);
    strings_add(&reader->rules->traces, path);
    free(path);
    return exists && reader->rules->traces.count <= LIST_LIMIT;
}

/* In a handout, a shipped allocator may be object code only. */
static bool set_reference(const Reader *reader, const char *value) {
    const bool is_file = string_ends(value, ".c") || strchr(value, '/') != NULL;
    replace(&reader->rules->reference, is_file ? resolve(reader, value) : xstrdup(value));
    if (is_file)
        return path_is_file(reader->rules->reference);
    return allocator_exists(value);
}

static bool set(const Reader *reader, Key key, char *value) {
    Rules *const rules = reader->rules;
    const bool first = reader->set_on[key] == 0, none = string_is(value, "none");
    switch (key) {
    case KEY_BASE:
        return set_base(reader, value);
    case KEY_TRACES:
        return add_traces(reader, value, first);
    case KEY_WEIGHT:
        return add_weight(rules, value, lines_number(reader->lines));
    case KEY_ALIGNMENT:
        return parse_count(value, &rules->alignment) &&
               (rules->alignment == 8 || rules->alignment == 16);
    case KEY_MAX_HEAP:
        return parse_size(value, &rules->max_heap) && rules->max_heap > 0;
    case KEY_TIMEOUT:
        return parse_real(value, &rules->timeout);
    case KEY_REQUEST_TIMEOUT:
        return parse_real(value, &rules->request_timeout);
    case KEY_COMPILE_TIMEOUT:
        return parse_real(value, &rules->compile_timeout);
    case KEY_TOTAL_TIMEOUT:
        return parse_real(value, &rules->total_timeout);
    case KEY_UTIL_POINTS:
        return set_points(&rules->util_points, value);
    case KEY_UTIL_RANGE:
        return set_range(&rules->util_range, value) && rules->util_range.high <= 1;
    case KEY_SPEED_POINTS:
        return set_points(&rules->speed_points, value);
    case KEY_SPEED_RANGE:
        return set_range(&rules->speed_range, value);
    case KEY_SPEED_MEAN:
        rules->speed_mean = string_is(value, mean_words[MEAN_TOTAL]) ? MEAN_TOTAL : MEAN_HARMONIC;
        return string_is(value, mean_words[rules->speed_mean]);
    case KEY_REFERENCE:
        return none ? replace(&rules->reference, NULL) : set_reference(reader, value);
    case KEY_MAX_GLOBALS:
        rules->max_globals = NO_LIMIT;
        return none || parse_size(value, &rules->max_globals);
    case KEY_FORBIDDEN_CALLS:
        return add_calls(&rules->forbidden_calls, value, first, "none");
    case KEY_ALLOWED_CALLS:
        return add_calls(&rules->allowed_calls, value, first, "any");
    case KEY_M32:
        return set_switch(&rules->m32, value);
    case KEY_LOW_HEAP:
        return set_switch(&rules->low_heap, value);
    case KEY_CFLAGS:
        return replace(&rules->cflags, none ? NULL : xstrdup(value)) && (none || *value == '-');
    case KEY_CHECK_DEPTH:
        return parse_count(value, &rules->check_depth) && rules->check_depth <= 2;
    case KEY_STRICT:
        return set_switch(&rules->strict, value);
    case KEY_TRACE_POINTS:
        return set_points(&rules->trace_points, value);
    case KEY_SPEED_MEASURE:
        rules->speed_measure =
            string_is(value, measure_words[SPEED_WORK]) ? SPEED_WORK : SPEED_TIME;
        return string_is(value, measure_words[rules->speed_measure]);
    case KEY_SPEED_NEEDS_UTIL:
        return parse_real(value, &rules->speed_needs_util) && rules->speed_needs_util <= 1;
    case KEY_UTIL_FLOOR:
        return parse_size(value, &rules->util_floor);
    case KEY_CODE_BREACH:
        return set_breach_cost(&rules->breach_cost, value);
    default:
        return replace(&rules->problem, xstrdup(value)) && strchr(value, ':') == NULL;
    }
}

/* A # starts a comment at the start of a line or after a blank, unless it is in quotes. */
static void cut_comment(char *line) {
    for (char *c = line; *c != '\0'; c++) {
        if (*c == '"' && strchr(c + 1, '"') != NULL) {
            c = strchr(c + 1, '"');
        } else if (*c == '#' && (c == line || isspace((unsigned char)c[-1]))) {
            *c = '\0';
            return;
        }
    }
}

static char *unquote(char *value) {
    const size_t length = strlen(value);
    if (length < 2 || *value != '"' || strchr(value + 1, '"') != value + length - 1)
        return value;
    value[length - 1] = '\0';
    return value + 1;
}

static bool read_line(Reader *reader, char *line) {
    cut_comment(line);
    char *const equals = strchr(line, '=');
    if (equals == NULL)
        return *trim(line) == '\0' ||
               lines_fail(reader->lines, "expected `key = value`, but found '%.80s'", trim(line));
    *equals = '\0';
    char *const name = trim(line), *const value = unquote(trim(equals + 1));
    for (char *c = name; *c != '\0'; c++)
        *c = (char)(*c == '-' ? '_' : tolower((unsigned char)*c));
    const char *names[KEY_COUNT];
    for (size_t i = 0; i < KEY_COUNT; i++)
        names[i] = keys[i].name;
    const Key key = (Key)index_of(name, names, KEY_COUNT);
    if (key == KEY_COUNT)
        return lines_fail(reader->lines, "unknown key '%.80s'; the nearest valid key is '%s'", name,
                          string_nearest(name, names, KEY_COUNT));
    if (reader->set_on[key] != 0 && !keys[key].is_list)
        return lines_fail(reader->lines, "%s was already set on line %" PRIu32, name,
                          reader->set_on[key]);
    char *const written = xstrdup(value);
    const bool ok = (*value != '\0' && set(reader, key, value)) ||
                    lines_fail(reader->lines, "bad value '%.200s' for %s; expected %s", written,
                               name, keys[key].expects);
    free(written);
    reader->set_on[key] = lines_number(reader->lines);
    if (!string_is(reader->rules->name, built_in[0]) && !strings_have(&reader->rules->given, name))
        strings_add(&reader->rules->given, name);
    reader->settings++;
    return ok;
}

/* A range in Kops makes no sense beside a reference, nor a fraction without one. */
static bool check_units(const Reader *reader, const char *path, Error *error) {
    const Rules *const rules = reader->rules;
    const uint32_t line = reader->set_on[KEY_REFERENCE];
    if (line == 0 || reader->set_on[KEY_SPEED_RANGE] != 0 ||
        (rules->reference != NULL) == (rules->speed_range.high < 100))
        return true;
    return error_set(error, "%s:%" PRIu32 ": speed_range must be set too: %s", path, line,
                     rules->reference != NULL ? "with a reference it is relative, such as 0.5 0.9"
                                              : "without a reference it is in Kops");
}

static bool read_named(Rules *rules, FILE *file, const char *path, const char *name, Error *error) {
    *rules = (Rules){.name = xstrdup(name),
                     .alignment = ALIGNMENT,
                     .max_heap = MAX_HEAP,
                     .timeout = HEAPLAB_TIMEOUT,
                     .request_timeout = HEAPLAB_REQUEST_TIMEOUT,
                     .util_range = {0, 1},
                     .speed_range = {0, 1},
                     .check_depth = 1,
                     .breach_cost = INFINITY,
                     .max_globals = NO_LIMIT,
                     .problem = xstrdup("Autograded Score")};
    Reader reader = {.rules = rules, .folder = path_folder(path)};
    set_base(&reader, built_in[0]);
    reader.lines = lines_open(file, path, error);
    bool ok = true;
    for (char *line; ok && (line = lines_next(reader.lines)) != NULL;)
        ok = read_line(&reader, line);
    ok = ok && !lines_failed(reader.lines) && check_units(&reader, path, error) &&
         (reader.settings > 0 || error_set(error, "%s:1: the file sets no key", path));
    rules->is_later |= string_is(name, "2013") || string_is(name, "2016");
    lines_close(reader.lines);
    free(reader.folder);
    if (!ok)
        rules_free(rules);
    return ok;
}

bool rules_read_stream(Rules *rules, FILE *file, const char *path, Error *error) {
    return read_named(rules, file, path, path, error);
}

/* A handout adds its course's rules to the built-in ones. */
static char *find_ours(const char *name) {
    char *const path = home_path("rules/%s.rules", name);
    const bool ours = index_of(name, built_in, COUNT_OF(built_in)) < COUNT_OF(built_in) ||
                      (strpbrk(name, "./") == NULL && path_is_file(path));
    char *const found = ours ? xstrdup(path_for_user(path)) : NULL;
    free(path);
    return found;
}

bool rules_read(Rules *rules, const char *name, Error *error) {
    char *const ours = find_ours(name);
    const char *const path = ours != NULL ? ours : name;
    FILE *const file = file_open(path, error);
    if (file == NULL && strpbrk(path, "./") == NULL && !path_is_folder(path))
        error_write(error,
                    "unknown rules '%s'; choose course, course-checkpoint, 2002, 2013, 2016, "
                    "2016-checkpoint or a file",
                    name);
    const bool ok = file != NULL && read_named(rules, file, path, name, error);
    if (file != NULL)
        fclose(file);
    free(ours);
    return ok;
}

void rules_free(Rules *rules) {
    free(rules->name);
    strings_free(&rules->traces);
    strings_free(&rules->patterns);
    strings_free(&rules->given);
    free(rules->weights);
    free(rules->reference);
    strings_free(&rules->forbidden_calls);
    strings_free(&rules->allowed_calls);
    free(rules->problem);
    free(rules->cflags);
    *rules = (Rules){0};
}

static bool matches(const char *pattern, const Trace *trace) {
    const char *const name = path_name(trace->path);
    return string_is(pattern, name) || fnmatch(pattern, name, 0) == 0;
}

Weight rules_weight(const Rules *rules, const Trace *trace) {
    Weight weight = trace->weight;
    for (size_t i = 0; i < rules->patterns.count; i++)
        if (matches(rules->patterns.items[i], trace))
            weight = rules->weights[i].weight;
    return weight;
}

void rules_check_weights(const Rules *rules, const Trace *traces, size_t count) {
    for (size_t i = 0; i < rules->patterns.count; i++) {
        size_t found = 0;
        while (found < count && !matches(rules->patterns.items[i], &traces[found]))
            found++;
        if (found == count)
            note("%s:%" PRIu32 ": warning: no trace is called '%s', so this weight does nothing",
                 rules->name, rules->weights[i].line, rules->patterns.items[i]);
    }
}

static void list_calls(Strings *lines, Key key, const Strings *calls, const char *empty) {
    Text line = {0};
    text_add(&line, "%s =%s%s", keys[key].name, calls->count > 0 ? "" : " ",
             calls->count > 0 ? "" : empty);
    for (size_t i = 0; i < calls->count; i++)
        text_add(&line, " %s", calls->items[i]);
    strings_add(lines, text_string(&line));
    text_free(&line);
}

static const char *quote_for(const char *value) {
    return strstr(value, " #") != NULL ? "\"" : "";
}

void rules_list(const Rules *rules, Strings *lines) {
#define LIST(key, format, ...) strings_addf(lines, "%s = " format, keys[key].name, __VA_ARGS__)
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
#undef LIST
}
