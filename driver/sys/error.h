/* Errors, notes to the user, and allocation that cannot fail. */
#ifndef HEAPLAB_SYS_ERROR_H
#define HEAPLAB_SYS_ERROR_H

#include <stdbool.h>
#include <stddef.h>

#define PRINTF_LIKE(format, first) __attribute__((__format__(__printf__, format, first)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

typedef enum { STATUS_OK = 0, STATUS_FAILED = 1, STATUS_USAGE = 2 } Status;

/* Why a function returned false, in words for the user. */
typedef struct {
    char text[2048];
} Error;

/* Fills in `error` and is false, so that a function can end with `return error_set(...)`. */
#define error_set(error, ...) (error_write(error, __VA_ARGS__), false)
void error_write(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* Prints "mdriver: ..." on standard error. */
void note(const char *format, ...) PRINTF_LIKE(1, 2);

/* As note, then exits with STATUS_USAGE. */
_Noreturn void fatal(const char *format, ...) PRINTF_LIKE(1, 2);

/* From now on `fatal` writes its words to this descriptor, for a parent that reports them. */
void fatal_redirect(int fd);

/* Shows one line of progress if standard error is a terminal; the next one replaces it. */
void progress(const char *format, ...) PRINTF_LIKE(1, 2);
void progress_clear(void);

/* calloc, realloc of an array, and strdup. Each ends the program if memory runs out. */
void *xcalloc(size_t count, size_t size) __attribute__((returns_nonnull));
void *xrealloc(void *ptr, size_t count, size_t size) __attribute__((returns_nonnull));
char *xstrdup(const char *string) __attribute__((returns_nonnull));

/* Makes room for item number `count` in an array that only this function has sized. */
void *xgrow(void *array, size_t count, size_t size) __attribute__((returns_nonnull));

#endif
