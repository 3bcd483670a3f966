#include "diagnose/mutants/samples.h"

#include "sys/order.h"
#include "sys/random.h"
#include "trace/builder.h"

enum { MOST_LIVE = 64, LARGEST_BORROWED = 20000, ROUND_BYTES = 32 << 10, SIZE_STEP = 300 };

typedef struct {
    uint16_t requests, live;
    uint16_t largest; /* 0 for the sizes of the model */
} SampleShape;

static uint64_t sample_size(SampleShape shape, const Trace *model, uint64_t *random) {
    if (shape.largest == 0 && model->op_count > 0) {
        const uint64_t size = model->ops[random_between(random, 0, model->op_count - 1)].size;
        if (size > 0 && size <= LARGEST_BORROWED)
            return size;
    }
    const uint64_t size =
        random_between(random, 1, most(most(shape.largest, 64) >> random_between(random, 0, 2), 1));
    return random_next(random) % 3 == 0 ? (size + 7) / 8 * 8 : size;
}

static Trace sample_trace(SampleShape shape, const Trace *model, uint64_t random) {
    Builder builder;
    bool is_live[MOST_LIVE] = {false}, has_kind[OP_CALLOC + 1] = {false};
    for (size_t i = 0; i < model->op_count; i++)
        has_kind[model->ops[i].kind] = true;
    builder_start(&builder, "sample");
    for (size_t i = 0; i < shape.requests; i++) {
        const uint64_t id = random_between(&random, 0, shape.live - 1U),
                       roll = random_next(&random) % 3;
        const OpKind kind = !is_live[id]
                                ? (has_kind[OP_CALLOC] && roll == 0 ? OP_CALLOC : OP_MALLOC)
                            : has_kind[OP_REALLOC] && roll == 0 ? OP_REALLOC
                                                                : OP_FREE;
        builder_add(&builder, kind, id, kind == OP_FREE ? 0 : sample_size(shape, model, &random),
                    0);
        is_live[id] = kind != OP_FREE;
    }
    return builder_finish(&builder);
}

void samples_add(TraceSuite *suite, const Trace *model) {
    static const SampleShape shapes[] = {{12, 4, 100},  {16, 5, 5000},   {30, 8, 64},
                                         {30, 6, 0},    {40, 8, 600},    {40, 10, 9000},
                                         {60, 16, 200}, {60, 12, 2500},  {100, 24, 0},
                                         {160, 40, 80}, {160, 32, 1200}, {240, 64, 400}};
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        Trace trace = sample_trace(shapes[i], model, i + 1);
        suite_add(suite, &trace, trace.op_count);
        trace_free(&trace);
    }
}

Trace samples_long(const Trace *model) {
    return sample_trace((SampleShape){1200, 40, 6000}, model, 1);
}

Trace samples_plain(void) {
    return sample_trace((SampleShape){400, 40, 1500}, &(Trace){0}, 1);
}

Trace samples_mallocs(void) {
    Builder builder;
    uint64_t random = 1;
    builder_start(&builder, "mallocs");
    for (uint64_t id = 0; id < MOST_LIVE; id++)
        builder_add(&builder, OP_MALLOC, id, random_between(&random, 1, SIZE_STEP), 0);
    return builder_finish(&builder);
}

Trace samples_rounds(unsigned rounds) {
    Builder builder;
    builder_start(&builder, "rounds");
    for (uint64_t round = 0, size = 1000; round < rounds; round++, size += SIZE_STEP) {
        const uint64_t count = ROUND_BYTES / size;
        for (uint64_t id = 0; id < count; id++)
            builder_add(&builder, OP_MALLOC, id, size, 0);
        for (uint64_t id = 0; id < 2 * count; id += 2) /* every other block, and then the rest */
            builder_add(&builder, OP_FREE, id < count ? id : (id - count) | 1, 0, 0);
    }
    return builder_finish(&builder);
}
