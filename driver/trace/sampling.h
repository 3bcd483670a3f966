/* Which blocks of a trace are too large to have every byte checked. The runner and the report
 * both ask here. */
#ifndef HEAPLAB_TRACE_SAMPLING_H
#define HEAPLAB_TRACE_SAMPLING_H

#include <stddef.h>

#include "trace/op.h"

enum {
    SAMPLE_SIZE = 1 << 14,  /* of a sampled block, this much is checked at its end, */
    SAMPLE_EVERY = 1 << 23, /* and at each multiple of this */
};

/* The size above which blocks are sampled. It is 1 GiB, and is halved while the blocks between
 * 16 MiB and it add up to more than 4 GiB. That bounds the time and the memory that they take. */
static inline size_t sampled_above(const Op *ops, size_t count) {
    const uint64_t always_whole = 1 << 24, budget = UINT64_C(4) << 30;
    for (size_t limit = 1 << 30;; limit /= 2) {
        uint64_t total = 0;
        for (size_t i = 0; i < count; i++)
            if (ops[i].size > always_whole && ops[i].size <= limit)
                total += ops[i].size;
        if (total <= budget)
            return limit;
    }
}

#endif
