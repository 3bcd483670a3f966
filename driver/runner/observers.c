#include "runner/observers.h"

#include <signal.h>
#include <sys/mman.h>

#include "memlib.h"
#include "runner/channel.h"
#include "runner/fault.h"
#include "runner/payload.h"
#include "sys/os/platform.h"

static CheckCommand asked;

static uint64_t heap_offset(const void *address) {
    return address != NULL ? (uintptr_t)address - (uintptr_t)mem_heap_lo() : NO_OFFSET;
}

void observers_stop_placements(void) {
    asked.placements = false;
}

static void record_placement(size_t op) {
    if (!asked.placements)
        return;
    const Block *const block = &runner.blocks[runner.ops[op].slot];
    const Placement placement = {block->size > 0 ? heap_offset(block->start) : NO_OFFSET,
                                 mem_heapsize()};
    runner_record(REPLY_PLACEMENTS, &placement, sizeof placement);
}

static void dump_heap(size_t op) {
    if (op + 1 >= asked.dump_first)
        runner_record(REPLY_STREAM, mem_heap_lo(),
                      mem_heapsize() < DUMP_LIMIT ? mem_heapsize() : DUMP_LIMIT);
}

/* The watched byte's page is made read-only. A write to it traps; the page is opened for that one
 * instruction, and if the byte has then changed, that was the write. */
static struct {
    Block block;
    bool armed;
    Fault write;
} watch;

static unsigned char *watched_page(void) {
    const uintptr_t byte = (uintptr_t)(watch.block.start + asked.watch_byte);
    return (unsigned char *)(byte - byte % mem_pagesize());
}

static void protect_page(bool on) {
    mprotect(watched_page(), mem_pagesize(), on ? PROT_READ : PROT_READ | PROT_WRITE);
}

static bool watched_byte_is_intact(void) {
    return watch.block.start == NULL ||
           payload_byte_is_intact(&watch.block, (size_t)asked.watch_byte);
}

static void arm_watch(size_t op) {
    watch.armed = op == asked.trap_op && watch.block.start != NULL;
    if (watch.armed)
        protect_page(true);
}

static void disarm_watch(size_t op) {
    (void)op;
    if (watch.armed)
        protect_page(false);
    watch.armed = false;
}

static void look_at_watch(size_t op) {
    if (!watched_byte_is_intact()) {
        Fault fault = fault_here(FAILURE_CORRUPTED);
        fault.block = fault_span(&watch.block);
        fault_report(&fault);
    }
    const Block *const block = &runner.blocks[runner.ops[op].slot];
    if (op == asked.watch_op && asked.watch_byte < block->size)
        watch.block = *block;
    else if (op > asked.watch_op && runner.ops[op].slot == runner.ops[asked.watch_op].slot)
        watch.block = (Block){0};
}

bool observers_take_signal(int number, const void *address, void *context) {
    if (!watch.armed)
        return false;
    if (number == SIGTRAP) {
        if (!watched_byte_is_intact())
            fault_report(&watch.write);
        platform_single_step(context, false);
        protect_page(true);
        return true;
    }
    if ((uintptr_t)address - (uintptr_t)watched_page() >= mem_pagesize())
        return false;
    watch.write = fault_here(FAILURE_CORRUPTED);
    watch.write.block = fault_span(&watch.block);
    watch.write.frame_count = platform_call_stack(watch.write.frames, FRAME_LIMIT, context);
    protect_page(false);
    /* Without single steps, only the page's first write can be seen. */
    const uintptr_t before_byte =
        (uintptr_t)(watch.block.start + asked.watch_byte) - (uintptr_t)address;
    if (!platform_single_step(context, true) && before_byte < sizeof(uint32_t))
        fault_report(&watch.write);
    return true;
}

static Block resized;

static void remember_block(size_t op) {
    resized = runner.blocks[runner.ops[op].slot];
}

/* Looks for the old bytes far enough past the payload to be no rounding, and for too many in a row
 * to be chance. The allocator may since have written tags and links over some. */
static void look_past_payload(size_t op) {
    enum { FROM = 24, TO = 256, RUN = 8 };
    const Block *const block = &runner.blocks[runner.ops[op].slot];
    if (block->size == 0 || (uintptr_t)block->start - (uintptr_t)resized.start < resized.size)
        return;
    const size_t room = mem_heapsize() - (size_t)heap_offset(block->start);
    size_t run = 0;
    for (size_t i = block->size + FROM;
         run < RUN && i < block->size + TO && i < resized.size && i < room; i++)
        run = payload_byte_is_intact(block, i) ? run + 1 : 0;
    if (run < RUN)
        return;
    Fault fault = fault_here(FAILURE_REALLOC_LOST_DATA);
    fault.block = fault_span(block);
    fault_report(&fault);
}

enum { OWN_OBSERVERS = 4, OFFER_LIMIT = OBSERVER_LIMIT - OWN_OBSERVERS };

static struct {
    Observer (*wanted)(const CheckCommand *command);
    void (*failing)(size_t op);
} offers[OFFER_LIMIT];
static size_t offer_count;

void observers_offer(Observer (*wanted)(const CheckCommand *command)) {
    if (offer_count < OFFER_LIMIT)
        offers[offer_count++].wanted = wanted;
}

static void tell_failure(void) {
    for (size_t i = 0; i < offer_count; i++) {
        void (*const failing)(size_t op) = offers[i].failing;
        offers[i].failing = NULL;
        if (failing != NULL)
            failing((size_t)runner.progress->op);
    }
}

size_t observers_for(const CheckCommand *command, Observer observers[OBSERVER_LIMIT]) {
    size_t count = 0;
    asked = *command;
    runner.before_fault = tell_failure;
    watch.block = (Block){0};
    if (asked.placements)
        observers[count++] = (Observer){.accepted = record_placement};
    if (asked.dump_first > 0)
        observers[count++] = (Observer){.accepted = dump_heap};
    if (asked.long_copies)
        observers[count++] = (Observer){.before = remember_block, .accepted = look_past_payload};
    if (asked.watching)
        observers[count++] =
            (Observer){.before = arm_watch, .returned = disarm_watch, .accepted = look_at_watch};
    for (size_t i = 0; i < offer_count; i++) {
        const Observer offered = offers[i].wanted(command);
        offers[i].failing = offered.failing;
        if (offered.before || offered.returned || offered.accepted || offered.started)
            observers[count++] = offered;
    }
    return count;
}
