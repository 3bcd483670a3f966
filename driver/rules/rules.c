#include "rules/rules.h"

#include <ctype.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "allocator/allocator.h"
#include "config.h"
#include "rules/keys.h"
#include "sys/files.h"
#include "sys/home.h"
#include "sys/lines.h"

enum { LIST_LIMIT = 10000 };

static const char *const built_in[] = {
    "default", "2002", "2013", "2016", "2016-checkpoint", "course", "course-checkpoint"};

typedef struct {
    Rules *rules;
    Lines *lines;
    char *folder; /* that relative paths start from */
    uint32_t set_on[KEY_COUNT];
    size_t settings;
} RulesReader;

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

static char *resolve(const RulesReader *reader, const char *path) {
    if (*path == '/' || string_is(reader->folder, "."))
        return xstrdup(path);
    char *const joined = path_join(reader->folder, path);
    char *const real = string_starts(path, "../") ? realpath(joined, NULL) : NULL;
    return xstrdup(real != NULL ? path_for_user(real) : joined);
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

static bool set_base(const RulesReader *reader, const char *value) {
    Rules base;
    Error error;
    if (reader->settings > 0 ||
        index_of(value, built_in, COUNT_OF(built_in)) == COUNT_OF(built_in) ||
        string_is(value, reader->rules->name))
        return false;
    if (!rules_read(&base, value, &error))
        fatal("%s", error.text);
    replace(&base.name, xstrdup(reader->rules->name));
    *reader->rules = base;
    return true;
}

static bool add_traces(const RulesReader *reader, const char *value, bool first) {
    char *const path = resolve(reader, value);
    const bool exists = path_is_file(path) || path_is_folder(path);
    if (first)
        strings_free(&reader->rules->traces);
    strings_add(&reader->rules->traces, path);
    return exists && reader->rules->traces.count <= LIST_LIMIT;
}

static bool add_helper(const RulesReader *reader, const char *value) {
    char *const path = resolve(reader, value);
    const bool exists = path_is_file(path);
    strings_add(&reader->rules->helpers, path);
    return exists && reader->rules->helpers.count <= LIST_LIMIT;
}

/* In a handout, a shipped allocator may be object code only. */
static bool set_reference(const RulesReader *reader, const char *value) {
    const bool is_file = string_ends(value, ".c") || strchr(value, '/') != NULL;
    replace(&reader->rules->reference, is_file ? resolve(reader, value) : xstrdup(value));
    if (is_file)
        return path_is_file(reader->rules->reference);
    return allocator_exists(value);
}

static bool set(const RulesReader *reader, Key key, char *value) {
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
               (rules->alignment == 4 || rules->alignment == 8 || rules->alignment == 16);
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
    case KEY_HELPER:
        return add_helper(reader, value);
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

static bool read_line(RulesReader *reader, char *line) {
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
        names[i] = rules_keys[i].name;
    const Key key = (Key)index_of(name, names, KEY_COUNT);
    if (key == KEY_COUNT)
        return lines_fail(reader->lines, "unknown key '%.80s'; the nearest valid key is '%s'", name,
                          string_nearest(name, names, KEY_COUNT));
    if (reader->set_on[key] != 0 && !rules_keys[key].is_list)
        return lines_fail(reader->lines, "%s was already set on line %" PRIu32, name,
                          reader->set_on[key]);
    char *const written = xstrdup(value);
    const bool ok = (*value != '\0' && set(reader, key, value)) ||
                    lines_fail(reader->lines, "bad value '%.200s' for %s; expected %s", written,
                               name, rules_keys[key].expects);
    reader->set_on[key] = lines_number(reader->lines);
    if (!string_is(reader->rules->name, built_in[0]) && !strings_have(&reader->rules->given, name))
        strings_add(&reader->rules->given, name);
    reader->settings++;
    return ok;
}

/* A range in Kops makes no sense beside a reference, nor a fraction without one. */
static bool check_units(const RulesReader *reader, const char *path, Error *error) {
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
    RulesReader reader = {.rules = rules, .folder = path_folder(path)};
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
    return ours ? xstrdup(path_for_user(path)) : NULL;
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
    return ok;
}

static bool trace_matches(const char *pattern, const Trace *trace) {
    const char *const name = path_name(trace->path);
    return string_is(pattern, name) || fnmatch(pattern, name, 0) == 0;
}

Weight rules_weight(const Rules *rules, const Trace *trace) {
    Weight weight = trace->weight;
    for (size_t i = 0; i < rules->patterns.count; i++)
        if (trace_matches(rules->patterns.items[i], trace))
            weight = rules->weights[i].weight;
    return weight;
}

void rules_check_weights(const Rules *rules, const Trace *traces, size_t count) {
    for (size_t i = 0; i < rules->patterns.count; i++) {
        size_t found = 0;
        while (found < count && !trace_matches(rules->patterns.items[i], &traces[found]))
            found++;
        if (found == count)
            note("%s:%" PRIu32 ": warning: no trace is called '%s', so this weight does nothing",
                 rules->name, rules->weights[i].line, rules->patterns.items[i]);
    }
}
