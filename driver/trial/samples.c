#include "trial/samples.h"

#include "base/order.h"
#include "base/random.h"
#include "trace/builder.h"

enum { MOST_LIVE = 64, LARGEST_BORROWED = 20000 };

typedef struct {
    uint16_t requests, live;
    uint16_t largest; /* 0 for the sizes of the model */
} Shape;

static uint64_t sample_size(Shape shape, const Trace *model, uint64_t *random) {
    if (shape.largest == 0 && model->op_count > 0) {
        const uint64_t size = model->ops[random_between(random, 0, model->op_count - 1)].size;
        if (size > 0 && size <= LARGEST_BORROWED)
            return size;
    }
    const uint64_t size =
        random_between(random, 1, most(most(shape.largest, 64) >> random_between(random, 0, 2), 1));
    return random_next(random) % 3 == 0 ? (size + 7) / 8 * 8 : size;
}

static Trace sample_trace(Shape shape, const Trace *model, const bool *has_kind, uint64_t random) {
    Builder builder;
    bool is_live[MOST_LIVE] = {false};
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

void samples_add(Suite *suite, const Trace *model) {
    static const Shape shapes[] = {{12, 4, 100}, {16, 5, 5000},  {30, 8, 64},     {30, 6, 0},
                                   {40, 8, 600}, {40, 10, 9000}, {60, 16, 200},   {60, 12, 2500},
                                   {100, 24, 0}, {160, 40, 80},  {160, 32, 1200}, {240, 64, 400}};
    bool has_kind[OP_CALLOC + 1] = {false};
    for (size_t i = 0; i < model->op_count; i++)
        has_kind[model->ops[i].kind] = true;
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        Trace trace = sample_trace(shapes[i], model, has_kind, i + 1);
        suite_add(suite, &trace, trace.op_count);
        trace_free(&trace);
    }
}
