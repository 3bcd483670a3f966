/* The keys of a rules file, and the words that some of them take. */
#ifndef HEAPLAB_RULES_KEYS_H
#define HEAPLAB_RULES_KEYS_H

#include <stdbool.h>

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
    KEY_HELPER,
    KEY_COUNT,
} Key;

typedef struct {
    const char *name, *expects;
    bool is_list; /* it may come more than once */
} KeyFacts;

extern const KeyFacts rules_keys[KEY_COUNT];

/* In the order of Weight, SpeedMeasure and SpeedMean. */
extern const char *const weight_words[4], *const measure_words[2], *const mean_words[2];

#endif
