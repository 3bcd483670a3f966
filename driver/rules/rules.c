#include "rules/rules.h"

#include <fnmatch.h>
#include <inttypes.h>

#include "sys/files.h"

static bool trace_matches(const char *pattern, const Trace *trace) {
    const char *const name = path_name(trace->path);
    return string_is(pattern, name) || fnmatch(pattern, name, 0) == 0;
}

double rules_most_points(const Rules *rules) {
    return rules->trace_points + rules->checker_points + rules->util_points + rules->speed_points;
}

Weight rules_weight(const Rules *rules, const Trace *trace) {
    Weight weight = trace->weight;
    for (size_t i = 0; i < rules->weights.count; i++)
        if (trace_matches(rules->weights.items[i].pattern, trace))
            weight = rules->weights.items[i].weight;
    return weight;
}

void rules_check_weights(const Rules *rules, const Trace *traces, size_t count) {
    for (size_t i = 0; i < rules->weights.count; i++) {
        size_t found = 0;
        while (found < count && !trace_matches(rules->weights.items[i].pattern, &traces[found]))
            found++;
        if (found == count)
            note("%s:%" PRIu32 ": warning: no trace is called '%s', so this weight does nothing",
                 rules->name, rules->weights.items[i].line, rules->weights.items[i].pattern);
    }
}
