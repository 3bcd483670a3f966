#include "tools/cause.h"

Saving *saving_for(Savings *savings, const Cause *cause) {
    for (size_t i = 0; i < savings->count; i++)
        if (savings->items[i].cause == cause)
            return &savings->items[i];
    savings->items = xgrow(savings->items, savings->count, sizeof *savings->items);
    savings->items[savings->count] =
        (Saving){.cause = cause,
                 .shares = xcalloc(savings->trace_count, sizeof(double)),
                 .places = xcalloc(savings->trace_count, sizeof(char *))};
    return &savings->items[savings->count++];
}

char *place_name(const char *function, uint32_t line) {
    return line > 0 ? string_format("%s, line %u", function, (unsigned)line) : xstrdup(function);
}
