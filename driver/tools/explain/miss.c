#include "tools/explain/miss.h"

#include "allocator/variant.h"
#include "heap/format.h"
#include "heap/playback.h"
#include "sys/order.h"
#include "tools/cause.h"
#include "trace/builder.h"

/* Every access up to the miss is recorded, so it has to come early. */
enum { LATEST_PLACED_MISS = 4000 };

/* A run needs more room than the request that it was made for. */
static bool is_put_in_run(History *history, uint32_t op) {
    history_prepare_walks(history, op, 1, 2);
    Heap heap = history_at(history, (size_t)op + 1);
    const size_t index = heap_find(&heap, history_extent(history, op).start);
    const bool is_in_run = index < heap.block_count && heap.blocks[index].kind == PART_RUN;
    heap_free(&heap);
    return is_in_run;
}

Miss miss_at(History *history, const Growth *growth) {
    if (is_put_in_run(history, growth->op))
        return (Miss){0};
    Heap heap = history_at(history, growth->op);
    const uint64_t needed = room_for(history, growth->size);
    Miss miss = {.op = growth->op}, stretch = miss;
    for (size_t i = 0; i < heap.block_count && miss.blocks != 1; i++) {
        const HeapBlock *const block = &heap.blocks[i];
        const Miss alone = {growth->op, block->kind == PART_FREE, block->name, block->start,
                            block->end};
        if (alone.blocks == 0 || stretch.blocks == 0 || block->end - block->start >= needed) {
            stretch = alone;
        } else {
            stretch.blocks++;
            stretch.end = block->end;
        }
        if (stretch.blocks > 0 && stretch.end - stretch.start >= needed)
            miss = stretch;
    }
    heap_free(&heap);
    return miss;
}

bool passed_tighter_block(History *history, uint32_t op) {
    if (is_put_in_run(history, op))
        return false;
    Heap heap = history_at(history, op);
    const uint64_t needed = history->trace->ops[op].size + history->least_hole;
    const size_t taken = heap_find(&heap, history_extent(history, op).start);
    const bool was_free =
        heap.is_exact && taken < heap.block_count && heap.blocks[taken].kind == PART_FREE;
    bool passed = false;
    for (size_t i = 0; was_free && i < heap.block_count; i++) {
        const uint64_t bytes = heap.blocks[i].end - heap.blocks[i].start;
        passed |= heap.blocks[i].kind == PART_FREE && bytes >= needed &&
                  bytes < heap.blocks[taken].end - heap.blocks[taken].start;
    }
    heap_free(&heap);
    return passed;
}

static bool have_merged(History *probe, size_t moment, size_t one, size_t other) {
    Heap heap = history_at(probe, moment);
    const bool merged = heap_find(&heap, history_extent(probe, one).start) ==
                        heap_find(&heap, history_extent(probe, other).start);
    heap_free(&heap);
    return merged;
}

/* Two pairs of neighbours are freed, one upwards and one downwards. The blocks are too large for
 * quick lists, and each fills a usual step of the heap. */
Merges merges_of(const History *history) {
    enum { BLOCKS = 7, BYTES = 8192 };
    static const size_t freed[] = {1, 2, 5, 4};
    Builder builder;
    builder_start(&builder, "probe");
    for (size_t i = 0; i < BLOCKS; i++)
        builder_add(&builder, OP_MALLOC, i, BYTES, 0);
    for (size_t i = 0; i < COUNT_OF(freed); i++)
        builder_add(&builder, OP_FREE, freed[i], 0, 0);
    Trace trace = builder_finish(&builder);
    History probe;
    Merges merges = {0};
    if (history_of_passed(&probe, &history->measurement, &trace, history)) {
        const bool second_last = have_merged(&probe, trace.op_count, 1, 2);
        const bool first_last = have_merged(&probe, trace.op_count, 4, 5);
        const bool rises = history_extent(&probe, 1).start < history_extent(&probe, 2).start;
        merges = rises ? (Merges){second_last, first_last} : (Merges){first_last, second_last};
    }
    history_close(&probe);
    trace_free(&trace);
    return merges;
}

/* How many of the innermost frames are the same. */
static size_t shared_frames(const Event *one, const Event *other) {
    size_t count = 0;
    while (count + 1 < EVENT_FRAMES && one->frames[count] == other->frames[count])
        count++;
    return count;
}

/* The last store that made a free block in the stretch, and the last that made a used one. */
typedef struct {
    const Event *free, *used;
} Makers;

static Makers find_makers(Playback *playback, Miss miss) {
    const BlockFormat *const format = &playback->format;
    Makers makers = {0};
    while (playback->next < playback->count) {
        const Event *const event = &playback->events[playback->next];
        const uint64_t at = event->address - playback->base;
        const TaggedBlock before = block_named(format, playback->heap, at + format->header_at);
        playback_play(playback);
        const TaggedBlock after = block_named(format, playback->heap, before.name);
        const Writer writer = playback_writer(playback, at - format->header_at);
        if (event->kind == EVENT_RETURN && writer_is_code(writer))
            makers.used = &playback->events[writer - 1];
        if (event->kind == EVENT_STORE && at >= miss.start && at < miss.end && !after.is_used &&
            (before.is_used || before.size != after.size) &&
            playback_block_at(playback, at) == after.name)
            makers.free = event;
    }
    return makers;
}

/* Code that writes the headers of used blocks as well only does as it is told, so its caller is
 * named. */
static char *name_maker(const Allocator *observed, Makers makers) {
    const size_t frame = makers.used != NULL ? shared_frames(makers.free, makers.used) : 0;
    const Origin *const origin =
        symbols_find(allocator_executable(observed), &makers.free->frames[frame], 1);
    return origin != NULL && origin->count > 0
               ? place_name(origin->lines[0].function, origin->lines[0].line)
               : NULL;
}

char *miss_place(const Measurement *measurement, const Trace *trace, Miss miss) {
    if (miss.blocks == 0 || miss.op > LATEST_PLACED_MISS)
        return NULL;
    Setup setup = measurement->lab->setup;
    setup.echo = false;
    const BlockFormat format = format_infer(&measurement->allocator, &setup);
    const Allocator *const observed =
        format.is_whole
            ? allocator_variant(&measurement->allocator, (Variant){.observed = true, .debug = true})
            : NULL;
    if (observed == NULL)
        return NULL;
    Trace start = *trace;
    start.op_count = miss.op;
    start.peak_bytes = 0;
    Playback playback;
    const bool is_whole = playback_open(&playback, observed, &setup, &start, 1, format) &&
                          !outcome_failed(&playback.outcome) && !playback.recording.is_cut;
    const Makers makers = is_whole ? find_makers(&playback, miss) : (Makers){0};
    char *const place = makers.free != NULL ? name_maker(observed, makers) : NULL;
    playback_close(&playback);
    return place;
}
