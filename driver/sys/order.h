/* Comparing numbers. */
#ifndef HEAPLAB_SYS_ORDER_H
#define HEAPLAB_SYS_ORDER_H

#include <stdint.h>

/* 0 if `whole` is. */
static inline double fraction_of(uint64_t part, uint64_t whole) {
    return whole > 0 ? (double)part / (double)whole : 0;
}

static inline uint64_t least(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static inline uint64_t most(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

/* -1, 0 or 1, as qsort wants it. */
static inline int compare_counts(uint64_t a, uint64_t b) {
    return (a > b) - (a < b);
}

/* For qsort on doubles. */
static inline int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

#endif
