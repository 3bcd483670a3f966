/* The counted replay is a checked one, so an allocator cannot leave work out because nobody looks.
 */
#include "runner/observed/count.h"

#include "memlib.h"
#include "runner/channel.h"
#include "runner/check.h"
#include "runner/observers.h"

static CountCommand counting;
static size_t old_size;

static void send_count(void) {
    heaplab_counter.mode = COUNTER_OFF;
    heaplab_counter_audited.heap_bytes = mem_heapsize();
    runner_record(REPLY_STREAM, &heaplab_counter.events, sizeof(Events));
    runner_record(REPLY_STREAM, &heaplab_counter_audited, sizeof(Audited));
    if (counting.profiles)
        heaplab_profile_send();
}

static void stop_counting(void) {
    send_count();
    runner_end_early();
}

/* `op` is SIZE_MAX for mm_init. */
static void begin_counted_call(size_t op) {
    const Block old = op != SIZE_MAX ? runner.blocks[runner.ops[op].slot] : (Block){0};
    old_size = old.size;
    if (counting.profiles)
        heaplab_profile_enter(op, old.start);
    heaplab_counter_audit_call();
    heaplab_counter.events.requests += op != SIZE_MAX;
    heaplab_counter.mode = counting.profiles ? COUNTER_PROFILES : COUNTER_ON;
}

static void end_counted_call(size_t op) {
    heaplab_counter_settle();
    heaplab_counter.mode = COUNTER_OFF;
    if (counting.profiles)
        heaplab_profile_leave(op != SIZE_MAX ? runner.returned : NULL, old_size);
    if (op != SIZE_MAX && op + 1 < runner.load.op_count &&
        events_cost(&heaplab_counter.events) / COST_PER_UNIT > counting.budget)
        stop_counting();
}

static Observer counting_observer(const CheckCommand *command) {
    (void)command;
    return counting.budget == 0 ? (Observer){0}
                                : (Observer){.starting = begin_counted_call,
                                             .started = end_counted_call,
                                             .before = begin_counted_call,
                                             .returned = end_counted_call};
}

static Done count_replay(const Command *command) {
    counting = command->count;
    if (!heaplab_counter_start() || !heaplab_counter_audit_start(stop_counting) ||
        (counting.profiles && !heaplab_profile_start(counting.header_at)))
        return (Done){0};
    const Done done = check_replay(
        &(CheckCommand){.depth = counting.depth, .variation.allows_null = counting.allows_null});
    send_count();
    return done;
}

__attribute__((constructor)) static void serve_counting(void) {
    runner.serves[COMMAND_COUNT] = count_replay;
    observers_offer(counting_observer);
}
