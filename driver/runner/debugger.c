#include "runner/debugger.h"

#include <stdio.h>
#include <string.h>

#include "memlib.h"
#include "runner/observers.h"
#include "runner/walk.h"

enum { LINE_LIMIT = 2000 };

static CheckCommand shown;

/* The part that was visited last is printed at the next, since its header comes after it. */
static struct {
    const char *what, *start;
    size_t size, header, list, count;
} seen;

static size_t offset_in_heap(const void *address) {
    return (uintptr_t)address - (uintptr_t)mem_heap_lo();
}

static void announce(size_t index) {
    const Op op = runner.ops[index];
    const void *const old = runner.blocks[op.slot].start;
    char block[48] = "NULL";
    if (old != NULL)
        snprintf(block, sizeof block, "the block at %zu", offset_in_heap(old));
    printf("-- line %u: ", (unsigned)op.line);
    if (op.kind == OP_FREE)
        printf("free(%s)\n", block);
    else if (op.kind == OP_REALLOC)
        printf("realloc(%s, %llu)\n", block, (unsigned long long)op.size);
    else
        printf("%s(%llu)\n", op.kind == OP_CALLOC ? "calloc" : "malloc",
               (unsigned long long)op.size);
}

__attribute__((noinline)) void debugger_arrives(void) {
    __asm__ volatile(""); /* or the call would be left out */
}

static void before_call(size_t index) {
    const size_t moment = index + 1; /* 0 for mm_init */
    if (shown.variation.announces && moment > 0)
        announce(index);
    if (shown.stops && shown.stop_at == moment)
        debugger_arrives();
}

static Observer observer_for(const CheckCommand *command) {
    shown = *command;
    return shown.variation.announces || shown.stops
               ? (Observer){.starting = before_call, .before = before_call}
               : (Observer){0};
}

__attribute__((constructor)) static void offer_observer(void) {
    observers_offer(observer_for);
}

static void print_block(void) {
    if (seen.what == NULL || seen.count++ >= LINE_LIMIT)
        return;
    const char *const payload = seen.start + seen.header;
    printf("%10zu %10zu  %-8s  %p", offset_in_heap(payload), seen.size, seen.what,
           (const void *)payload);
    for (size_t slot = 0; slot < runner.load.slot_count; slot++)
        if (runner.blocks[slot].size > 0 && (const char *)runner.blocks[slot].start == payload)
            printf("  live: %zu bytes, from line %u", runner.blocks[slot].size,
                   (unsigned)runner.ops[runner.blocks[slot].op].line);
    printf("\n");
}

static void visit_for_heap(const char *what, const void *start, size_t size, size_t list) {
    (void)list;
    if (strcmp(what, "header") == 0 && start == seen.start) {
        seen.header = size;
    } else if (strcmp(what, "header") != 0 && strcmp(what, "footer") != 0 &&
               strcmp(what, "slot") != 0 && strcmp(what, "list") != 0) {
        print_block();
        seen.what = what, seen.start = start, seen.size = size, seen.header = 0;
    }
}

void debugger_heap(void) {
    memset(&seen, 0, sizeof seen);
    printf("%10s %10s  %-8s  %s\n", "payload at", "bytes", "block", "address");
    runner_walk(&shown.format, visit_for_heap);
    print_block();
    const size_t end = seen.what != NULL ? offset_in_heap(seen.start) + seen.size : 0;
    if (seen.count > LINE_LIMIT)
        printf("and %zu more.\n", seen.count - LINE_LIMIT);
    if (seen.what == NULL)
        printf("The layout of the blocks is not known. An mm_walk would tell it (mm.h).\n");
    else if (end < mem_heapsize())
        printf("The headers lead no further than offset %zu.\n", end);
    printf("The heap has %zu bytes.\n", mem_heapsize());
    fflush(stdout);
}

static void visit_for_lists(const char *what, const void *start, size_t size, size_t list) {
    if (strcmp(what, "header") == 0)
        seen.header = size;
    if (strcmp(what, "list") != 0 || seen.count++ >= LINE_LIMIT)
        return;
    if (seen.count > 1 && list == seen.list)
        printf(" -> ");
    else /* without mm_walk, only the links are known, and not the heads */
        printf("%s%s %zu: ", seen.count > 1 ? "\n" : "", shown.format.width > 0 ? "chain" : "list",
               list);
    printf("%zu (%zu)", offset_in_heap(start) + seen.header, size);
    seen.list = list;
}

void debugger_lists(void) {
    memset(&seen, 0, sizeof seen);
    runner_walk(&shown.format, visit_for_lists);
    if (seen.count > LINE_LIMIT)
        printf("\nand %zu more.", seen.count - LINE_LIMIT);
    printf("%s\n", seen.count == 0 ? "No free block is known to be on a list." : "");
    fflush(stdout);
}
