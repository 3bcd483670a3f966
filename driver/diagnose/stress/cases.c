#include "diagnose/stress/cases.h"

#include <assert.h>
#include <stdlib.h>

#include "sys/order.h"
#include "sys/random.h"
#include "trace/builder.h"

enum { PROBED_SIZES = 1100, MOST_LIVE = 200, PALETTE = 8, RECENT = 4, USUAL_GROWTH = 4096 };

/* All the bytes that one trace asks for, so that even an allocator that reuses nothing has room. */
enum { BYTE_BUDGET = 6 << 20, LARGEST = 1 << 17 };

const char *stress_kind_words(StressKind kind) {
    static const char *const words[STRESS_KINDS] = {
        "random mallocs and frees",        "random reallocs", "requests for 0 bytes",
        "NULL passed to free and realloc", "huge sizes",      "a heap that runs full"};
    assert(kind < STRESS_KINDS && "it is a kind");
    return words[kind];
}

static uint64_t distance(uint64_t a, uint64_t b) {
    return most(a, b) - least(a, b);
}

/* Allocates each size twice. The distance between the two is the size of a block. */
BlockSizes stress_probe(const Allocator *allocator, const Setup *setup) {
    Builder builder;
    builder_start(&builder, "probe");
    for (uint64_t id = 0; id < 2 * (uint64_t)PROBED_SIZES; id++)
        builder_add(&builder, OP_MALLOC, id, id / 2 + 1, 0);
    Trace trace = builder_finish(&builder);
    Recording recording = {0};
    replay(allocator, setup, &trace,
           (ReplayOptions){.watch = {.placements = true}, .recording = &recording});
    const Placement *const places = recording.placements;
    BlockSizes sizes = {.growth = USUAL_GROWTH, .has_realloc = !allocator->lacks_realloc};
    sizes.first_heap = recording.placement_count > 0 ? places[0].heap_bytes : 0;
    uint64_t block = 0;
    for (size_t i = 0; i + 1 < recording.placement_count; i += 2) {
        const uint64_t size = i / 2 + 1, next = distance(places[i].offset, places[i + 1].offset);
        const bool are_neighbours = next < 2 * size + 64;
        if (are_neighbours && block != 0 && next > block && sizes.step_count < STEP_LIMIT)
            sizes.steps[sizes.step_count++] = size - 1;
        block = are_neighbours ? next : block;
        if (places[i + 1].heap_bytes > places[i].heap_bytes)
            sizes.growth = least(places[i + 1].heap_bytes - places[i].heap_bytes, LARGEST);
    }
    recording_free(&recording);
    trace_free(&trace);
    return sizes;
}

typedef struct {
    const BlockSizes *sizes;
    Builder builder;
    uint64_t random, next_id, asked;
    struct {
        uint64_t id, size;
    } live[MOST_LIVE]; /* oldest first, which is often also by address */
    size_t live_count;
    uint64_t palette[PALETTE], freed[RECENT];
    size_t palette_size;
} Maker;

static uint64_t below(Maker *maker, uint64_t limit) {
    return random_between(&maker->random, 0, limit - 1);
}

/* Within a few words of `size`, where a split just is or just is not worth it. */
static uint64_t near(Maker *maker, uint64_t size) {
    const uint64_t shifted = size + 4 * below(maker, 17) + (below(maker, 4) == 0);
    return least(shifted > 48 ? shifted - 48 : 1 + below(maker, 16), LARGEST);
}

static uint64_t new_size(Maker *maker) {
    const BlockSizes *const sizes = maker->sizes;
    switch (below(maker, 8)) {
    case 0:
        return near(maker, (1 + below(maker, 2)) * sizes->growth);
    case 1:
        return near(maker, (uint64_t)16 << below(maker, 12));
    case 2:
        return 1 + below(maker, 32);
    case 3:
        return 1 + below(maker, 5000);
    default:
        if (sizes->step_count == 0)
            return 1 + below(maker, 600);
        return sizes->steps[below(maker, 1 + below(maker, sizes->step_count))] + below(maker, 2);
    }
}

/* Mostly a size that the trace uses again and again, or one that nearly fills a recent hole. */
static uint64_t some_size(Maker *maker) {
    const uint64_t hole = maker->freed[below(maker, RECENT)];
    switch (below(maker, 8)) {
    case 0:
        return new_size(maker);
    case 1:
    case 2:
        return near(maker, hole);
    case 3:
        return near(maker, hole + maker->freed[0]);
    default:
        return maker->palette[below(maker, maker->palette_size)];
    }
}

static void request(Maker *maker, OpKind kind, uint64_t id, uint64_t size) {
    builder_add(&maker->builder, kind, id, size, 0);
}

static void allocate(Maker *maker, OpKind kind, uint64_t size) {
    maker->live[maker->live_count].id = maker->next_id;
    maker->live[maker->live_count++].size = size;
    maker->asked += size;
    request(maker, kind, maker->next_id++, size);
}

/* `kind` is OP_FREE, or OP_REALLOC for a realloc to 0 bytes. */
static void release(Maker *maker, OpKind kind, size_t index) {
    request(maker, kind, maker->live[index].id, 0);
    for (size_t i = RECENT - 1; i > 0; i--)
        maker->freed[i] = maker->freed[i - 1];
    maker->freed[0] = maker->live[index].size;
    for (maker->live_count--; index < maker->live_count; index++)
        maker->live[index] = maker->live[index + 1];
}

/* The newest and the oldest block lie at the heap's ends, where the special cases are. */
static size_t some_block(Maker *maker) {
    const uint64_t choice = below(maker, 6);
    return choice == 0   ? 0
           : choice == 1 ? maker->live_count - 1
                         : (size_t)below(maker, maker->live_count);
}

static void resize(Maker *maker) {
    const size_t index = some_block(maker);
    const uint64_t old = maker->live[index].size;
    const uint64_t choices[] = {
        old,         near(maker, old),     old + 1 + below(maker, 64),         2 * old,
        old / 2 + 1, 1 + below(maker, 16), near(maker, old + maker->freed[0]), some_size(maker)};
    const uint64_t size = least(choices[below(maker, COUNT_OF(choices))], LARGEST);
    maker->live[index].size = most(size, 1);
    maker->asked += size;
    request(maker, OP_REALLOC, maker->live[index].id, most(size, 1));
}

/* Sizes at which a sum wraps around, or a narrower type cuts the size off. */
static void ask_too_much(Maker *maker) {
    static const uint64_t limits[] = {0, (uint64_t)1 << 63, (uint64_t)1 << 40, (uint64_t)1 << 32,
                                      (uint64_t)1 << 31};
    const uint64_t limit = limits[below(maker, COUNT_OF(limits))];
    const uint64_t size = limit == 0 || below(maker, 2) == 0 ? limit - 1 - below(maker, 40)
                                                             : limit + below(maker, 40);
    /* Near the top, only a trace with nothing else live has a peak that 64 bits can hold. */
    while (limit == 0 && maker->live_count > 1)
        release(maker, OP_FREE, 0);
    if (maker->live_count > 0 && maker->sizes->has_realloc && below(maker, 2) == 0) {
        request(maker, OP_REALLOC, maker->live[0].id, size);
        release(maker, OP_FREE, 0);
        return;
    }
    if (limit == 0 && maker->live_count > 0)
        release(maker, OP_FREE, 0);
    request(maker, OP_MALLOC, maker->next_id, size);
    request(maker, OP_FREE, maker->next_id++, 0);
}

static void add_odd_request(Maker *maker, StressKind kind) {
    const bool by_realloc = maker->sizes->has_realloc && below(maker, 2) == 0;
    if (kind == STRESS_HUGE)
        ask_too_much(maker);
    else if (kind == STRESS_NULL && by_realloc && maker->live_count < MOST_LIVE)
        allocate(maker, OP_REALLOC, some_size(maker));
    else if (kind == STRESS_NULL)
        request(maker, OP_FREE, NULL_ID, 0);
    else if (by_realloc && maker->live_count > 0)
        release(maker, OP_REALLOC, some_block(maker));
    else
        request(maker, OP_MALLOC, maker->next_id++, 0);
}

Trace stress_trace(StressKind kind, const BlockSizes *sizes, uint64_t seed, size_t length,
                   const char *path) {
    Maker maker = {.sizes = sizes, .random = seed};
    builder_start(&maker.builder, path);
    maker.palette_size = 1 + (size_t)below(&maker, PALETTE);
    for (size_t i = 0; i < maker.palette_size; i++)
        maker.palette[i] = new_size(&maker);
    const bool is_odd = kind >= STRESS_SIZE_ZERO && kind != STRESS_FULL_HEAP;
    const uint64_t resizes =
        kind != STRESS_MALLOC_FREE && sizes->has_realloc ? 1 + below(&maker, 5) : 0;
    size_t wanted = 0; /* the number of live blocks that the trace is heading for */
    for (size_t i = 0; i < length && maker.asked < BYTE_BUDGET; i++) {
        if (maker.live_count == wanted)
            wanted = (size_t)below(&maker, least(MOST_LIVE, 3 + length / 4));
        const bool grows = (maker.live_count < wanted) == (below(&maker, 4) > 0);
        if (is_odd && below(&maker, 8) == 0)
            add_odd_request(&maker, kind);
        else if (maker.live_count > 0 && below(&maker, 10) < resizes)
            resize(&maker);
        else if (maker.live_count == 0 || (grows && maker.live_count < MOST_LIVE))
            allocate(&maker, resizes > 0 && below(&maker, 8) == 0 ? OP_CALLOC : OP_MALLOC,
                     some_size(&maker));
        else
            release(&maker, OP_FREE, some_block(&maker));
    }
    return builder_finish(&maker.builder);
}
