#include "sys/text.h"

#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static size_t capacity_for(size_t length) {
    size_t capacity = 64;
    while (capacity <= length)
        capacity *= 2;
    return capacity;
}

/* Lengthens the text, and returns where the new bytes go. */
static char *extend(Text *text, size_t size) {
    if (text->data == NULL || text->length + size >= capacity_for(text->length))
        text->data = xrealloc(text->data, capacity_for(text->length + size), 1);
    text->length += size;
    text->data[text->length] = '\0';
    return text->data + text->length - size;
}

static void add_formatted(Text *text, const char *format, va_list args) {
    va_list again;
    va_copy(again, args);
    const int size = vsnprintf(NULL, 0, format, args);
    if (size > 0)
        vsnprintf(extend(text, (size_t)size), (size_t)size + 1, format, again);
    va_end(again);
}

void text_add(Text *text, const char *format, ...) {
    va_list args;
    va_start(args, format);
    add_formatted(text, format, args);
    va_end(args);
}

void text_add_bytes(Text *text, const void *bytes, size_t size) {
    if (size > 0)
        memcpy(extend(text, size), bytes, size);
}

void text_add_wrapped(Text *out, const char *words, const char *indent, size_t width) {
    for (size_t column = 0; *words != '\0';) {
        const size_t length = strcspn(words, " ");
        const bool wraps = column > 0 && column + 1 + length > width;
        text_add(out, "%s%s%.*s", wraps ? "\n" : "",
                 wraps        ? indent
                 : column > 0 ? " "
                              : "",
                 (int)length, words);
        column = (wraps ? strlen(indent) : column + (column > 0)) + length;
        words += length + strspn(words + length, " ");
    }
    text_add(out, "\n");
}

void text_cut(Text *text, size_t length) {
    assert(length <= text->length && "cutting cannot add bytes");
    text->length = length;
    if (text->data != NULL)
        text->data[length] = '\0';
}

const char *text_string(const Text *text) {
    return text->data != NULL ? text->data : "";
}

char *text_take(Text *text) {
    char *const string = text->data != NULL ? text->data : xstrdup("");
    *text = (Text){0};
    return string;
}

void text_free(Text *text) {
    free(text->data);
    *text = (Text){0};
}

char *string_vformat(const char *format, va_list args) {
    Text text = {0};
    add_formatted(&text, format, args);
    return text_take(&text);
}

char *string_format(const char *format, ...) {
    va_list args;
    va_start(args, format);
    char *const string = string_vformat(format, args);
    va_end(args);
    return string;
}

char *string_replace(const char *string, const char *old, const char *new) {
    Text text = {0};
    for (const char *hit; *old != '\0' && (hit = strstr(string, old)) != NULL;) {
        text_add_bytes(&text, string, (size_t)(hit - string));
        text_add(&text, "%s", new);
        string = hit + strlen(old);
    }
    text_add(&text, "%s", string);
    return text_take(&text);
}

bool string_is(const char *string, const char *other) {
    return strcmp(string, other) == 0;
}

bool string_starts(const char *string, const char *prefix) {
    return strncmp(string, prefix, strlen(prefix)) == 0;
}

bool string_ends(const char *string, const char *suffix) {
    const size_t length = strlen(string);
    return length >= strlen(suffix) && string_is(string + length - strlen(suffix), suffix);
}

static size_t edit_distance(const char *a, const char *b) {
    const size_t width = strlen(b);
    size_t *const row = xcalloc(width + 1, sizeof *row);
    for (size_t j = 0; j <= width; j++)
        row[j] = j;
    for (; *a != '\0'; a++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= width; j++) {
            const size_t swap = diagonal + (tolower((unsigned char)*a) != (unsigned char)b[j - 1]);
            const size_t gap = 1 + (row[j] < row[j - 1] ? row[j] : row[j - 1]);
            diagonal = row[j];
            row[j] = swap < gap ? swap : gap;
        }
    }
    const size_t distance = row[width];
    free(row);
    return distance;
}

const char *string_nearest(const char *word, const char *const *choices, size_t count) {
    const char *best = "";
    size_t least = SIZE_MAX;
    for (size_t i = 0; i < count; i++) {
        /* An abbreviation is as near as a slip of one letter. */
        const size_t distance = strlen(word) > 2 && string_starts(choices[i], word)
                                    ? 1
                                    : edit_distance(word, choices[i]);
        if (distance < least) {
            least = distance;
            best = choices[i];
        }
    }
    return best;
}

static void strings_take(Strings *list, char *string) {
    list->items = xgrow(list->items, list->count + 1, sizeof *list->items);
    list->items[list->count++] = string;
    list->items[list->count] = NULL;
}

void strings_add(Strings *list, const char *string) {
    strings_take(list, xstrdup(string));
}

void strings_addf(Strings *list, const char *format, ...) {
    va_list args;
    va_start(args, format);
    strings_take(list, string_vformat(format, args));
    va_end(args);
}

void strings_add_all(Strings *list, const Strings *more) {
    for (size_t i = 0; i < more->count; i++)
        strings_add(list, more->items[i]);
}

void strings_add_words(Strings *list, const char *words) {
    Text word = {0};
    char quote = '\0';
    for (const char *c = words; *c != '\0'; c++) {
        if (*c == '\\' && quote != '\'' && c[1] != '\0')
            text_add_bytes(&word, ++c, 1);
        else if (*c == quote)
            quote = '\0';
        else if (quote == '\0' && (*c == '"' || *c == '\''))
            quote = *c;
        else if (quote != '\0' || !isspace((unsigned char)*c))
            text_add_bytes(&word, c, 1);
        else if (word.data != NULL)
            strings_take(list, text_take(&word));
    }
    if (word.data != NULL)
        strings_take(list, text_take(&word));
}

bool strings_have(const Strings *list, const char *string) {
    for (size_t i = 0; i < list->count; i++)
        if (string_is(list->items[i], string))
            return true;
    return false;
}

char *strings_join(const Strings *list, const char *separator) {
    Text joined = {0};
    for (size_t i = 0; i < list->count; i++)
        text_add(&joined, "%s%s", i > 0 ? separator : "", list->items[i]);
    return text_take(&joined);
}

void strings_cut(Strings *list, size_t count) {
    assert(count <= list->count && "cutting cannot add strings");
    while (list->count > count) {
        free(list->items[--list->count]);
        list->items[list->count] = NULL;
    }
}

void strings_free(Strings *list) {
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    free(list->items);
    *list = (Strings){0};
}

/* Reads leading digits, and returns what follows them; NULL if there are none or too many. */
static const char *read_digits(const char *string, uint64_t *value) {
    char *end = NULL;
    errno = 0;
    *value = strtoull(string, &end, 10);
    return isdigit((unsigned char)*string) && errno == 0 ? end : NULL;
}

bool parse_count(const char *string, uint64_t *count) {
    const char *const end = read_digits(string, count);
    return end != NULL && *end == '\0';
}

bool parse_size(const char *string, uint64_t *size) {
    static const char units[] = "KMGT";
    const char *end = read_digits(string, size);
    if (end == NULL)
        return false;
    end += *end == ' ';
    const char *const unit = *end == '\0' ? NULL : strchr(units, toupper((unsigned char)*end));
    if (unit != NULL) {
        const unsigned shift = 10 * (unsigned)(unit - units + 1);
        if (*size > UINT64_MAX >> shift)
            return false;
        *size <<= shift;
        end++;
    }
    return *end == '\0' || strcasecmp(end, "B") == 0 || strcasecmp(end, "iB") == 0;
}

bool parse_real(const char *string, double *real) {
    char *end = NULL;
    *real = strtod(string, &end);
    return end != string && *end == '\0' && isfinite(*real) && *real >= 0;
}

SizeWords size_words(uint64_t bytes) {
    static const char *const units[] = {"KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    SizeWords words;
    double value = (double)bytes / 1024;
    size_t unit = 0;
    for (; value >= 1024 && unit + 1 < COUNT_OF(units); unit++)
        value /= 1024;
    if (bytes < 10000)
        snprintf(words.text, sizeof words.text, "%u byte%s", (unsigned)bytes, plural(bytes));
    else
        snprintf(words.text, sizeof words.text, "%.*f %s", value != floor(value), value,
                 units[unit]);
    return words;
}

const char *plural(uint64_t count) {
    return count == 1 ? "" : "s";
}
