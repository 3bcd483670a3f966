/* Comparing numbers. */
#ifndef HEAPLAB_SYS_ORDER_H
#define HEAPLAB_SYS_ORDER_H

#include <stdint.h>

static inline uint64_t least(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static inline uint64_t most(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

/* For qsort on doubles. */
static inline int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

#endif
