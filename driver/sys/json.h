/* Writes JSON, and keeps track of the commas. */
#ifndef HEAPLAB_SYS_JSON_H
#define HEAPLAB_SYS_JSON_H

#include "sys/text.h"

/* Starts as {.out = ...}. In each function, `key` is NULL for an array's item or the root. */
typedef struct {
    Text *out;
    unsigned depth;
    bool has_item;
} Json;

void json_open(Json *json, const char *key, char bracket); /* '{' or '[' */
void json_close(Json *json, char bracket);

void json_string(Json *json, const char *key, const char *value); /* NULL is null */
void json_strings(Json *json, const char *key, const Strings *values);
void json_real(Json *json, const char *key, double value); /* NAN is null */
void json_count(Json *json, const char *key, uint64_t value);
void json_bool(Json *json, const char *key, bool value);

/* Adds an array's item that is JSON already. */
void json_verbatim(Json *json, const char *start, const char *end);

#endif
