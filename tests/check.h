/* Unit tests in C and C++: CHECK inside a test function, RUN each from main, and return 0.
 * The first failed CHECK ends the program with status 1. */
#ifndef HEAPLAB_TESTS_CHECK_H
#define HEAPLAB_TESTS_CHECK_H

#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition) ((condition) ? (void)0 : check_failed(__FILE__, __LINE__, #condition))
#define RUN(test) (test(), printf("ok %s: %s\n", __FILE__, #test), (void)fflush(stdout))

__attribute__((noreturn)) static inline void check_failed(const char *file, int line,
                                                          const char *condition) {
    printf("    %s:%d: not true: %s\n", file, line, condition);
    fflush(stdout);
    _Exit(1);
}

#endif
