#include "sys/error.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PROGRESS_WIDTH = 77 }; /* a line that wraps cannot be replaced */

static bool progress_shown;
static int fatal_fd = -1;

void error_write(Error *error, const char *format, ...) {
    va_list args;
    va_start(args, format);
    vsnprintf(error->text, sizeof error->text, format, args);
    va_end(args);
}

static void print_note(const char *format, va_list args) {
    progress_clear();
    fputs("mdriver: ", stderr);
    vfprintf(stderr, format, args);
    fputc('\n', stderr);
}

void note(const char *format, ...) {
    va_list args;
    va_start(args, format);
    print_note(format, args);
    va_end(args);
}

void fatal(const char *format, ...) {
    va_list args;
    va_start(args, format);
    if (fatal_fd >= 0)
        vdprintf(fatal_fd, format, args);
    else
        print_note(format, args);
    va_end(args);
    exit(STATUS_USAGE);
}

void fatal_redirect(int fd) {
    fatal_fd = fd;
}

void progress(const char *format, ...) {
    if (!isatty(STDERR_FILENO))
        return;
    char line[PROGRESS_WIDTH + 1];
    va_list args;
    va_start(args, format);
    vsnprintf(line, sizeof line, format, args);
    va_end(args);
    for (char *c = line; *c != '\0'; c++)
        if ((unsigned char)*c < ' ')
            *c = '?';
    fprintf(stderr, "\r%-*s", PROGRESS_WIDTH, line);
    progress_shown = true;
}

void progress_clear(void) {
    if (progress_shown)
        fprintf(stderr, "\r%*s\r", PROGRESS_WIDTH, "");
    progress_shown = false;
}

static void *checked(void *ptr) {
    if (ptr == NULL)
        fatal("out of memory; if `ulimit -v` is set, raise it");
    return ptr;
}

void *xcalloc(size_t count, size_t size) {
    return checked(calloc(count > 0 ? count : 1, size));
}

void *xrealloc(void *ptr, size_t count, size_t size) {
    return checked(count > SIZE_MAX / size ? NULL : realloc(ptr, count > 0 ? count * size : 1));
}

char *xstrdup(const char *string) {
    return checked(strdup(string));
}

void *xgrow(void *array, size_t count, size_t size) {
    /* The capacity is the next power of two, so it need not be stored. */
    const bool full = (count & (count - 1)) == 0;
    return full ? xrealloc(array, count > 0 ? 2 * count : 1, size) : array;
}
