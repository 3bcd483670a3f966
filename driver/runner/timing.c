#include "runner/timing.h"

#include <string.h>
#include <time.h>

#define MEMLIB_CONTROLS
#include "memlib.h"
#include "runner/calls.h"
#include "runner/check.h"
#include "runner/fault.h"
#include "runner/fresh.h"
#include "sys/os/platform.h"

enum { LATENCY_REPLAYS = 3, LARGEST_WARMED = 1 << 20, LONGEST_WARMED = 1 << 21 };

/* In nanoseconds. A replay this long may lose its processor to another program each time. */
enum { INTERRUPTIBLE = 500000, COARSE = 20000, LONGEST_TURN = 8 };

enum { MOST_CHECKED = 24, MOST_WHILE_GROWING = 4, CHECKING_NANOS = 1000000000 };

static uint64_t read_clock(clockid_t clock) {
    struct timespec time = {0};
    clock_gettime(clock, &time);
    return (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
}

static uint64_t now(void) {
    return read_clock(PLATFORM_CLOCK);
}

/* Some sandboxes count processor time only in steps of milliseconds. */
static bool has_fine_processor_clock(void) {
    const uint64_t first = read_clock(CLOCK_THREAD_CPUTIME_ID);
    const uint64_t step = read_clock(CLOCK_THREAD_CPUTIME_ID) - first;
    return step > 0 && step < COARSE;
}

/* The checker's table is not in use, and has room for both of these. */
static void **slots(void) {
    return (void **)runner.blocks;
}

static size_t *sizes(void) {
    return (size_t *)(slots() + runner.load.slot_count);
}

static void start_over(bool keeps_state) {
    runner.progress->op = NO_OP;
    runner.progress->call = IN_TIMING;
    if (!keeps_state && !allocator_is_peer)
        fresh_start();
    mem_reset_brk();
}

static void initialize(void) {
    if (!call_init()) {
        const Fault fault = fault_here(FAILURE_INIT_FAILED);
        fault_report(&fault);
    }
}

/* A peer has no mm_init to forget its blocks with. */
static void clear_slots(void) {
    for (size_t slot = 0; allocator_is_peer && slot < runner.load.slot_count; slot++)
        if (slots()[slot] != NULL)
            call_request((Op){.kind = OP_FREE}, slots()[slot], 0);
    memset(slots(), 0, (size_t)runner.load.slot_count * (sizeof(void *) + sizeof(size_t)));
}

/* What two readings of the clock measure with nothing between them. */
static uint64_t clock_cost(void) {
    uint64_t least = UINT64_MAX;
    for (int i = 0; i < 64; i++) {
        const uint64_t start = now(), cost = now() - start;
        least = cost < least ? cost : least;
    }
    return least;
}

/* mm_init lays the heap out the same way each time, so one replay brings in all the pages that
 * the next will touch. A peer's layout drifts, and it would go on paying for new ones. */
static void warm_up_peer(void) {
    const size_t page = mem_pagesize();
    for (size_t i = 0; i < runner.load.op_count; i++) {
        const Op *const op = &runner.ops[i];
        const void *const old = slots()[op->slot];
        call_all(op, 1, slots(), sizes());
        volatile char *const block = slots()[op->slot];
        const bool is_new = block != old && block != NULL && op->size <= LARGEST_WARMED;
        for (size_t at = 0; is_new && at < op->size; at += page)
            block[at] = 0;
    }
    clear_slots();
}

/* `only_running` leaves out the time for which another program had the processor. */
static uint64_t time_one(bool only_running, bool keeps_state, uintptr_t *place_sum) {
    start_over(keeps_state);
    const uint64_t ran_before = only_running ? read_clock(CLOCK_THREAD_CPUTIME_ID) : 0;
    const uint64_t start = now();
    initialize();
    *place_sum = call_all(runner.ops, (size_t)runner.load.op_count, slots(), sizes());
    const uint64_t elapsed = now() - start;
    const uint64_t ran = only_running ? read_clock(CLOCK_THREAD_CPUTIME_ID) - ran_before : elapsed;
    clear_slots();
    return ran < elapsed ? ran : elapsed;
}

/* As in the checked replay, mm_malloc and memset stand in for an mm_calloc that only returns NULL.
 */
static void find_calloc_stub(void) {
    size_t first = 0;
    while (first < runner.load.op_count &&
           (runner.ops[first].kind != OP_CALLOC || runner.ops[first].size == 0))
        first++;
    if (first == runner.load.op_count)
        return;
    start_over(false);
    initialize();
    calloc_is_stub = call_request(runner.ops[first], NULL, 0) == NULL && memlib_refused() == 0;
}

/* A replay has placed its blocks otherwise than the checked one did, so something survives
 * mm_init. More checked replays show whether that does harm; a fault ends the runner. While the
 * heap grows from one to the next they go on, up to a fixed number. Returns whether it still grows.
 */
static bool check_where_it_leads(void) {
    static unsigned checked;
    static uint64_t last_heap;
    static bool grows;
    const uint64_t end = now() + CHECKING_NANOS;
    grows |= memlib_refused() != 0;
    while (checked < MOST_CHECKED && (grows || checked < 2) && now() < end) {
        const uint64_t heap = check_replay(&(CheckCommand){.depth = CHECK_PLACES}).heap_bytes;
        grows = checked++ > 0 && heap > last_heap;
        last_heap = heap;
    }
    return grows;
}

static Done time_turn(TimeCommand command) {
    const uint64_t nanos = command.nanos;
    Done done = {.nanos = UINT64_MAX};
    const uint64_t cost = clock_cost();
    /* Counted in replays, not by the wall: the processor learns a trace a little more each time. */
    const uint64_t end = now() + LONGEST_TURN * nanos;
    do {
        uintptr_t sum;
        const uint64_t elapsed = time_one(done.nanos > INTERRUPTIBLE && has_fine_processor_clock(),
                                          command.keeps_state, &sum);
        done.nanos = elapsed < done.nanos ? elapsed : done.nanos;
        done.repeats++;
        /* Thousands of replays would fill any heap that grows, and no course's driver makes them.
         */
        if (command.keeps_state && sum != command.place_sum && check_where_it_leads() &&
            done.repeats >= MOST_WHILE_GROWING)
            break;
    } while (done.repeats * (done.nanos + cost) < nanos && now() < end);
    done.nanos = done.nanos > cost ? done.nanos - cost : 1;
    done.heap_bytes = mem_heapsize();
    return done;
}

Done time_replays(TimeCommand command) {
    static bool is_warm;
    /* In a long replay, the few pages that are new hardly count. */
    if (allocator_is_peer && !is_warm && runner.load.op_count <= LONGEST_WARMED)
        warm_up_peer();
    if (!is_warm && command.place_sum != 0)
        find_calloc_stub();
    is_warm = true;
    const Done done = time_turn(command);
    return !command.keeps_state && fresh_start_missed_some() ? time_turn(command) : done;
}

/* The least time that at least 999 in 1000 of `times` stay within. */
static uint32_t percentile(const uint32_t *times, size_t count) {
    uint32_t low = 0, high = UINT32_MAX;
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2;
        size_t above = 0;
        for (size_t i = 0; i < count; i++)
            above += times[i] > middle;
        if (above <= count / 1000)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* Each request counts with its best of a few replays, which leaves interrupts out. */
Done time_requests(void) {
    const size_t count = (size_t)runner.load.op_count;
    uint32_t *const times = runner_map(count * sizeof *times);
    if (times == NULL)
        return (Done){0};
    memset(times, 0xFF, count * sizeof *times);
    for (int replay = 0; replay < LATENCY_REPLAYS; replay++) {
        start_over(false);
        initialize();
        for (size_t i = 0; i < count; i++) {
            const uint64_t start = now();
            call_all(&runner.ops[i], 1, slots(), sizes());
            const uint64_t elapsed = now() - start;
            times[i] = elapsed < times[i] ? (uint32_t)elapsed : times[i];
        }
        clear_slots();
    }
    const uint64_t nanos = percentile(times, count), cost = clock_cost();
    return (Done){.nanos = nanos > cost ? nanos - cost : 1};
}
