#include "cli/range.h"

#include <string.h>

#include "sys/order.h"

static bool parse_range_end(const char *start, size_t length, uint64_t *end, bool is_size) {
    char *const word = string_format("%.*s", (int)length, start);
    return length == 0 || (is_size ? parse_size : parse_count)(word, end);
}

void args_range(const Args *args, const char *flag, uint64_t *from, uint64_t *to) {
    const char *const value = args_value(args, flag, NULL);
    if (value == NULL)
        return;
    const bool is_size = string_is(flag, "--addresses");
    const char *const dots = strstr(value, "..");
    const size_t length = dots != NULL ? (size_t)(dots - value) : strcspn(value, "-:");
    const char *const rest = value[length] == '\0' ? value : value + length + 1 + (dots != NULL);
    if (*value == '\0' || !parse_range_end(value, length, from, is_size) ||
        !parse_range_end(rest, strlen(rest), to, is_size) || *from > *to ||
        (is_size && *from == *to))
        args_refuse(args, "%s takes a rising range, such as %s, not '%s'", flag,
                    is_size ? "0-4K" : "100-200", value);
}

Moments chosen_requests(const Args *args, const Trace *trace) {
    uint64_t first = 0, last = UINT64_MAX;
    args_range(args, "--requests", &first, &last);
    if (first > trace->op_count)
        args_refuse(args, "--requests starts beyond the %zu request%s of %s", trace->op_count,
                    plural(trace->op_count), trace->path);
    return (Moments){(size_t)first, (size_t)least(last, trace->op_count)};
}
