#include "runner/check.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MEMLIB_CONTROLS
#include "memlib.h"
#include "runner/calls.h"
#include "runner/channel.h"
#include "runner/fault.h"
#include "runner/observers.h"
#include "runner/payload.h"
#include "runner/variations.h"
#include "sys/os/platform.h"

enum { LARGE_PAGED = 64 << 20 };

typedef struct {
    CheckDepth depth;
    bool allows_null, fills_as_2002;
    uint64_t checker_ends_at;
    Done done;
    Observer observers[OBSERVER_LIMIT];
    size_t observer_count;
} Replay;

#define NOTIFY(replay, hook, op)                                                                   \
    for (size_t n = 0; n < (replay)->observer_count; n++)                                          \
        if ((replay)->observers[n].hook != NULL)                                                   \
    (replay)->observers[n].hook(op)

static void enter(Call call) {
    runner.progress->call = call;
    runner.progress->beat++;
}

static void leave(void) {
    runner.progress->call = IN_RUNNER;
}

static _Noreturn void reject(FailureKind kind, const Block *block, const Block *other,
                             const Damage *damage) {
    Fault fault = fault_here(kind);
    if (block != NULL)
        fault.block = fault_span(block);
    if (other != NULL && other->start != NULL)
        fault.other = fault_span(other);
    if (damage != NULL)
        fault.damage = *damage;
    fflush(stdout);
    fault_report(&fault);
}

static size_t offset_of(const Block *block) {
    return (uintptr_t)block->start - (uintptr_t)mem_heap_lo();
}

/* A live block that shares a byte with `block`. Slow, and so only asked once one is known to. */
static const Block *overlapped_by(const Block *block) {
    for (size_t slot = 0; slot < runner.load.slot_count; slot++) {
        const Block *const other = &runner.blocks[slot];
        if (other->size > 0 && other->start < block->start + block->size &&
            block->start < other->start + other->size)
            return other;
    }
    return NULL;
}

static void check_place(const Block *block, const Block *old) {
    if (block->start == NULL)
        reject(FAILURE_OUT_OF_MEMORY, block, old, NULL);
    if (allocator_is_peer)
        return;
    /* A pointer that is both far outside and misaligned is wild, which matters more. */
    const size_t offset = offset_of(block);
    if (offset <= mem_heapsize() && offset % runner.load.alignment != 0)
        reject(FAILURE_MISALIGNED, block, old, NULL);
    if (offset > mem_heapsize() || block->size > mem_heapsize() - offset)
        reject(FAILURE_OUTSIDE_HEAP, block, old, NULL);
    if (!extents_add(&runner.extents, offset, block->size))
        reject(FAILURE_OVERLAP, block, overlapped_by(block), NULL);
}

/* The last look at a block before it goes back to the allocator. */
static void check_before_free(const Replay *replay, const Block *block) {
    Damage damage;
    payload_release(block);
    if (replay->depth >= CHECK_PAYLOADS && !payload_is_intact(block, block->size, &damage))
        reject(FAILURE_CORRUPTED, block, NULL, &damage);
    if (!allocator_is_peer)
        extents_remove(&runner.extents, offset_of(block), block->size);
}

static void check_and_fill(OpKind kind, const Block *block, const Block *old) {
    const size_t kept = old->size < block->size ? old->size : block->size;
    const Block moved = {block->start, old->size, block->op, block->seed};
    Damage damage;
    if (kind == OP_CALLOC && !payload_is_zero(block, &damage))
        reject(FAILURE_NOT_ZEROED, block, NULL, &damage);
    if (!payload_is_intact(&moved, kept, &damage))
        reject(FAILURE_REALLOC_LOST_DATA, block, old, &damage);
    payload_fill(block, payload_is_sampled(old->size) ? 0 : kept);
}

static void fill_as_2002(const Block *block, const Block *old, unsigned char byte) {
    for (size_t i = 0; i < old->size && i < block->size; i++)
        if (block->start[i] != byte)
            reject(FAILURE_REALLOC_LOST_DATA, block, old, NULL);
    memset(block->start, byte, block->size);
}

static unsigned char *ask_allocator(Op op, const Block *old) {
    static bool calloc_has_worked;
    unsigned char *start = call_request(op, old->start, old->size);
    if (op.kind != OP_CALLOC || op.size == 0 || allocator_is_peer)
        return start;
    /* Handouts whose drivers never call calloc come with one that only returns NULL. */
    if (start == NULL && !calloc_has_worked && memlib_refused() == 0) {
        calloc_is_stub = true;
        start = call_request(op, NULL, 0);
    }
    calloc_has_worked = true;
    return start;
}

static void check_heap(uint32_t line, bool fresh) {
    enter(IN_CHECKHEAP);
    if (!call_checkheap(line, fresh))
        reject(FAILURE_CHECKHEAP, NULL, NULL, NULL);
    leave();
}

void check_given_heap(uint64_t size) {
    if (size > mem_heapsize() || !runner_receive(mem_heap_lo(), (size_t)size))
        _exit(EXIT_FAILURE);
    if (has_checkheap())
        check_heap(1, false);
}

/* With a million live blocks, each look at one would wait for memory. A prefetch never faults. */
static void look_ahead(size_t index) {
    enum { AHEAD = 8 };
    if (index + 2 * (size_t)AHEAD >= runner.load.op_count)
        return;
    __builtin_prefetch(&runner.blocks[runner.ops[index + 2 * (size_t)AHEAD].slot]);
    const Block *const soon = &runner.blocks[runner.ops[index + AHEAD].slot];
    if (soon->size == 0)
        return;
    __builtin_prefetch(soon->start);
    __builtin_prefetch(soon->start + soon->size - 1);
    if (!allocator_is_peer)
        extents_prefetch(&runner.extents, offset_of(soon));
}

/* A request was rightly refused. The old block, if there is one, lives on. */
static void keep_old_block(const Replay *replay, const Block *old) {
    Damage damage;
    if (old->size == 0)
        return;
    if (replay->depth >= CHECK_PAYLOADS && !payload_is_intact(old, old->size, &damage))
        reject(FAILURE_CORRUPTED, old, NULL, &damage);
    extents_add(&runner.extents, offset_of(old), old->size);
    payload_guard(old);
}

static void replay_request(Replay *replay, size_t index) {
    const Op op = runner.ops[index];
    Block *const slot = &runner.blocks[op.slot];
    const Block old = *slot;
    runner.progress->op = index;
    look_ahead(index);
    if (old.size > 0)
        check_before_free(replay, &old);

    NOTIFY(replay, before, index);
    enter(IN_REQUEST);
    unsigned char *const start = ask_allocator(op, &old);
    leave();
    runner.returned = start;
    NOTIFY(replay, returned, index);
    replay->done.place_sum += (uintptr_t)start;
    if (call_kept_empty_block && replay->done.realloc_zero == 0 && old.size > 0)
        replay->done.realloc_zero = index + 1;
    call_kept_empty_block = false;
    if (replay->allows_null && start == NULL && op.size > 0 &&
        (memlib_refused() != 0 || op.size > runner.load.heap_limit / 2)) {
        keep_old_block(replay, &old);
        observers_stop_placements();
        return;
    }

    runner.seed = (runner.seed + 1031) % (1U << 20);
    const Block block = {op.size > SIZE_MAX ? NULL : start, (size_t)op.size, (uint32_t)index,
                         old.size > 0 ? old.seed : runner.seed};
    *slot = (Block){0};
    if (op.size > 0) {
        check_place(&block, &old);
        if (replay->fills_as_2002)
            fill_as_2002(&block, &old, (unsigned char)op.line);
        else if (replay->depth >= CHECK_PAYLOADS)
            check_and_fill((OpKind)op.kind, &block, &old);
        payload_guard(&block);
    }
    *slot = block;
    if (replay->depth >= CHECK_HEAP && has_checkheap() &&
        (replay->checker_ends_at == 0 || index < replay->checker_ends_at))
        check_heap(op.line, false);
    NOTIFY(replay, accepted, index);
}

/* Checks the blocks that were never freed, and leaves the tables empty for the next replay. */
static void finish(const Replay *replay) {
    runner.progress->op = runner.load.op_count;
    for (size_t slot = 0; slot < runner.load.slot_count; slot++) {
        Block *const block = &runner.blocks[slot];
        if (block->size > 0)
            check_before_free(replay, block);
        if (allocator_is_peer)
            call_request((Op){.kind = OP_FREE}, block->start, block->size);
        *block = (Block){0};
    }
}

Done check_replay(const CheckCommand *command) {
    Replay replay = {.depth = (CheckDepth)command->depth,
                     .fills_as_2002 = command->variation.fills_as_2002,
                     .checker_ends_at = command->variation.checker_ends_at,
                     .allows_null = command->variation.allows_null && !allocator_is_peer};
    replay.observer_count = observers_for(command, replay.observers);
    payload_plan();
    finish(&replay); /* touches the table, so that a peer is not charged for it */
    uint64_t resident = allocator_is_peer ? platform_resident_bytes() : 0;
    const uint64_t resident_before = resident;

    /* Not for a timed replay, where it would be an advantage over libc. */
    const uint64_t limit = runner.load.heap_limit;
    if (!allocator_is_peer && runner.escape == NULL)
        platform_prefer_huge_pages(mem_heap_lo(),
                                   (size_t)(limit < LARGE_PAGED ? limit : LARGE_PAGED));
    if (!allocator_is_peer)
        runner_vary(&command->variation);
    mem_reset_brk();
    runner.progress->op = NO_OP;
    NOTIFY(&replay, starting, SIZE_MAX);
    enter(IN_INIT);
    if (!call_init())
        reject(FAILURE_INIT_FAILED, NULL, NULL, NULL);
    leave();
    if (replay.depth >= CHECK_HEAP && has_checkheap())
        check_heap(0, true);
    const uint64_t init_bytes = mem_heapsize();
    NOTIFY(&replay, started, SIZE_MAX);
    for (size_t index = 0; index < runner.load.op_count; index++)
        replay_request(&replay, index);

    resident = allocator_is_peer ? platform_resident_bytes() : 0;
    finish(&replay);
    return (Done){.heap_bytes = resident > resident_before ? resident - resident_before
                                                           : mem_heapsize() - memlib_gap_bytes(),
                  .init_bytes = init_bytes,
                  .place_sum = (uintptr_t)replay.done.place_sum,
                  .realloc_zero = replay.done.realloc_zero,
                  .has_checkheap = has_checkheap(),
                  .calloc_is_stub = calloc_is_stub};
}
