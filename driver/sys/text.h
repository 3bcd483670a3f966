/* Growing strings, lists of strings, and numbers as people write them. */
#ifndef HEAPLAB_SYS_TEXT_H
#define HEAPLAB_SYS_TEXT_H

#include <stdarg.h>
#include <stdint.h>

#include "sys/error.h"

/* Starts as {0}. `data` is NULL until something is added, and ends in a zero byte after that. */
typedef struct {
    char *data;
    size_t length;
} Text;

void text_add(Text *text, const char *format, ...) PRINTF_LIKE(2, 3);
void text_add_bytes(Text *text, const void *bytes, size_t size);
void text_cut(Text *text, size_t length);  /* keeps the first `length` bytes */
const char *text_string(const Text *text); /* never NULL */
char *text_take(Text *text);               /* leaves `text` empty */
void text_free(Text *text);

/* Adds words in lines of up to `width` columns; all lines but the first start with `indent`. */
void text_add_wrapped(Text *out, const char *words, const char *indent, size_t width);

/* Each of these returns a new string. */
char *string_format(const char *format, ...) PRINTF_LIKE(1, 2);
char *string_vformat(const char *format, va_list args) PRINTF_LIKE(1, 0);
char *string_replace(const char *string, const char *old, const char *new);

bool string_is(const char *string, const char *other);
bool string_starts(const char *string, const char *prefix);
bool string_ends(const char *string, const char *suffix);

/* The one among `choices` that takes the fewest edits to reach from `word`. */
const char *string_nearest(const char *word, const char *const *choices, size_t count);

/* Starts as {0} and owns its strings. `items` ends in NULL, so it serves as an argv. */
typedef struct {
    char **items;
    size_t count;
} Strings;

void strings_add(Strings *list, const char *string);
void strings_addf(Strings *list, const char *format, ...) PRINTF_LIKE(2, 3);
void strings_add_all(Strings *list, const Strings *more);
/* Splits at blanks outside quotes, as make's users expect of CC and CFLAGS; expands nothing. */
void strings_add_words(Strings *list, const char *words);
bool strings_have(const Strings *list, const char *string);
char *strings_join(const Strings *list, const char *separator);
void strings_cut(Strings *list, size_t count); /* keeps the first `count` */
void strings_free(Strings *list);

/* Each takes the whole string or returns false. A size may end in K, M, G or T (powers of 1024). */
bool parse_count(const char *string, uint64_t *count);
bool parse_size(const char *string, uint64_t *size);
bool parse_real(const char *string, double *real); /* finite and not negative */

/* "512 bytes" or "1.5 MiB". Returned by value: use `size_words(n).text` within one statement. */
typedef struct {
    char text[32];
} SizeWords;
SizeWords size_words(uint64_t bytes);

/* "" for 1, else "s". */
const char *plural(uint64_t count);

#endif
