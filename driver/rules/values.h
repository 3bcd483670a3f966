/* The types of value that settings have: how each is read, and how it is written. */
#ifndef HEAPLAB_RULES_VALUES_H
#define HEAPLAB_RULES_VALUES_H

#include "rules/rules.h"

/* A value as its user wrote it. For a flag, only `text` is set. */
typedef struct {
    const char *text;
    const char *folder; /* that relative paths start from */
    uint32_t line;
    bool is_repeat; /* the file has had this key before */
} Written;

typedef struct ValueType ValueType;
struct ValueType {
    bool (*read)(const ValueType *type, void *field, Written written);
    void (*write)(const ValueType *type, const void *field, Strings *values); /* one for a line */
    const char *expects; /* for the message on a bad value */
    Range bounds;        /* of a number */
    const char *words;   /* those to choose from, or the one that stands for an empty list */
    bool is_list;        /* its key may come more than once */
};

/* By the C type of the field. */
extern const ValueType value_alignment, value_depth, value_size, value_heap_size,
    value_limit; /* uint64_t */
extern const ValueType value_seconds, value_points, value_util, value_speed,
    value_cost;                                                      /* double */
extern const ValueType value_range, value_util_range;                /* Range */
extern const ValueType value_switch;                                 /* bool */
extern const ValueType value_mean, value_measure;                    /* an enum */
extern const ValueType value_problem, value_cflags, value_allocator; /* char * */
extern const ValueType value_traces, value_files, value_reasons, value_calls_or_none,
    value_calls_or_any;               /* Strings */
extern const ValueType value_weights; /* Weights */

/* Cuts off the blanks at its end, and returns what follows those at its start. */
char *trimmed(char *text);

/* "256M" for 268435456: the largest unit that leaves a whole number. */
char *value_short_size(uint64_t bytes);

#endif
