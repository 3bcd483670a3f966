/* While the allocator runs, the heap is read-only. A store traps, the heap is opened there for that
 * one instruction, and the words that it has changed are sent. */
#include "runner/traps.h"

#include <signal.h>
#include <string.h>
#include <sys/mman.h>

#include "memlib.h"
#include "runner/channel.h"
#include "runner/observers.h"
#include "sys/order.h"
#include "sys/os/platform.h"

enum { WIDEST_STORE = 64, STEPS_OF_TRAP = 2000 };

static struct {
    Schedule wanted;
    uint64_t steps;
    bool is_armed;
    Event store; /* the one that is being made; before that, only its moment counts */
    bool is_storing;
    uint32_t before[WIDEST_STORE / sizeof(uint32_t)];
} traps;

/* The bytes from this address to the end of the pages that the heap may grow into. */
static size_t room_from(uint64_t address) {
    const uint64_t offset = address - (uintptr_t)mem_heap_lo(), page = mem_pagesize();
    const uint64_t mapped = (runner.load.heap_limit + page - 1) / page * page;
    return (size_t)(mapped - least(offset, mapped));
}

static void set_writable(uint64_t address, size_t size, bool is_writable) {
    const uintptr_t page = (uintptr_t)(address - address % mem_pagesize());
    mprotect((void *)page, (size_t)(address - page + least(size, room_from(address))),
             is_writable ? PROT_READ | PROT_WRITE : PROT_READ);
}

static void arm_traps(bool is_on) {
    if (is_on != traps.is_armed)
        set_writable((uintptr_t)mem_heap_lo(), SIZE_MAX, !is_on);
    traps.is_armed = is_on;
}

static size_t reach_of_store(void) {
    return (size_t)least(WIDEST_STORE, room_from(traps.store.address));
}

/* The processor tells where a store starts, but not how wide it is. So its first word is sent, and
 * each later one that has changed. */
static void send_trapped_words(void) {
    const uint32_t *const now = (const uint32_t *)(uintptr_t)traps.store.address;
    const size_t count = reach_of_store() / sizeof *now;
    for (size_t i = 0; i < count; i++) {
        if (i > 0 && now[i] == traps.before[i])
            continue;
        Event word = traps.store;
        word.address += i * sizeof *now;
        const bool may_be_wide = sizeof(void *) > sizeof *now && i + 1 < count;
        memcpy(&word.value, &now[i], may_be_wide ? sizeof word.value : sizeof *now);
        word.is_pointer = word.value - (uintptr_t)mem_heap_lo() <= word.heap_bytes;
        word.is_copied = may_be_wide && (word.is_pointer || now[i + 1] != traps.before[i + 1]);
        word.size = word.is_copied ? sizeof word.value : sizeof *now;
        word.value = word.is_copied ? word.value : now[i];
        runner_record(REPLY_EVENTS, &word, sizeof word);
        i += word.is_copied;
    }
}

bool traps_take_signal(int number, const void *address, void *context) {
    Event *const store = &traps.store;
    if (number == SIGTRAP && traps.is_storing) {
        send_trapped_words();
        traps.is_storing = false;
        set_writable(store->address, WIDEST_STORE, false);
        return platform_single_step(context, false);
    }
    if (number != SIGSEGV || !traps.is_armed || traps.is_storing ||
        room_from((uintptr_t)address) == 0)
        return false;
    /* Without single steps there is nothing to record. */
    if (!platform_single_step(context, true))
        runner_end_early();
    *store = (Event){.kind = EVENT_STORE,
                     .moment = store->moment,
                     .address = (uintptr_t)address / sizeof(uint32_t) * sizeof(uint32_t),
                     .heap_bytes = mem_heapsize()};
    platform_call_stack(store->frames, EVENT_FRAMES, context);
    memcpy(traps.before, (const void *)(uintptr_t)store->address, reach_of_store());
    set_writable(store->address, WIDEST_STORE, true);
    traps.steps += STEPS_OF_TRAP;
    return traps.is_storing = true;
}

static void send_trap_mark(EventKind kind, uint64_t address) {
    const Event mark = {.kind = (uint16_t)kind,
                        .moment = traps.store.moment,
                        .address = address,
                        .heap_bytes = mem_heapsize()};
    runner_record(REPLY_EVENTS, &mark, sizeof mark);
}

static void start_trapping(size_t op) {
    traps.store.moment = (uint32_t)(op + 1);
    if (op + 1 > traps.wanted.last ||
        (traps.wanted.budget > 0 && traps.steps > traps.wanted.budget))
        runner_end_early();
    if (op == SIZE_MAX)
        send_trap_mark(EVENT_START, (uintptr_t)mem_heap_lo());
    else
        send_trap_mark(EVENT_REQUEST, op);
    arm_traps(op + 1 >= traps.wanted.first);
}

static void stop_trapping(size_t op) {
    arm_traps(false);
    send_trap_mark(EVENT_RETURN, op == SIZE_MAX ? 0 : (uintptr_t)runner.returned);
}

static Observer traps_observer(const CheckCommand *command) {
    if (command->traps.step == 0)
        return (Observer){0};
    traps.wanted = command->traps;
    return (Observer){.starting = start_trapping,
                      .before = start_trapping,
                      .started = stop_trapping,
                      .returned = stop_trapping};
}

__attribute__((constructor)) static void offer_traps_observer(void) {
    observers_offer(traps_observer);
}
