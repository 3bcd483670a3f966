/* Reads JSON, such as a gradebook that an earlier run wrote. */
#ifndef HEAPLAB_SYS_JSON_READ_H
#define HEAPLAB_SYS_JSON_READ_H

#include "sys/text.h"

typedef enum { JSON_NULL, JSON_BOOL, JSON_NUMBER, JSON_STRING, JSON_ARRAY, JSON_OBJECT } JsonKind;

typedef struct JsonValue {
    JsonKind kind;
    const char *key; /* in its object; else NULL */
    const char *string;
    double number; /* 1 for true */
    struct JsonValue *items;
    size_t count;
    const char *start, *end; /* in the text that it was read from */
} JsonValue;

/* Takes any text, and points into it. `name` is for the message. */
bool json_parse(JsonValue *value, const char *text, const char *name, Error *error);

/* The member at a path such as "rules.name". One that is missing is null, and never NULL. */
const JsonValue *json_at(const JsonValue *object, const char *path);

const char *json_string_at(const JsonValue *object, const char *path); /* or NULL */
double json_number_at(const JsonValue *object, const char *path);      /* or NAN */
bool json_is_true_at(const JsonValue *object, const char *path);

#endif
