/* Streams the allocator's loads and stores as Events, for the diagnosis. */
#include <string.h>

#include "memlib.h"
#include "runner/channel.h"
#include "runner/observed/hooks.h"
#include "runner/observers.h"

enum { NEAR_STACK = 1 << 20, SPLIT_UP_TO = 1024, LOADS_OF_LAST_REQUEST = 4096 };

static struct {
    uint64_t count, last_op, last_loads;
    Event store; /* it has been announced, and its value is still to be read; size 0 for none */
} journal;

static Event event_at(EventKind kind, uintptr_t pc, uintptr_t address, size_t size) {
    Event event = {kind, address, size, 0, mem_heapsize(), {pc}};
    uintptr_t callers[EVENT_FRAMES - 1];
    for (size_t i = pc != 0 ? runner_callers(callers, EVENT_FRAMES - 1) : 0; i-- > 0;)
        event.frames[i + 1] = callers[i];
    return event;
}

static void write_event(const Event *event) {
    if (journal.count++ < EVENT_LIMIT)
        runner_record(REPLY_STREAM, event, sizeof *event);
}

/* A short copy goes as single words, since it may be a table of list heads or a struct. */
static void finish_store(bool is_readable) {
    const Event whole = journal.store;
    const uint64_t step = whole.size <= SPLIT_UP_TO ? sizeof whole.value : whole.size;
    journal.store.size = 0;
    for (uint64_t done = 0; done < whole.size; done += step) {
        Event part = whole;
        part.address += done;
        part.size = whole.size - done < step ? whole.size - done : step;
        if (is_readable)
            memcpy(&part.value, (const void *)(uintptr_t)part.address,
                   part.size < sizeof part.value ? (size_t)part.size : sizeof part.value);
        write_event(&part);
    }
}

static bool is_on_the_stack(const void *address) {
    return (uintptr_t)address - (uintptr_t)__builtin_frame_address(0) < NEAR_STACK;
}

static void note_store(uintptr_t pc, void *address, size_t size) {
    finish_store(true);
    if (!is_on_the_stack(address))
        journal.store = event_at(EVENT_STORE, pc, (uintptr_t)address, size);
}

static void note_load(uintptr_t pc, const void *address, size_t size) {
    finish_store(true);
    const bool is_last = runner.progress->op == journal.last_op;
    if (is_on_the_stack(address) ||
        (is_last ? journal.last_loads++ >= LOADS_OF_LAST_REQUEST : journal.count > EVENT_LIMIT / 8))
        return;
    const Event event = event_at(EVENT_LOAD, pc, (uintptr_t)address, size);
    write_event(&event);
}

static void note_mark(EventKind kind, uintptr_t address) {
    finish_store(true);
    const Event event = event_at(kind, 0, address, 0);
    write_event(&event);
}

static void note_request(size_t op) {
    note_mark(EVENT_REQUEST, op);
}

static void note_return(size_t op) {
    note_mark(EVENT_RETURN, op == SIZE_MAX ? 0 : (uintptr_t)runner.returned);
}

/* The store may be what has crashed. */
static void note_failure(size_t op) {
    (void)op;
    const uint64_t offset = journal.store.address - (uintptr_t)mem_heap_lo();
    finish_store(offset < mem_heapsize() && journal.store.size <= mem_heapsize() - offset);
}

static Observer journal_wanted(const CheckCommand *command) {
    if (!command->journal)
        return (Observer){0};
    journal.last_op = command->journal_op;
    journal.last_loads = 0;
    note_mark(EVENT_START, (uintptr_t)mem_heap_lo());
    runner_listen((Listener){.load = note_load, .store = note_store});
    return (Observer){.before = note_request,
                      .returned = note_return,
                      .started = note_return,
                      .failing = note_failure};
}

__attribute__((constructor)) static void offer_journal(void) {
    observers_offer(journal_wanted);
}
