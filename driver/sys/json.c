#include "sys/json.h"

#include <assert.h>
#include <inttypes.h>
#include <math.h>

#include "sys/quote.h"

static void new_line(const Json *json) {
    text_add(json->out, "\n%*s", (int)json->depth, "");
}

static void start_item(Json *json, const char *key) {
    text_add(json->out, "%s", json->has_item ? "," : "");
    if (json->depth > 0)
        new_line(json);
    if (key != NULL) {
        quote_json(json->out, key);
        text_add(json->out, ": ");
    }
    json->has_item = true;
}

void json_open(Json *json, const char *key, char bracket) {
    assert((bracket == '{' || bracket == '[') && "only objects and arrays open");
    start_item(json, key);
    text_add(json->out, "%c", bracket);
    json->depth++;
    json->has_item = false;
}

void json_close(Json *json, char bracket) {
    assert((bracket == '}' || bracket == ']') && "only objects and arrays close");
    assert(json->depth > 0 && "each close has its open");
    json->depth--;
    if (json->has_item)
        new_line(json);
    text_add(json->out, "%c%s", bracket, json->depth == 0 ? "\n" : "");
    json->has_item = true;
}

void json_string(Json *json, const char *key, const char *value) {
    start_item(json, key);
    quote_json(json->out, value);
}

void json_strings(Json *json, const char *key, const Strings *values) {
    json_open(json, key, '[');
    for (size_t i = 0; i < values->count; i++)
        json_string(json, NULL, values->items[i]);
    json_close(json, ']');
}

void json_real(Json *json, const char *key, double value) {
    start_item(json, key);
    if (isfinite(value))
        text_add(json->out, "%.9g", value);
    else
        text_add(json->out, "null");
}

void json_count(Json *json, const char *key, uint64_t value) {
    start_item(json, key);
    text_add(json->out, "%" PRIu64, value);
}

void json_bool(Json *json, const char *key, bool value) {
    start_item(json, key);
    text_add(json->out, "%s", value ? "true" : "false");
}

void json_verbatim(Json *json, const char *start, const char *end) {
    start_item(json, NULL);
    text_add_bytes(json->out, start, (size_t)(end - start));
}
