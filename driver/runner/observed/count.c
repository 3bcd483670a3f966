/* The counted replay. Like the timed one, it touches no payload. */
#include "runner/observed/count.h"

#include "memlib.h"
#include "runner/calls.h"
#include "runner/channel.h"
#include "runner/fault.h"

static void begin_counted_call(CounterMode mode, size_t op, const void *old) {
    runner.progress->op = op == SIZE_MAX ? NO_OP : op;
    runner.progress->call = op == SIZE_MAX ? IN_INIT : IN_REQUEST;
    runner.progress->beat++;
    if (mode == COUNTER_PROFILES)
        heaplab_profile_enter(op, old);
    heaplab_counter.mode = mode;
}

static void end_counted_call(CounterMode mode, const void *block, size_t old_size) {
    heaplab_counter_settle();
    heaplab_counter.mode = COUNTER_OFF;
    if (mode == COUNTER_PROFILES)
        heaplab_profile_leave(block, old_size);
    runner.progress->call = IN_RUNNER;
}

static void count_init(CounterMode mode) {
    mem_reset_brk();
    begin_counted_call(mode, SIZE_MAX, NULL);
    const bool ok = call_init();
    end_counted_call(mode, NULL, 0);
    if (!ok) {
        const Fault fault = fault_here(FAILURE_INIT_FAILED);
        fault_report(&fault);
    }
}

static void *count_request(CounterMode mode, size_t index) {
    const Op op = runner.ops[index];
    Block *const block = &runner.blocks[op.slot];
    begin_counted_call(mode, index, block->start);
    heaplab_counter.events.requests++;
    void *start = call_request(op, block->start, block->size);
    if (start == NULL && op.kind == OP_CALLOC && op.size > 0 && !calloc_is_stub) {
        calloc_is_stub = true; /* as the checked replay has found, or it would not have passed */
        start = call_request(op, NULL, 0);
    }
    end_counted_call(mode, start, block->size);
    block->start = start;
    block->size = (size_t)op.size;
    return start;
}

static Done count_replay(const Command *command) {
    const CounterMode mode = command->count.profiles ? COUNTER_PROFILES : COUNTER_ON;
    const Events *const events = &heaplab_counter.events;
    uintptr_t place_sum = 0;
    if (!heaplab_counter_start() ||
        (mode == COUNTER_PROFILES && !heaplab_profile_start(command->count.header_at)))
        return (Done){0};
    count_init(mode);
    for (size_t index = 0; index < runner.load.op_count; index++) {
        place_sum += (uintptr_t)count_request(mode, index);
        if (events_cost(events) / COST_PER_UNIT > command->count.budget)
            break;
    }
    runner_record(REPLY_STREAM, events, sizeof *events);
    if (mode == COUNTER_PROFILES)
        heaplab_profile_send();
    return (Done){.heap_bytes = mem_heapsize(), .place_sum = place_sum};
}

__attribute__((constructor)) static void serve_counting(void) {
    runner.serves[COMMAND_COUNT] = count_replay;
}
