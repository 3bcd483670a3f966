#include "rules/settings.h"

#include <assert.h>
#include <limits.h>
#include <string.h>

#include "sys/quote.h"

#define ROW(name, field, value_type)                                                               \
    .key = (name), .offset = offsetof(Rules, field), .type = &(value_type)

/* In the order that `mdriver rules` prints them. */
const Setting settings[] = {
    {ROW("traces", traces, value_traces)},
    {ROW("weight", weights, value_weights)},
    {ROW("alignment", alignment, value_alignment), "--align", "N",
     "the alignment of payloads: 4, 8 or 16"},
    {ROW("max_heap", max_heap, value_heap_size), "--max-heap", "SIZE",
     "the heap's limit, such as 20M or 64G"},
    {ROW("timeout", timeout, value_seconds), "-s", "SECS",
     "the time limit for one pass over a trace; 0 for none"},
    {ROW("request_timeout", request_timeout, value_seconds)},
    {ROW("compile_timeout", compile_timeout, value_seconds)},
    {ROW("total_timeout", total_timeout, value_seconds)},
    {ROW("util_points", util_points, value_points)},
    {ROW("util_range", util_range, value_util_range)},
    {ROW("speed_points", speed_points, value_points)},
    {ROW("speed_range", speed_range, value_range)},
    {ROW("speed_mean", speed_mean, value_mean)},
    {ROW("reference", reference, value_allocator)},
    {ROW("max_globals", max_globals, value_limit)},
    {ROW("forbidden_calls", forbidden_calls, value_calls_or_none)},
    {ROW("allowed_calls", allowed_calls, value_calls_or_any)},
    {ROW("problem", problem, value_problem)},
    {ROW("m32", m32, value_switch), "--m32", NULL, "build the allocator as a 32-bit program"},
    {ROW("low_heap", low_heap, value_switch), "--low-heap", NULL,
     "put the heap in the low 4 GiB of addresses"},
    {ROW("cflags", cflags, value_cflags)},
    {ROW("check_depth", check_depth, value_depth), "-d", "N",
     "0 checks only where blocks lie, 1 their bytes too (the\n"
     "default), 2 calls mm_checkheap after each request too"},
    {ROW("strict", strict, value_switch)},
    {ROW("trace_points", trace_points, value_points)},
    {ROW("speed_measure", speed_measure, value_measure), "--speed", "HOW",
     "time measures speed by the clock; work counts it, and\ngives the same figure on every run"},
    {ROW("speed_needs_util", speed_needs_util, value_util)},
    {ROW("code_breach", breach_cost, value_cost)},
    {ROW("util_floor", util_floor, value_size)},
    {ROW("helper", helpers, value_files)},
    {ROW("checker_points", checker_points, value_points)},
    {ROW("util_needs_speed", util_needs_speed, value_speed)},
    {ROW("no_score", no_score, value_reasons)},
};

const size_t setting_count = COUNT_OF(settings);

static_assert(COUNT_OF(settings) <= CHAR_BIT * sizeof(uint64_t), "`given` has a bit for each");

const Setting *setting_at(size_t offset) {
    size_t index = 0;
    while (index < setting_count && settings[index].offset != offset)
        index++;
    assert(index < setting_count && "the field is a setting");
    return &settings[index];
}

static uint64_t bit_of(const Setting *setting) {
    return UINT64_C(1) << (setting - settings);
}

bool setting_read(const Setting *setting, Rules *rules, Written written) {
    rules->given |= bit_of(setting);
    return *written.text != '\0' &&
           setting->type->read(setting->type, (char *)rules + setting->offset, written);
}

bool setting_is_given(const Setting *setting, const Rules *rules) {
    return (rules->given & bit_of(setting)) != 0;
}

/* One for each line that a rules file needs for it. */
static Strings values_of(const Setting *setting, const Rules *rules) {
    Strings values = {0};
    setting->type->write(setting->type, (const char *)rules + setting->offset, &values);
    return values;
}

bool setting_differs(const Setting *setting, const Rules *one, const Rules *other) {
    const Strings these = values_of(setting, one), those = values_of(setting, other);
    bool differs = these.count != those.count;
    for (size_t i = 0; !differs && i < these.count; i++)
        differs = !string_is(these.items[i], those.items[i]);
    return differs;
}

void rules_list(const Rules *rules, Strings *lines) {
    for (const Setting *setting = settings; setting < settings + setting_count; setting++) {
        const Strings values = values_of(setting, rules);
        for (size_t i = 0; i < values.count; i++)
            strings_addf(lines, "%s = %s", setting->key, values.items[i]);
    }
}

/* The values to type for a setting; none if it has not changed. */
static Strings changed_values(const Setting *setting, const Rules *before, const Rules *after) {
    Strings values = {0};
    if (!setting_differs(setting, before, after))
        return values;
    if (setting != SETTING(max_heap))
        return values_of(setting, after);
    strings_add(&values, value_short_size(after->max_heap));
    return values;
}

char *rules_change_as_lines(const Rules *before, const Rules *after) {
    Text lines = {0};
    for (const Setting *setting = settings; setting < settings + setting_count; setting++) {
        const Strings values = changed_values(setting, before, after);
        for (size_t i = 0; i < values.count; i++)
            text_add(&lines, "%s%s = %s", lines.length > 0 ? "\n" : "", setting->key,
                     values.items[i]);
    }
    return xstrdup(text_string(&lines));
}

/* CFLAGS comes on top of the rules' flags, so it needs only those that are new. */
static void add_new_cflags(Text *out, const char *before, const char *after) {
    const size_t kept = before != NULL && string_starts(after, before) ? strlen(before) : 0;
    text_add(out, "CFLAGS=");
    quote_shell(out, after + kept + strspn(after + kept, " "));
}

char *rules_change_as_flags(const Rules *before, const Rules *after, const char *separator) {
    Text flags = {0};
    for (const Setting *setting = settings; setting < settings + setting_count; setting++) {
        const Strings values = changed_values(setting, before, after);
        if (values.count == 0)
            continue;
        text_add(&flags, "%s", flags.length > 0 ? separator : "");
        if (setting == SETTING(cflags))
            add_new_cflags(&flags, before->cflags, values.items[0]);
        else if (setting->flag == NULL)
            text_add(&flags, "`%s = %s` in the rules", setting->key, values.items[0]);
        else if (setting->flag_value == NULL)
            text_add(&flags, "%s", setting->flag);
        else
            text_add(&flags, "%s %s", setting->flag, values.items[0]);
    }
    return xstrdup(text_string(&flags));
}
