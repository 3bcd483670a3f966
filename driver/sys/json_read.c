#include "sys/json_read.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sys/encoding.h"

enum { DEEPEST_VALUE = 32, HEX_DIGITS = 4 };

static void skip_json_blanks(const char **at) {
    *at += strspn(*at, " \t\r\n");
}

static bool take_json_word(const char **at, const char *word) {
    skip_json_blanks(at);
    const bool is_there = strncmp(*at, word, strlen(word)) == 0;
    *at += is_there ? strlen(word) : 0;
    return is_there;
}

/* A run of \uXXXX is UTF-16. */
static bool read_json_units(const char **at, Text *string) {
    Text units = {0};
    text_add(&units, "\xFE\xFF");
    for (; strncmp(*at, "\\u", 2) == 0; *at += 2 + HEX_DIGITS) {
        char digits[HEX_DIGITS + 1] = "";
        if (strspn(*at + 2, "0123456789abcdefABCDEF") < HEX_DIGITS)
            return false;
        const unsigned long unit = strtoul(memcpy(digits, *at + 2, HEX_DIGITS), NULL, 16);
        text_add_bytes(&units, (uint8_t[]){(uint8_t)(unit >> 8), (uint8_t)unit}, 2);
    }
    const bool ok = text_decode(&units, "", &(Error){0});
    text_add(string, "%s", ok ? text_string(&units) : "");
    text_free(&units);
    return ok;
}

static bool read_json_string(const char **at, const char **result) {
    static const char escapes[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    Text string = {0};
    if (!take_json_word(at, "\""))
        return false;
    for (;;) {
        const size_t plain = strcspn(*at, "\"\\");
        text_add_bytes(&string, *at, plain);
        *at += plain;
        if (**at != '\\')
            break;
        const char *const escape = (*at)[1] != '\0' ? strchr(escapes, (*at)[1]) : NULL;
        if (escape != NULL) {
            text_add_bytes(&string, meanings + (escape - escapes), 1);
            *at += 2;
        } else if ((*at)[1] != 'u' || !read_json_units(at, &string)) {
            return false;
        }
    }
    *result = text_string(&string);
    return take_json_word(at, "\"");
}

static bool read_json_value(const char **at, JsonValue *value, unsigned depth);

static bool read_json_items(const char **at, JsonValue *value, const char *end, unsigned depth) {
    if (take_json_word(at, end))
        return true;
    do {
        JsonValue item = {0};
        const bool has_key = value->kind == JSON_OBJECT;
        if (has_key && !(read_json_string(at, &item.key) && take_json_word(at, ":")))
            return false;
        if (depth == DEEPEST_VALUE || !read_json_value(at, &item, depth + 1))
            return false;
        value->items = xgrow(value->items, value->count, sizeof item);
        value->items[value->count++] = item;
    } while (take_json_word(at, ","));
    return take_json_word(at, end);
}

static bool read_json_number(const char **at, double *number) {
    char *end;
    *number = strtod(*at, &end);
    const bool ok = end > *at && isfinite(*number);
    *at = end;
    return ok;
}

static bool read_json_value(const char **at, JsonValue *value, unsigned depth) {
    skip_json_blanks(at);
    value->start = *at;
    bool ok = true;
    if (take_json_word(at, "{") || take_json_word(at, "[")) {
        value->kind = *value->start == '{' ? JSON_OBJECT : JSON_ARRAY;
        ok = read_json_items(at, value, value->kind == JSON_OBJECT ? "}" : "]", depth);
    } else if (take_json_word(at, "true") || take_json_word(at, "false")) {
        value->kind = JSON_BOOL;
        value->number = *value->start == 't';
    } else if (**at == '"') {
        value->kind = JSON_STRING;
        ok = read_json_string(at, &value->string);
    } else if (!take_json_word(at, "null")) {
        value->kind = JSON_NUMBER;
        ok = read_json_number(at, &value->number);
    }
    value->end = *at;
    return ok;
}

bool json_parse(JsonValue *value, const char *text, const char *name, Error *error) {
    const char *at = text;
    *value = (JsonValue){0};
    const bool ok = read_json_value(&at, value, 0);
    skip_json_blanks(&at);
    size_t line = 1;
    for (const char *c = text; c < at; c++)
        line += *c == '\n';
    return (ok && *at == '\0') || error_set(error, "%s:%zu: this is not JSON", name, line);
}

const JsonValue *json_at(const JsonValue *object, const char *path) {
    static const JsonValue null = {0};
    const size_t length = strcspn(path, ".");
    for (size_t i = 0; object->kind == JSON_OBJECT && i < object->count; i++) {
        const JsonValue *const item = &object->items[i];
        if (strncmp(item->key, path, length) == 0 && item->key[length] == '\0')
            return path[length] == '\0' ? item : json_at(item, path + length + 1);
    }
    return &null;
}

const char *json_string_at(const JsonValue *object, const char *path) {
    return json_at(object, path)->string;
}

double json_number_at(const JsonValue *object, const char *path) {
    const JsonValue *const value = json_at(object, path);
    return value->kind == JSON_NUMBER ? value->number : NAN;
}

bool json_is_true_at(const JsonValue *object, const char *path) {
    const JsonValue *const value = json_at(object, path);
    return value->kind == JSON_BOOL && value->number != 0;
}
