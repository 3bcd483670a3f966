/* What the files of this folder share. Not installed. */
#ifndef HEAPLAB_POOL_INTERNAL_H
#define HEAPLAB_POOL_INTERNAL_H

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* The two build switches. As constants, the code behind them is compiled in every build. */
#ifndef HEAPLAB_POOL_USE_MALLOC
#define HEAPLAB_POOL_USE_MALLOC 0
#endif
#ifndef HEAPLAB_POOL_LOG
#define HEAPLAB_POOL_LOG 0
#endif

/* One call a line, so that the lines of two threads do not mix. */
#define LOG(...) LOG_LINE(__VA_ARGS__, "\n")
#define LOG_LINE(format, ...)                                                                      \
    (HEAPLAB_POOL_LOG ? (void)fprintf(stderr, "heaplab: " format "%s", __VA_ARGS__) : (void)0)

/* Asks the source once, without the handler. */
void *heaplab_try_malloc(size_t size, size_t alignment);

/* Calls the out-of-memory handler; false if none is set. Hold no lock. */
bool heaplab_run_oom_handler(void);

static inline size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t larger(size_t a, size_t b) {
    return a > b ? a : b;
}

static inline size_t round_up(size_t size, size_t unit) {
    return (size + unit - 1) / unit * unit;
}

static inline bool is_power_of_two(size_t n) {
    return n != 0 && (n & (n - 1)) == 0;
}

static inline void *fail_with(int error) {
    errno = error;
    return NULL;
}

#endif
