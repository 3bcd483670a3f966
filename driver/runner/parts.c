/* Walks the heap at each wanted moment, and streams what differs from the walk before. */
#include <setjmp.h>
#include <string.h>

#include "memlib.h"
#include "runner/channel.h"
#include "runner/fault.h"
#include "runner/observers.h"
#include "runner/walk.h"

enum {
    SPARE_PARTS = 1 << 20, /* a walk may find so many, */
    PARTS_OF_BLOCK = 4,    /* and so many more for each block that can be live */
    MEMBER_STEPS = 3,      /* a list leads all over the heap, so a member costs more */
    LARGEST_END_TAG = UINT8_MAX,
    PARTS_AHEAD = 12,
};

typedef struct {
    Part *items;
    size_t count;
} PartList;

typedef struct {
    PartList blocks; /* with what is inside them, by address */
    PartList members;
} Snapshot;

static struct {
    Schedule wanted;
    BlockFormat format;
    size_t limit; /* of each PartList */
    Snapshot now, before;
    uint32_t *slots; /* a hash table of the members before: 1 + an index, or 0 */
    uintptr_t heap_start, heap_size;
    uint64_t steps;
    size_t next_moment;
    bool is_walking;
    uint64_t list; /* of the last member */
    jmp_buf endless;
} walker;

static PartKind kind_named(const char *what) {
    static const char *const words[PART_UNKNOWN] = {"used", "free", "prologue", "epilogue",
                                                    "meta", "run",  "header",   "footer",
                                                    "slot", "list", "quick"};
    static struct {
        const char *what;
        PartKind kind;
    } seen[256];
    /* This runs a billion times. No two words agree in their first two letters. */
    const size_t hash = what[0] != '\0' ? (unsigned char)(what[0] * 16 + what[1]) : 0;
    if (seen[hash].what != what) {
        seen[hash].what = what;
        for (seen[hash].kind = 0; seen[hash].kind < PART_UNKNOWN; seen[hash].kind++)
            if (strcmp(what, words[seen[hash].kind]) == 0)
                break;
    }
    return seen[hash].kind;
}

/* A header or a footer at an end of the last block becomes a part of that block. */
static bool joins_last_block(PartKind kind, uint64_t offset, size_t size) {
    const PartList *const blocks = &walker.now.blocks;
    Part *const last = &blocks->items[blocks->count - (blocks->count > 0)];
    if (blocks->count == 0 || last->kind > PART_RUN ||
        size > last->size - last->header_size - last->footer_size || size > LARGEST_END_TAG)
        return false;
    if (kind == PART_HEADER && offset == last->offset && last->header_size == 0)
        last->header_size = (uint8_t)size;
    else if (kind == PART_FOOTER && offset + size == last->offset + last->size &&
             last->footer_size == 0)
        last->footer_size = (uint8_t)size;
    else
        return false;
    return true;
}

/* A walk waits for memory at each block. The walk before says which ones will come soon. */
static void fetch_ahead(const PartList *before, size_t count) {
    if (count + PARTS_AHEAD < before->count)
        __builtin_prefetch((const char *)walker.heap_start +
                           before->items[count + PARTS_AHEAD].offset);
}

static void add_member(PartKind kind, uint64_t offset, size_t size, size_t list) {
    PartList *const members = &walker.now.members;
    /* More members than blocks: a list loops, and has been gone round by now. */
    if (members->count > walker.now.blocks.count || members->count == walker.limit)
        longjmp(walker.endless, 1);
    Part *const member = &members->items[members->count];
    const bool is_first = members->count++ == 0 || member[-1].kind != kind || walker.list != list;
    *member = (Part){offset, size, is_first ? 0 : member[-1].offset + 1,
                     is_first ? (uint32_t)list : 0, .kind = (uint8_t)kind};
    walker.list = list;
    fetch_ahead(&walker.before.members, members->count);
}

static void visit_part(const char *what, const void *start, size_t size, size_t list) {
    PartList *const blocks = &walker.now.blocks;
    const PartKind kind = kind_named(what);
    const uintptr_t offset = (uintptr_t)start - walker.heap_start;
    if ((kind == PART_HEADER || kind == PART_FOOTER) && joins_last_block(kind, offset, size))
        return;
    const bool is_inside = offset <= walker.heap_size && size <= walker.heap_size - offset;
    if (blocks->count == walker.limit)
        fault_report_endless();
    if (kind == PART_UNKNOWN || !is_inside) {
        blocks->items[blocks->count++] = (Part){.kind = PART_UNKNOWN};
        longjmp(walker.endless, 1);
    }
    fetch_ahead(&walker.before.blocks, blocks->count);
    if (kind >= PART_LIST)
        add_member(kind, offset, size, list);
    else if (size > 0)
        blocks->items[blocks->count++] = (Part){offset, size, .kind = (uint8_t)kind};
    else if (kind <= PART_FREE) /* the walk will never get past this block */
        longjmp(walker.endless, 1);
}

static void send_part(PartVerb verb, const Part *part) {
    const PartChange change = {*part, (uint32_t)walker.next_moment - 1, verb};
    runner_record(REPLY_CHANGES, &change, sizeof change);
}

static void send_changed_blocks(PartList before, PartList now) {
    const Part *old = before.items, *new = now.items;
    const Part *const old_end = old + before.count, *const new_end = new + now.count;
    while (old < old_end || new < new_end) {
        if (old < old_end && new < new_end && memcmp(old, new, sizeof *old) == 0)
            old++, new ++;
        else if (new == new_end || (old < old_end && old->offset <= new->offset))
            send_part(PART_GOES, old++);
        else
            send_part(PART_COMES, new ++);
    }
}

static size_t slot_of_member(const Part *member, size_t slots) {
    return (size_t)(member->offset * UINT64_C(0x9E3779B97F4A7C15) >> 32) & (slots - 1);
}

/* Members come in no order, so those before are looked up. Each that is found again is marked. */
static void send_changed_members(PartList before, PartList now) {
    while (before.count > 0 && now.count > 0 &&
           memcmp(before.items, now.items, sizeof *now.items) == 0)
        before.items++, before.count--, now.items++, now.count--;
    while (before.count > 0 && now.count > 0 &&
           memcmp(&before.items[before.count - 1], &now.items[now.count - 1], sizeof *now.items) ==
               0)
        before.count--, now.count--;
    size_t slots = 2;
    while (slots < 2 * before.count)
        slots *= 2;
    memset(walker.slots, 0, slots * sizeof *walker.slots);
    for (uint32_t i = 0; i < before.count; i++) {
        size_t slot = slot_of_member(&before.items[i], slots);
        while (walker.slots[slot] != 0)
            slot = (slot + 1) & (slots - 1);
        walker.slots[slot] = i + 1;
    }
    for (const Part *member = now.items; member < now.items + now.count; member++) {
        size_t slot = slot_of_member(member, slots);
        while (walker.slots[slot] != 0 &&
               memcmp(&before.items[walker.slots[slot] - 1], member, sizeof *member) != 0)
            slot = (slot + 1) & (slots - 1);
        if (walker.slots[slot] != 0)
            before.items[walker.slots[slot] - 1].mark = 1;
        else
            send_part(PART_COMES, member);
    }
    for (const Part *member = before.items; member < before.items + before.count; member++)
        if (member->mark == 0)
            send_part(PART_GOES, member);
}

static void walk_once(void) {
    walker.now.blocks.count = walker.now.members.count = 0;
    walker.heap_start = (uintptr_t)mem_heap_lo();
    walker.heap_size = mem_heapsize();
    runner.progress->call = IN_WALK;
    runner.progress->beat++;
    walker.is_walking = true;
    if (setjmp(walker.endless) == 0)
        runner_walk(&walker.format, visit_part);
    walker.is_walking = false;
    runner.progress->call = IN_RUNNER;
}

static void send_walk(size_t op) {
    const Schedule wanted = walker.wanted;
    const size_t moment = op + 1;
    walker.next_moment = moment + 1;
    if (moment < wanted.first || moment > wanted.last || (moment - wanted.first) % wanted.step != 0)
        return;
    walk_once();
    walker.steps += walker.now.blocks.count + MEMBER_STEPS * walker.now.members.count;
    send_changed_blocks(walker.before.blocks, walker.now.blocks);
    send_changed_members(walker.before.members, walker.now.members);
    send_part(WALK_ENDS, &(Part){0});
    if (wanted.budget > 0 && walker.steps > wanted.budget)
        runner_end_early();
    const Snapshot spare = walker.before;
    walker.before = walker.now;
    walker.now = spare;
}

/* The heap as a failing request has left it. This walk may well crash, so the rest goes out first.
 */
static void send_last_walk(size_t op) {
    if (walker.is_walking || op + 1 != walker.next_moment)
        return;
    runner_flush_records();
    send_walk(op);
}

static Observer parts_observer(const CheckCommand *command) {
    if (command->walks.step == 0)
        return (Observer){0};
    const size_t limit = SPARE_PARTS + PARTS_OF_BLOCK * (size_t)runner.load.slot_count;
    Part *const parts = runner_map(4 * sizeof(Part) * limit);
    walker.slots = runner_map(4 * sizeof *walker.slots * limit);
    if (parts == NULL || walker.slots == NULL)
        runner_end_early();
    walker.wanted = command->walks;
    walker.format = command->format;
    walker.limit = limit;
    walker.now = (Snapshot){{parts, 0}, {parts + limit, 0}};
    walker.before = (Snapshot){{parts + 2 * limit, 0}, {parts + 3 * limit, 0}};
    return (Observer){.accepted = send_walk, .started = send_walk, .failing = send_last_walk};
}

__attribute__((constructor)) static void offer_parts_observer(void) {
    observers_offer(parts_observer);
}
