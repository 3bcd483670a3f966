/* The string functions that an allocator may call where work is counted. Each reports the bytes
 * that it touches. Apple's linker cannot wrap, so there nothing calls these. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "runner/observed/hooks.h"

#ifndef __APPLE__
#define CALLER __builtin_return_address(0)

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */

size_t __real_strlen(const char *string);
int __real_strcmp(const char *one, const char *other);
char *__real_strcpy(char *to, const char *from);

static size_t load_string(const void *caller, const char *string) {
    const size_t length = __real_strlen(string);
    runner_report(caller, string, length + 1, false);
    return length;
}

size_t __wrap_strlen(const char *string) {
    return load_string(CALLER, string);
}

int __wrap_strcmp(const char *one, const char *other) {
    load_string(CALLER, one);
    load_string(CALLER, other);
    return __real_strcmp(one, other);
}

char *__wrap_strcpy(char *to, const char *from) {
    runner_report(CALLER, to, load_string(CALLER, from) + 1, true);
    return __real_strcpy(to, from);
}

int __wrap_snprintf(char *to, size_t room, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(to, room, format, arguments);
    va_end(arguments);
    runner_report(CALLER, to, length >= 0 && (size_t)length < room ? (size_t)length + 1 : room,
                  true);
    return length;
}

int __wrap_sprintf(char *to, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int length = vsprintf(to, format, arguments);
    va_end(arguments);
    runner_report(CALLER, to, (size_t)length + 1, true);
    return length;
}

/* NOLINTEND(bugprone-reserved-identifier) */
#endif
