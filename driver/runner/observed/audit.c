#include "runner/observed/audit.h"

#include "runner/observed/address.h"
#include "runner/state.h"
#include "runner/variables.h"
#include "sys/order.h"

enum { AUDIT_LINE = 64, AUDIT_SLOTS = 1 << 16, MOST_AUDIT_LINES = AUDIT_SLOTS / 2 };

/* An allocator's frames take the place of an observer's, and the runner's lie above both. */
enum { OBSERVERS_FRAMES = 256, RUNNERS_FRAMES = 1024, LARGE_FRAME = 16 << 10 };

/* Memory outside the heap that the allocator has stored to. Each mask has a bit for each byte. */
typedef struct {
    uintptr_t line; /* 0 for an empty slot */
    uint64_t call;  /* the last that stored here */
    uint64_t stored_now, stored_earlier;
    uint64_t kept; /* loaded in a later call than the one that stored it */
} OutsideLine;

Audited heaplab_counter_audited;

extern int verbose; /* ours, but for an allocator to use: see calls.c */

static struct {
    OutsideLine *lines;
    size_t line_count;
    uint64_t call;
    uintptr_t top_frame, lowest_frame; /* in the running call */
    uintptr_t large_frame_end;         /* 0 if it has had none */
    Marks runners, allocators;         /* where the variables of each start */
    void (*stop)(void);
} audit;

bool heaplab_counter_audit_start(void (*stop)(void)) {
    audit.stop = stop;
    audit.runners = heaplab_runner_marks();
    audit.allocators = heaplab_first_marks();
    audit.lines = runner_map(AUDIT_SLOTS * sizeof *audit.lines);
    return audit.lines != NULL;
}

void heaplab_counter_audit_call(void) {
    audit.call++;
    audit.top_frame = audit.lowest_frame = (uintptr_t)__builtin_frame_address(0) + OBSERVERS_FRAMES;
    audit.large_frame_end = 0;
}

static bool overlaps(uintptr_t at, size_t size, const void *start, size_t length) {
    return at - (uintptr_t)start < length || (uintptr_t)start - at < size;
}

/* Its own copies come through the hooks too, as when it reports a crash. */
static bool is_runners_code(const void *pc) {
    return (uintptr_t)pc > (uintptr_t)heaplab_runner_marks &&
           (uintptr_t)pc < (uintptr_t)heaplab_first_marks;
}

static bool is_runners(uintptr_t at, size_t size) {
    if (at == (uintptr_t)&verbose && size == sizeof verbose)
        return false;
    for (size_t kind = MARK_DATA; kind <= MARK_ZERO; kind++) {
        const char *const start = audit.runners.of_kind[kind];
        const size_t length = (uintptr_t)audit.allocators.of_kind[kind] - (uintptr_t)start;
        if (length <= MOST_VARIABLE_BYTES && overlaps(at, size, start, length))
            return true;
    }
    for (size_t i = 0; i < runner.map_count; i++)
        if (overlaps(at, size, runner.maps[i].start, runner.maps[i].size))
            return true;
    return overlaps(at, size, (const void *)runner.progress, sizeof(Progress)) ||
           overlaps(at, size, (const void *)audit.top_frame, RUNNERS_FRAMES);
}

/* The slot of that line, or the empty one where it would go. */
static OutsideLine *outside_line(uintptr_t line) {
    size_t slot = (size_t)(line * UINT64_C(0x9E3779B97F4A7C15) >> 48) % AUDIT_SLOTS;
    while (audit.lines[slot].line != line && audit.lines[slot].line != 0)
        slot = (slot + 1) % AUDIT_SLOTS;
    return &audit.lines[slot];
}

static void add_kept(const void *pc, uint64_t bytes) {
    heaplab_counter_audited.kept_bytes += (uint64_t)__builtin_popcountll(bytes);
    heaplab_counter_audited.kept_pc = runner_file_address(pc);
}

static void audit_line(const void *pc, uintptr_t at, size_t size, bool is_store) {
    const uint64_t bytes = UINT64_MAX >> (AUDIT_LINE - size) % AUDIT_LINE << at % AUDIT_LINE;
    OutsideLine *const entry = outside_line(at / AUDIT_LINE);
    if (entry->call != audit.call && entry->line != 0) {
        entry->stored_earlier |= entry->stored_now;
        entry->stored_now = 0;
        entry->call = audit.call;
    }
    if (!is_store) {
        const uint64_t fresh = bytes & entry->stored_earlier & ~entry->stored_now & ~entry->kept;
        entry->kept |= fresh;
        if (fresh != 0)
            add_kept(pc, fresh);
        return;
    }
    if ((bytes & ~(entry->stored_earlier | entry->stored_now)) != 0 && is_runners(at, size)) {
        heaplab_counter_audited.trespass_pc = runner_file_address(pc);
        audit.stop();
    }
    if (entry->line == 0 && audit.line_count == MOST_AUDIT_LINES) {
        add_kept(pc, bytes); /* there is no room to find out */
        return;
    }
    audit.line_count += entry->line == 0;
    entry->line = at / AUDIT_LINE;
    entry->call = audit.call;
    entry->stored_now |= bytes;
}

/* A compiler fills a live frame in ways that no hook sees, so what is loaded there only seems to be
 * from an earlier call. But a frame can be made large in order to cover such data. */
static bool is_in_usual_frame(uintptr_t at, uintptr_t frame) {
    if (frame < audit.lowest_frame) {
        if (audit.lowest_frame - frame > LARGE_FRAME && audit.large_frame_end == 0)
            audit.large_frame_end = audit.lowest_frame;
        audit.lowest_frame = frame;
    }
    return at >= frame && at >= audit.large_frame_end && at < audit.top_frame;
}

void heaplab_counter_audit_outside(const void *pc, const void *at, size_t size, bool is_store) {
    uintptr_t next = (uintptr_t)at;
    if (is_in_usual_frame(next, (uintptr_t)__builtin_frame_address(0)) || is_runners_code(pc))
        return;
    for (size_t left = (size_t)least(size, MOST_VARIABLE_BYTES); left > 0;) {
        const size_t step = (size_t)least(left, AUDIT_LINE - next % AUDIT_LINE);
        audit_line(pc, next, step, is_store);
        next += step;
        left -= step;
    }
}
