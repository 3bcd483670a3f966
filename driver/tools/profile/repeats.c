#include "tools/profile/repeats.h"

#include <math.h>
#include <stdlib.h>

#include "sys/order.h"
#include "trace/builder.h"

enum { QUICK_STEP = 16, QUICK_LISTS = 16, QUICK_DEPTH = 16 };

/* A quick request touches a header, a link and a list's head, and one more word for a length. */
enum { QUICK_WORDS = 4 };

/* An allocator that needs less than this many times as much has something of the kind. */
static const double least_ratio = 1.3;

uint64_t repeats_in(const Trace *trace) {
    uint64_t *const sizes = xcalloc((size_t)trace->slot_count + 1, sizeof *sizes);
    uint64_t depths[QUICK_LISTS] = {0}, repeats = 0;
    for (const Op *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        const uint64_t size = op->kind == OP_FREE ? sizes[op->slot] : op->size;
        const uint64_t list = (size - 1) / QUICK_STEP;
        sizes[op->slot] = op->size;
        if (list >= QUICK_LISTS || op->kind == OP_REALLOC)
            continue;
        if (op->kind == OP_FREE) {
            depths[list] += depths[list] < QUICK_DEPTH;
        } else if (depths[list] > 0) {
            depths[list]--;
            repeats += 2;
        }
    }
    free(sizes);
    return repeats;
}

/* Among a few larger blocks and gaps, some small neighbours are freed and asked for again. */
static Trace repeating_trace(void) {
    enum { BLOCKS = 24, GROUP = 4, ROUNDS = 100, SMALL = 40, LARGER = 400 };
    Builder builder;
    builder_start(&builder, "probe");
    for (uint64_t id = 0; id < BLOCKS; id++)
        builder_add(&builder, OP_MALLOC, id, id < BLOCKS - GROUP ? LARGER : SMALL, 0);
    for (uint64_t id = 1; id < BLOCKS - GROUP - 1; id += GROUP)
        builder_add(&builder, OP_FREE, id, 0, 0);
    for (size_t round = 0; round < ROUNDS; round++) {
        for (uint64_t id = BLOCKS - GROUP; id < BLOCKS; id++)
            builder_add(&builder, OP_FREE, id, 0, 0);
        for (uint64_t id = BLOCKS - GROUP; id < BLOCKS; id++)
            builder_add(&builder, OP_MALLOC, id, SMALL, 0);
    }
    return builder_finish(&builder);
}

RepeatCost repeat_cost(const Allocator *counted, const Setup *setup) {
    const Events events = {.requests = 1, .words = QUICK_WORDS};
    const double quick = (double)events_cost(&events) / COST_PER_UNIT;
    Trace trace = repeating_trace();
    Count count;
    const double now = count_trace(&count, counted, setup, &trace, NULL, &(Error){0})
                           ? (double)count.work / (double)trace.op_count
                           : quick;
    trace_free(&trace);
    return (RepeatCost){now >= least_ratio * quick ? now : quick, quick};
}

double repeat_share(RepeatCost cost, uint64_t repeats, uint64_t requests, double work) {
    const double each = work > 0 ? work / (double)requests : cost.now;
    return fraction_of(repeats, requests) * fmax(0, fmin(cost.now, each) - cost.quick) / each;
}
