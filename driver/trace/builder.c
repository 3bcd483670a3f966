#include "trace/builder.h"

#include <inttypes.h>
#include <stdlib.h>

#include "sys/random.h"

enum { FREED = 1 << 30 }; /* in place of a slot */

void builder_start(Builder *builder, const char *path) {
    *builder = (Builder){.trace = {.path = xstrdup(path), .slot_count = 1, .weight = WEIGHT_BOTH}};
    builder->sizes = xgrow(NULL, NULL_SLOT, sizeof *builder->sizes);
    builder->sizes[NULL_SLOT] = 0;
}

static uint32_t take_slot(Builder *builder) {
    uint32_t slot = builder->unused_slot;
    if (slot != NULL_SLOT) {
        builder->unused_slot = (uint32_t)builder->sizes[slot];
    } else {
        slot = builder->trace.slot_count++;
        builder->sizes = xgrow(builder->sizes, slot, sizeof *builder->sizes);
    }
    builder->sizes[slot] = 0;
    return slot;
}

static void release_slot(Builder *builder, uint32_t slot) {
    builder->sizes[slot] = builder->unused_slot;
    builder->unused_slot = slot;
}

static void append(Builder *builder, Op op, uint64_t id) {
    Trace *const trace = &builder->trace;
    trace->ops = xgrow(trace->ops, trace->op_count, sizeof op);
    trace->ids = xgrow(trace->ids, trace->op_count, sizeof id);
    if (builder->live_bytes > trace->peak_bytes) {
        trace->peak_bytes = builder->live_bytes;
        trace->peak_op = trace->op_count;
    }
    trace->checksum = scramble(scramble(trace->checksum + op.size) + op.slot * 4U + op.kind + 1);
    trace->ops[trace->op_count] = op;
    trace->ids[trace->op_count++] = id;
}

bool builder_try(Builder *builder, OpKind kind, uint64_t id, uint64_t size, uint32_t line,
                 Error *error) {
    if (builder->trace.op_count >= REQUEST_LIMIT)
        return error_set(error, "more requests than the limit of %d", REQUEST_LIMIT);
    if (line == 0)
        line = (uint32_t)builder->trace.op_count + FIRST_REQUEST_LINE;
    const IdEntry *const entry = idmap_find(&builder->slots, id);
    const bool freed = entry != NULL && entry->value == FREED;
    uint32_t slot = entry != NULL && !freed ? entry->value : NULL_SLOT;
    if (kind == OP_FREE && freed)
        return error_set(error, "double free of id %" PRIu64 ", which was already freed on line %u",
                         id, entry->line);
    if ((kind == OP_MALLOC || kind == OP_CALLOC) && slot != NULL_SLOT)
        return error_set(error, "allocation of id %" PRIu64 ", which is still live from line %u",
                         id, entry->line);
    const uint64_t others = builder->live_bytes - builder->sizes[slot];
    if (size > UINT64_MAX - others)
        return error_set(error, "the live bytes overflow 64 bits");
    builder->live_bytes = others + size;

    if (kind != OP_FREE && (kind != OP_REALLOC || size > 0)) {
        slot = slot != NULL_SLOT ? slot : take_slot(builder);
        builder->sizes[slot] = size;
        idmap_set(&builder->slots, (IdEntry){id, slot, line});
    } else if (slot != NULL_SLOT) {
        /* After realloc to 0 a program holds NULL, which it may still free. */
        idmap_set(&builder->slots, (IdEntry){id, kind == OP_FREE ? FREED : NULL_SLOT, line});
        release_slot(builder, slot);
    }
    append(builder, (Op){size, kind & 3U, slot & (FREED - 1), line}, id);
    return true;
}

void builder_add(Builder *builder, OpKind kind, uint64_t id, uint64_t size, uint32_t line) {
    Error error;
    if (!builder_try(builder, kind, id, size, line, &error))
        fatal("%s", error.text);
}

Trace builder_finish(Builder *builder) {
    idmap_free(&builder->slots);
    free(builder->sizes);
    return builder->trace;
}
