/* Streams what the allocator's code does as Events: its stores to the heap and of single words
 * elsewhere, and with `every_access` its loads and all its other stores too. */
#include <string.h>

#define MEMLIB_CONTROLS
#include "memlib.h"
#include "runner/channel.h"
#include "runner/observed/callers.h"
#include "runner/observed/hooks.h"
#include "runner/observed/runs.h"
#include "runner/observers.h"
#include "sys/order.h"

enum {
    NEAR_STACK = 1 << 20,
    SPLIT_UP_TO = 1024,     /* bytes of a copy that go as single words */
    ACCESS_LIMIT = 1 << 18, /* events in all, with `every_access`; an eighth may be early loads */
    LOADS_OF_LAST_REQUEST = 4096,
    STEPS_OF_EVENT = 25, /* sending one takes as long as so many basic blocks */
    EARLY_SLOTS = 1 << 21,
};

static struct {
    Schedule wanted;
    bool every_access;
    uint32_t moment; /* that the running call leads to */
    uint64_t count, last_loads, steps;
    Event store;  /* it has been announced, and its value is still to be read; size 0 for none */
    Event *early; /* a hash table of each word's last store before the first wanted moment */
    size_t early_count;
} events;

static Event event_at(EventKind kind, uintptr_t pc, uintptr_t address, size_t size) {
    Event event = {.kind = (uint16_t)kind,
                   .moment = events.moment,
                   .address = address,
                   .size = size,
                   .heap_bytes = mem_heapsize(),
                   .frames = {pc}};
    uintptr_t callers[EVENT_FRAMES - 1];
    for (size_t i = pc != 0 ? runner_callers(callers, EVENT_FRAMES - 1) : 0; i-- > 0;)
        event.frames[i + 1] = callers[i];
    return event;
}

static void send_event(const Event *event) {
    events.steps += STEPS_OF_EVENT;
    if (!events.every_access || events.count++ < ACCESS_LIMIT)
        runner_record(REPLY_EVENTS, event, sizeof *event);
}

static bool is_early(void) {
    return events.moment < events.wanted.first;
}

/* The bytes from this address to the end of the heap; 0 outside it. */
static uint64_t room_in_heap(uint64_t address) {
    const uint64_t offset = address - (uintptr_t)mem_heap_lo();
    return offset < memlib_usable_bytes() ? memlib_usable_bytes() - offset : 0;
}

static uint64_t value_now(const Event *store) {
    uint64_t value = 0;
    memcpy(&value, (const void *)(uintptr_t)store->address,
           (size_t)least(store->size, sizeof value));
    return value;
}

/* ---- A stream that starts late begins with the stores whose words are still as they left them */

static void keep_early_store(const Event *store) {
    size_t slot = (size_t)(store->address * UINT64_C(0x9E3779B97F4A7C15) >> 32) % EARLY_SLOTS;
    while (events.early[slot].size != 0 && events.early[slot].address != store->address)
        slot = (slot + 1) % EARLY_SLOTS;
    if (events.early[slot].size == 0 && ++events.early_count > (size_t)EARLY_SLOTS / 4 * 3)
        runner_end_early();
    events.early[slot] = *store;
}

static void send_early_stores(void) {
    for (const Event *store = events.early; store < events.early + EARLY_SLOTS; store++)
        if (store->size > 0 && value_now(store) == store->value)
            runner_record(REPLY_EVENTS, store, sizeof *store);
}

/* ---- Stores ---- */

static void send_store(Event store, bool is_readable) {
    store.value = is_readable ? value_now(&store) : 0;
    store.is_pointer = store.size == sizeof(void *) &&
                       store.value - (uintptr_t)mem_heap_lo() <= memlib_usable_bytes();
    if (is_early())
        keep_early_store(&store);
    else
        send_event(&store);
}

/* How many bytes at the start of a copy are the program's data, rounded up to where a tag may be.
 */
static uint64_t data_bytes(void) {
    const Op op = events.moment > 0 ? runner.ops[events.moment - 1] : (Op){0};
    const uint64_t tag = sizeof(uint32_t);
    return op.kind == OP_REALLOC || op.kind == OP_CALLOC ? (op.size + tag - 1) / tag * tag : 0;
}

/* A copy goes as single words, since it may be a table of list heads or a struct. */
static void finish_store(bool is_readable) {
    const Event whole = events.store;
    events.store.size = 0;
    if (whole.size == 0)
        return;
    const bool is_word = whole.size <= sizeof whole.value && (whole.size & (whole.size - 1)) == 0;
    if (is_word || (events.every_access && whole.size > SPLIT_UP_TO)) {
        send_store(whole, is_readable);
        return;
    }
    const uint64_t start = events.every_access ? 0 : least(data_bytes(), whole.size);
    const uint64_t end = least(whole.size, start + SPLIT_UP_TO);
    Event word = whole;
    word.is_copied = true;
    for (uint64_t at = start; at < end; at += word.size) {
        word.address = whole.address + at;
        word.size = least(sizeof(void *) - at % sizeof(void *), end - at);
        send_store(word, is_readable);
    }
}

/* ---- What the observed build and the replay report ---- */

static bool is_on_the_stack(const void *address) {
    return (uintptr_t)address - (uintptr_t)__builtin_frame_address(0) < NEAR_STACK;
}

static void note_store(uintptr_t pc, void *address, size_t size) {
    if (is_on_the_stack(address)) /* a signal's handler may be clearing its own variables */
        return;
    finish_store(true);
    const uint64_t room = room_in_heap((uintptr_t)address);
    const bool may_be_head = room == 0 && (size == sizeof(uint32_t) || size == sizeof(uint64_t));
    const size_t kept = events.every_access || may_be_head ? size : (size_t)least(size, room);
    if (kept > 0)
        events.store = event_at(EVENT_STORE, pc, (uintptr_t)address, kept);
}

static void note_load(uintptr_t pc, const void *address, size_t size) {
    finish_store(true);
    const bool is_last = events.moment == runner.load.op_count;
    if (is_on_the_stack(address) ||
        (is_last ? events.last_loads++ >= LOADS_OF_LAST_REQUEST : events.count > ACCESS_LIMIT / 8))
        return;
    const Event event = event_at(EVENT_LOAD, pc, (uintptr_t)address, size);
    send_event(&event);
}

static void note_basic_block(uintptr_t pc) {
    if (is_early())
        return;
    events.steps++;
    runner_note_run(pc, events.moment);
}

static void note_mark(EventKind kind, uintptr_t address) {
    finish_store(true);
    const Event event = event_at(kind, 0, address, 0);
    if (kind == EVENT_START || !is_early())
        send_event(&event);
}

static void note_request(size_t op) {
    if (op >= events.wanted.last ||
        (events.wanted.budget > 0 && events.steps > events.wanted.budget))
        runner_end_early();
    events.moment = (uint32_t)op + 1;
    if (events.moment == events.wanted.first)
        send_early_stores();
    note_mark(EVENT_REQUEST, op);
}

static void note_return(size_t op) {
    note_mark(EVENT_RETURN, op == SIZE_MAX ? 0 : (uintptr_t)runner.returned);
}

/* The store may be what has crashed. */
static void note_failure(size_t op) {
    (void)op;
    finish_store(events.store.size <= room_in_heap(events.store.address));
}

static Observer events_observer(const CheckCommand *command) {
    if (command->events.step == 0)
        return (Observer){0};
    events.wanted = command->events;
    events.every_access = command->every_access;
    events.moment = 0;
    events.count = events.last_loads = 0;
    if (is_early() && (events.early = runner_map(EARLY_SLOTS * sizeof(Event))) == NULL)
        runner_end_early();
    note_mark(EVENT_START, (uintptr_t)mem_heap_lo());
    runner_listen(events.every_access ? (Listener){.load = note_load, .store = note_store}
                                      : (Listener){.block = note_basic_block, .store = note_store});
    return (Observer){.before = note_request,
                      .returned = note_return,
                      .started = note_return,
                      .failing = note_failure};
}

__attribute__((constructor)) static void offer_events_observer(void) {
    observers_offer(events_observer);
}
