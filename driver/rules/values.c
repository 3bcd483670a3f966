#include "rules/values.h"

#include <assert.h>
#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "sys/files.h"
#include "sys/home.h"

enum { LIST_LIMIT = 10000, MOST_POINTS = 1000000 };

/* Finds `word` among the blank-separated `words`, in any case. */
static bool find_choice(const char *words, const char *word, unsigned *index) {
    Strings choices = {0};
    strings_add_words(&choices, words);
    for (*index = 0; *index < choices.count; ++*index)
        if (strcasecmp(choices.items[*index], word) == 0)
            return true;
    return false;
}

static const char *choice_at(const char *words, unsigned index) {
    Strings choices = {0};
    strings_add_words(&choices, words);
    assert(index < choices.count && "each value of the enum has a word");
    return choices.items[index];
}

char *trimmed(char *text) {
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1]))
        text[--length] = '\0';
    return text + strspn(text, " \t");
}

/* Splits `text` before its last word. False if it has only one. */
static bool split_last_word(const char *text, char **start, const char **last) {
    size_t end = strlen(text);
    while (end > 0 && !isspace((unsigned char)text[end - 1]))
        end--;
    *last = text + end;
    while (end > 0 && isspace((unsigned char)text[end - 1]))
        end--;
    *start = string_format("%.*s", (int)end, text);
    return end > 0;
}

static bool is_in_bounds(const ValueType *type, double number) {
    return number >= type->bounds.low && number <= type->bounds.high;
}

/* Whole numbers */

static bool read_listed_count(const ValueType *type, void *field, Written written) {
    return find_choice(type->words, written.text, &(unsigned){0}) &&
           parse_count(written.text, field);
}

static bool read_size(const ValueType *type, void *field, Written written) {
    uint64_t *const size = field;
    return parse_size(written.text, size) && is_in_bounds(type, (double)*size);
}

static void write_count(const ValueType *type, const void *field, Strings *values) {
    (void)type;
    strings_addf(values, "%" PRIu64, *(const uint64_t *)field);
}

static bool read_limit(const ValueType *type, void *field, Written written) {
    *(uint64_t *)field = NO_LIMIT;
    return string_is(written.text, type->words) || parse_size(written.text, field);
}

static void write_limit(const ValueType *type, const void *field, Strings *values) {
    if (*(const uint64_t *)field == NO_LIMIT)
        strings_add(values, type->words);
    else
        write_count(type, field, values);
}

char *value_short_size(uint64_t bytes) {
    static const char *const units[] = {"", "K", "M", "G", "T"};
    size_t unit = 0;
    for (; bytes > 0 && bytes % 1024 == 0 && unit + 1 < COUNT_OF(units); unit++)
        bytes /= 1024;
    return string_format("%" PRIu64 "%s", bytes, units[unit]);
}

const ValueType value_alignment = {read_listed_count, write_count, "4, 8 or 16", .words = "4 8 16"};
const ValueType value_depth = {read_listed_count, write_count, "0, 1 or 2", .words = "0 1 2"};
const ValueType value_size = {read_size, write_count, "a size, such as 40K, or 0",
                              .bounds = {0, INFINITY}};
const ValueType value_heap_size = {read_size, write_count, "a size, such as 20M or 64G",
                                   .bounds = {1, INFINITY}};
const ValueType value_limit = {read_limit, write_limit, "a number of bytes, or none",
                               .words = "none"};

/* Real numbers */

static bool read_real(const ValueType *type, void *field, Written written) {
    double *const real = field;
    return parse_real(written.text, real) && is_in_bounds(type, *real);
}

static void write_real(const ValueType *type, const void *field, Strings *values) {
    (void)type;
    strings_addf(values, "%.9g", *(const double *)field);
}

static bool read_cost(const ValueType *type, void *field, Written written) {
    const bool is_all = string_is(written.text, "zero");
    *(double *)field = is_all ? INFINITY : 0;
    return is_all || string_is(written.text, "flag") || read_real(type, field, written);
}

static void write_cost(const ValueType *type, const void *field, Strings *values) {
    const double cost = *(const double *)field;
    if (isinf(cost) || cost == 0)
        strings_add(values, cost == 0 ? "flag" : "zero");
    else
        write_real(type, field, values);
}

static bool read_two_reals(const ValueType *type, void *field, Written written) {
    Range *const range = field;
    char *low;
    const char *high;
    return split_last_word(written.text, &low, &high) && parse_real(low, &range->low) &&
           parse_real(high, &range->high) && range->low < range->high &&
           is_in_bounds(type, range->high);
}

static void write_two_reals(const ValueType *type, const void *field, Strings *values) {
    const Range *const range = field;
    (void)type;
    strings_addf(values, "%.9g %.9g", range->low, range->high);
}

const ValueType value_seconds = {read_real, write_real, "a number of seconds, or 0 for no limit",
                                 .bounds = {0, INFINITY}};
const ValueType value_points = {read_real, write_real, "a number of points",
                                .bounds = {0, MOST_POINTS}};
const ValueType value_util = {read_real, write_real, "a utilization from 0 to 1", .bounds = {0, 1}};
const ValueType value_speed = {read_real, write_real, "a speed, in the unit of speed_range",
                               .bounds = {0, INFINITY}};
const ValueType value_cost = {read_cost, write_cost,
                              "zero, flag, or the number of points that a breach costs",
                              .bounds = {0, MOST_POINTS}};
const ValueType value_range = {read_two_reals, write_two_reals,
                               "two numbers, the lower first, such as 0.5 0.9",
                               .bounds = {0, INFINITY}};
const ValueType value_util_range = {read_two_reals, write_two_reals,
                                    "two fractions from 0 to 1, the lower first, such as 0.55 0.74",
                                    .bounds = {0, 1}};

/* Choices */

static bool read_switch(const ValueType *type, void *field, Written written) {
    unsigned index;
    const bool ok = find_choice(type->words, written.text, &index);
    *(bool *)field = index % 2 == 1;
    return ok;
}

static void write_switch(const ValueType *type, const void *field, Strings *values) {
    strings_add(values, choice_at(type->words, *(const bool *)field));
}

static_assert(sizeof(SpeedMean) == sizeof(unsigned) && sizeof(SpeedMeasure) == sizeof(unsigned),
              "an enum is read and written as an unsigned");

static bool read_choice(const ValueType *type, void *field, Written written) {
    return find_choice(type->words, written.text, field);
}

static void write_choice(const ValueType *type, const void *field, Strings *values) {
    strings_add(values, choice_at(type->words, *(const unsigned *)field));
}

const ValueType value_switch = {read_switch, write_switch, "yes or no",
                                .words = "no yes false true 0 1"};
const ValueType value_mean = {read_choice, write_choice, "total, harmonic or geometric",
                              .words = "total harmonic geometric"};
const ValueType value_measure = {read_choice, write_choice, "time or work", .words = "time work"};

/* Names and paths */

static char *resolve(Written written) {
    if (*written.text == '/' || string_is(written.folder, "."))
        return xstrdup(written.text);
    char *const joined = path_join(written.folder, written.text);
    char *const real = string_starts(written.text, "../") ? realpath(joined, NULL) : NULL;
    return real != NULL ? xstrdup(path_for_user(real)) : joined;
}

/* In quotes if a part of it would be read as a comment. */
static void add_quoted(Strings *values, const char *text) {
    const char *const quote = *text == '#' || strstr(text, " #") != NULL ? "\"" : "";
    strings_addf(values, "%s%s%s", quote, text, quote);
}

static void write_name(const ValueType *type, const void *field, Strings *values) {
    const char *const name = *(char *const *)field;
    (void)type;
    add_quoted(values, name != NULL ? name : "none");
}

static bool read_problem(const ValueType *type, void *field, Written written) {
    (void)type;
    *(char **)field = xstrdup(written.text);
    return strchr(written.text, ':') == NULL;
}

static bool read_cflags(const ValueType *type, void *field, Written written) {
    const bool is_none = string_is(written.text, type->words);
    *(char **)field = is_none ? NULL : xstrdup(written.text);
    return is_none || *written.text == '-';
}

/* Whether a name is that of an allocator is asked later, by the one who knows the allocators. */
static bool read_allocator(const ValueType *type, void *field, Written written) {
    char **const name = field;
    const bool is_file = string_ends(written.text, ".c") || strchr(written.text, '/') != NULL;
    *name = is_file                                ? resolve(written)
            : string_is(written.text, type->words) ? NULL
                                                   : xstrdup(written.text);
    return !is_file || path_is_file(*name);
}

const ValueType value_problem = {read_problem, write_name, .expects = "a name without a colon"};
const ValueType value_cflags = {
    read_cflags, write_name, "flags for the compiler, such as -DNDEBUG; or none", .words = "none"};
const ValueType value_allocator = {
    read_allocator, write_name,
    "an allocator that is here: a name such as seglist, or a C file; or none", .words = "none"};

/* Lists. A file's first line for one replaces the list of its base; later lines add to it. */

static const char *add_path(Strings *paths, Written written) {
    if (!written.is_repeat)
        *paths = (Strings){0};
    strings_add(paths, resolve(written));
    return paths->items[paths->count - 1];
}

static bool read_file_path(const ValueType *type, void *field, Written written) {
    Strings *const paths = field;
    (void)type;
    return paths->count < LIST_LIMIT && path_is_file(add_path(paths, written));
}

static bool read_trace_path(const ValueType *type, void *field, Written written) {
    Strings *const paths = field;
    const char *const path = add_path(paths, written);
    (void)type;
    return paths->count <= LIST_LIMIT && (path_is_file(path) || path_is_folder(path));
}

static void write_each(const ValueType *type, const void *field, Strings *values) {
    const Strings *const list = field;
    (void)type;
    for (size_t i = 0; i < list->count; i++)
        add_quoted(values, list->items[i]);
}

static bool read_reason(const ValueType *type, void *field, Written written) {
    Strings *const reasons = field;
    (void)type;
    strings_add(reasons, written.text);
    return reasons->count <= LIST_LIMIT;
}

static bool read_calls(const ValueType *type, void *field, Written written) {
    Strings *const calls = field;
    const bool is_empty = string_is(written.text, type->words);
    if (!written.is_repeat || is_empty)
        *calls = (Strings){0};
    for (const char *c = written.text; *c != '\0'; c++)
        if (!isalnum((unsigned char)*c) && strchr("_, \t", *c) == NULL)
            return false;
    if (!is_empty)
        strings_add_words(calls, string_replace(written.text, ",", " "));
    return calls->count <= LIST_LIMIT;
}

static void write_calls(const ValueType *type, const void *field, Strings *values) {
    const Strings *const calls = field;
    Text line = {0};
    for (size_t i = 0; i < calls->count; i++)
        text_add(&line, "%s%s", i > 0 ? " " : "", calls->items[i]);
    strings_add(values, calls->count > 0 ? line.data : type->words);
}

static bool read_weight(const ValueType *type, void *field, Written written) {
    Weights *const weights = field;
    char *pattern;
    const char *word;
    unsigned weight;
    if (!split_last_word(written.text, &pattern, &word) || weights->count >= LIST_LIMIT ||
        !(find_choice(type->words, word, &weight) || find_choice("0 1 2 3", word, &weight)))
        return false;
    weights->items = xgrow(weights->items, weights->count, sizeof *weights->items);
    weights->items[weights->count++] = (Weighting){pattern, (Weight)weight, written.line};
    return true;
}

static void write_weights(const ValueType *type, const void *field, Strings *values) {
    const Weights *const weights = field;
    for (size_t i = 0; i < weights->count; i++)
        add_quoted(values, string_format("%s %s", weights->items[i].pattern,
                                         choice_at(type->words, weights->items[i].weight)));
}

const ValueType value_traces = {
    read_trace_path, write_each,
    "a trace file or a folder of them that exists, from this file's folder", .is_list = true};
const ValueType value_files = {read_file_path, write_each,
                               "a header or a C file that exists, from this file's folder",
                               .is_list = true};
const ValueType value_reasons = {read_reason, write_each, "a reason, in words", .is_list = true};
const ValueType value_calls_or_none = {read_calls, write_calls, "names of functions, or none",
                                       .words = "none", .is_list = true};
const ValueType value_calls_or_any = {read_calls, write_calls, "names of functions, or any",
                                      .words = "any", .is_list = true};
const ValueType value_weights = {read_weight, write_weights,
                                 "a trace's name, then none, both, util or speed (or 0 to 3)",
                                 .words = "none both util speed", .is_list = true};
