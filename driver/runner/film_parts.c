/* Films the blocks and lists: walks the heap after each request, and sends what differs from the
 * walk before. */
#include <setjmp.h>
#include <string.h>

#include "memlib.h"
#include "runner/channel.h"
#include "runner/film.h"
#include "runner/observers.h"
#include "runner/walk.h"

enum { FILMED_PART_LIMIT = 1 << 20, LARGEST_END_TAG = UINT8_MAX, PARTS_AHEAD = 12 };

typedef struct {
    FilmPart *items;
    size_t count;
} PartList;

typedef struct {
    PartList blocks; /* with what is inside them, by address */
    PartList members;
} Still;

static struct {
    CheckCommand command;
    Still now, before;
    uint32_t *slots; /* a hash table of the members before: 1 + an index, or 0 */
    uintptr_t heap_start, heap_size;
    uint64_t steps;
    size_t next_moment;
    bool is_walking;
    uint64_t list; /* of the last member */
    jmp_buf endless;
} shot;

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
    const PartList *const blocks = &shot.now.blocks;
    FilmPart *const last = &blocks->items[blocks->count - (blocks->count > 0)];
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
        __builtin_prefetch((const char *)shot.heap_start +
                           before->items[count + PARTS_AHEAD].offset);
}

static void add_member(PartKind kind, uint64_t offset, size_t size, size_t list) {
    PartList *const members = &shot.now.members;
    /* More members than blocks: a list loops, and has been gone round by now. */
    if (members->count > shot.now.blocks.count || members->count == FILMED_PART_LIMIT)
        longjmp(shot.endless, 1);
    FilmPart *const member = &members->items[members->count];
    const bool is_first = members->count++ == 0 || member[-1].kind != kind || shot.list != list;
    *member = (FilmPart){offset, size, is_first ? 0 : member[-1].offset + 1,
                         is_first ? (uint32_t)list : 0, .kind = (uint8_t)kind};
    shot.list = list;
    fetch_ahead(&shot.before.members, members->count);
}

static void film_visit(const char *what, const void *start, size_t size, size_t list) {
    PartList *const blocks = &shot.now.blocks;
    const PartKind kind = kind_named(what);
    const uintptr_t offset = (uintptr_t)start - shot.heap_start;
    if ((kind == PART_HEADER || kind == PART_FOOTER) && joins_last_block(kind, offset, size))
        return;
    const bool is_inside = offset <= shot.heap_size && size <= shot.heap_size - offset;
    if (blocks->count == FILMED_PART_LIMIT)
        longjmp(shot.endless, 1);
    if (kind == PART_UNKNOWN || !is_inside) {
        blocks->items[blocks->count++] = (FilmPart){.kind = PART_UNKNOWN};
        longjmp(shot.endless, 1);
    }
    fetch_ahead(&shot.before.blocks, blocks->count);
    if (kind >= PART_LIST)
        add_member(kind, offset, size, list);
    else if (size > 0)
        blocks->items[blocks->count++] = (FilmPart){offset, size, .kind = (uint8_t)kind};
    else if (kind <= PART_FREE) /* the walk will never get past this block */
        longjmp(shot.endless, 1);
}

static void send_part(FilmRecord record, const FilmPart *part) {
    film_send(record, 0);
    runner_record(REPLY_STREAM, part, sizeof *part);
}

static void send_changed_blocks(PartList before, PartList now) {
    const FilmPart *old = before.items, *new = now.items;
    const FilmPart *const old_end = old + before.count, *const new_end = new + now.count;
    while (old < old_end || new < new_end) {
        if (old < old_end && new < new_end && memcmp(old, new, sizeof *old) == 0)
            old++, new ++;
        else if (new == new_end || (old < old_end && old->offset <= new->offset))
            send_part(FILM_PART_GOES, old++);
        else
            send_part(FILM_PART_COMES, new ++);
    }
}

static size_t slot_of_member(const FilmPart *member, size_t slots) {
    return (size_t)(member->offset * UINT64_C(0x9E3779B97F4A7C15) >> 40) & (slots - 1);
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
    memset(shot.slots, 0, slots * sizeof *shot.slots);
    for (uint32_t i = 0; i < before.count; i++) {
        size_t slot = slot_of_member(&before.items[i], slots);
        while (shot.slots[slot] != 0)
            slot = (slot + 1) & (slots - 1);
        shot.slots[slot] = i + 1;
    }
    for (const FilmPart *member = now.items; member < now.items + now.count; member++) {
        size_t slot = slot_of_member(member, slots);
        while (shot.slots[slot] != 0 &&
               memcmp(&before.items[shot.slots[slot] - 1], member, sizeof *member) != 0)
            slot = (slot + 1) & (slots - 1);
        if (shot.slots[slot] != 0)
            before.items[shot.slots[slot] - 1].mark = 1;
        else
            send_part(FILM_PART_COMES, member);
    }
    for (const FilmPart *member = before.items; member < before.items + before.count; member++)
        if (member->mark == 0)
            send_part(FILM_PART_GOES, member);
}

static void walk_once(void) {
    shot.now.blocks.count = shot.now.members.count = 0;
    shot.heap_start = (uintptr_t)mem_heap_lo();
    shot.heap_size = mem_heapsize();
    runner.progress->call = IN_WALK;
    runner.progress->beat++;
    shot.is_walking = true;
    if (setjmp(shot.endless) == 0)
        runner_walk(&shot.command.format, film_visit);
    shot.is_walking = false;
    runner.progress->call = IN_RUNNER;
}

static void film_parts(size_t op) {
    const size_t moment = op + 1;
    shot.next_moment = moment + 1;
    if (moment < shot.command.film_first || moment > shot.command.film_last)
        return;
    walk_once();
    shot.steps += shot.now.blocks.count + FILM_MEMBER_STEPS * shot.now.members.count;
    if (shot.now.blocks.count == FILMED_PART_LIMIT)
        film_end();
    send_changed_blocks(shot.before.blocks, shot.now.blocks);
    send_changed_members(shot.before.members, shot.now.members);
    film_send(FILM_MOMENT, moment);
    if (shot.steps > shot.command.film_budget)
        film_end();
    const Still spare = shot.before;
    shot.before = shot.now;
    shot.now = spare;
}

/* The heap as a failing request has left it. This walk may well crash, so the rest goes out first.
 */
static void film_failure(size_t op) {
    if (shot.is_walking || op + 1 != shot.next_moment)
        return;
    runner_flush_records();
    film_parts(op);
}

static Observer parts_observer(const CheckCommand *command) {
    if (command->film != FILM_PARTS)
        return (Observer){0};
    FilmPart *const parts = runner_map(4 * sizeof(FilmPart) * FILMED_PART_LIMIT);
    shot.slots = runner_map(2 * sizeof *shot.slots * FILMED_PART_LIMIT);
    if (parts == NULL || shot.slots == NULL)
        film_end();
    shot.command = *command;
    shot.now = (Still){{parts, 0}, {parts + FILMED_PART_LIMIT, 0}};
    shot.before = (Still){{parts + 2 * FILMED_PART_LIMIT, 0}, {parts + 3 * FILMED_PART_LIMIT, 0}};
    return (Observer){.accepted = film_parts, .started = film_parts, .failing = film_failure};
}

__attribute__((constructor)) static void offer_parts_observer(void) {
    observers_offer(parts_observer);
}
