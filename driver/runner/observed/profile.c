#include "runner/observed/profile.h"

#include <string.h>

#include "memlib.h"
#include "runner/channel.h"
#include "runner/observed/address.h"
#include "runner/observed/callers.h"
#include "runner/observed/counter.h"
#include "runner/state.h"

enum {
    SITE_SLOTS = 2 * SITE_LIMIT,
    GRANULE = 8,          /* every payload starts at a multiple of this */
    FURTHEST_HEADER = 64, /* bytes before its payload */
    BLOCK_REACH = 16,     /* loads that are this near each other are from one free block */
};

/* A CodeSite, and what it has seen during the request that it last ran in. */
typedef struct {
    CodeSite site;
    uint64_t call, runs; /* `call` is as in `profiler` */
    uint64_t value_call, value;
} Place;

/* The block of the heap that the last load was from. */
typedef struct {
    CodeSite *site;    /* that came to it; NULL at the start of a request */
    uintptr_t offset;  /* of that site's load */
    uintptr_t payload; /* its offset if the block is live, else 0 */
} Visit;

static struct {
    Profiled totals;
    Place *places;
    uint16_t slots[SITE_SLOTS]; /* by a hash of the frames: 1 + an index into `places` */
    unsigned char *starts;      /* a bit for each granule of the heap: a live payload is there */
    uint64_t live;
    unsigned heap_class;
    size_t heap_bytes;
    uintptr_t header_reach; /* bytes from a header to its payload */
    /* The call that is running. */
    uint64_t call; /* counts them, from 1 */
    size_t op;
    unsigned kind;
    const void *old;
    uint64_t cost_before, bytes_before, growths_before;
    Place *entry, *block; /* the first basic block, and the last */
    Visit visit;
} profiler;

static void book(CodeSite *site, const Events *events) {
    events_add(&site->events, events);
    site->costs[profiler.kind] += events_cost(events);
}

static void book_words(uint32_t site, const Events *events, bool clears) {
    book(&profiler.places[site].site, events);
    profiler.places[site].site.cleared += clears ? events->bytes : 0;
}

bool heaplab_profile_start(uint64_t header_at) {
    heaplab_counter.book = book_words;
    profiler.places = runner_map(SITE_LIMIT * sizeof(Place));
    profiler.starts =
        runner_map((size_t)((runner.load.heap_limit + FURTHEST_HEADER) / GRANULE / 8));
    profiler.header_reach =
        header_at > 0 && header_at <= FURTHEST_HEADER ? (uintptr_t)header_at : sizeof(size_t);
    return profiler.places != NULL && profiler.starts != NULL;
}

/* Once the table is full, its last place stands for all new ones. */
static Place *place_at(const void *pc) {
    uintptr_t callers[SITE_FRAMES - 1];
    uint64_t frames[SITE_FRAMES] = {runner_file_address(pc)}, hash = frames[0];
    for (size_t i = runner_callers(callers, SITE_FRAMES - 1); i-- > 0;) {
        frames[i + 1] = callers[i];
        hash = hash * 31 + callers[i];
    }
    size_t slot = (size_t)(hash * UINT64_C(0x9E3779B97F4A7C15) >> 32) % SITE_SLOTS;
    for (; profiler.slots[slot] != 0; slot = (slot + 1) % SITE_SLOTS) {
        Place *const known = &profiler.places[profiler.slots[slot] - 1];
        if (memcmp(known->site.frames, frames, sizeof frames) == 0)
            return known;
    }
    if (profiler.totals.site_count == SITE_LIMIT)
        return &profiler.places[SITE_LIMIT - 1];
    Place *const place = &profiler.places[profiler.totals.site_count++];
    profiler.slots[slot] = (uint16_t)profiler.totals.site_count;
    memcpy(place->site.frames, frames, sizeof frames);
    return place;
}

static void notice_growth(void) {
    const size_t heap_bytes = mem_heapsize();
    if (heap_bytes > profiler.heap_bytes && profiler.kind != CALL_INIT) {
        profiler.totals.growths++;
        profiler.totals.grown_bytes += heap_bytes - profiler.heap_bytes;
        if (profiler.block != NULL)
            profiler.block->site.growths++;
    }
    profiler.heap_bytes = heap_bytes;
}

void heaplab_profile_block(const void *pc) {
    Place *const place = profiler.block = place_at(pc);
    if (profiler.entry == NULL)
        profiler.entry = place;
    notice_growth();
    CodeSite *const site = &place->site;
    if (place->call != profiler.call) {
        place->call = profiler.call;
        place->runs = 0;
        site->requests[profiler.kind]++;
        site->class_requests[profiler.heap_class]++;
        site->live_blocks += profiler.live;
    }
    if (++place->runs > site->longest)
        site->longest = place->runs;
    site->runs[profiler.kind]++;
    site->class_runs[profiler.heap_class]++;
    site->turns++;
}

/* The live payload whose header is at this offset, or 0. */
static uintptr_t payload_behind(uintptr_t offset) {
    const uintptr_t last = (offset + profiler.header_reach) / GRANULE;
    for (uintptr_t granule = offset / GRANULE + 1; granule <= last; granule++)
        if (profiler.starts[granule / 8] >> granule % 8 & 1)
            return granule * GRANULE;
    return 0;
}

static void note_visit(CodeSite *site, uintptr_t offset) {
    const Visit last = profiler.visit;
    const uintptr_t payload = payload_behind(offset);
    const uintptr_t distance = offset > last.offset ? offset - last.offset : last.offset - offset;
    if (last.site != NULL &&
        (payload != 0 ? payload == last.payload : last.payload == 0 && distance <= BLOCK_REACH))
        return;
    /* What lies just before a header was the footer of the block before it, and no new block. */
    if (last.site != NULL && last.payload == 0 && offset > last.offset &&
        distance <= profiler.header_reach && distance <= sizeof(uint64_t))
        last.site->visits[profiler.kind]--;
    site->visits[profiler.kind]++;
    site->used_visits += payload != 0;
    site->upward += last.site != NULL && offset > last.offset;
    site->downward += last.site != NULL && offset < last.offset;
    profiler.visit = (Visit){site, offset, payload};
}

/* The load is about to happen, so it is as safe here as it is there. */
static void note_value(Place *place, const void *at, size_t size) {
    typedef uint32_t __attribute__((aligned(1), may_alias)) Word32;
    typedef uint64_t __attribute__((aligned(1), may_alias)) Word64;
    if (size != sizeof(Word32) && size != sizeof(Word64))
        return;
    const uint64_t word = size == sizeof(Word32) ? *(const Word32 *)at : *(const Word64 *)at;
    if (word == 0 || word - heaplab_counter.heap_start < heaplab_counter.heap_limit)
        return;
    const uint64_t value = word / GRANULE; /* without a header's flags */
    place->site.numbers++;
    place->site.rises += place->value_call == profiler.call && value > place->value;
    place->site.falls += place->value_call == profiler.call && value < place->value;
    place->value_call = profiler.call;
    place->value = value;
}

void heaplab_profile_access(const void *pc, const void *at, size_t size, bool is_store) {
    const uintptr_t offset = (uintptr_t)at - heaplab_counter.heap_start;
    Place *const place = place_at(pc);
    count_heap_access(offset, size, is_store, (uint32_t)(place - profiler.places));
    place->site.accesses++;
    place->site.stores += is_store;
    if (!is_store && size <= BLOCK_REACH) {
        note_visit(&place->site, offset);
        note_value(place, at, size);
    }
}

void heaplab_profile_enter(size_t op, const void *old) {
    profiler.call++;
    profiler.op = op;
    profiler.kind = op == SIZE_MAX ? CALL_INIT : runner.ops[op].kind;
    profiler.old = old;
    profiler.cost_before = events_cost(&heaplab_counter.events);
    profiler.bytes_before = heaplab_counter.events.bytes;
    profiler.growths_before = profiler.totals.growths;
    profiler.entry = profiler.block = NULL;
    profiler.visit.site = NULL;
}

static void mark_payload(const void *payload, bool is_live) {
    const uintptr_t offset = (uintptr_t)payload - heaplab_counter.heap_start;
    if (payload == NULL || offset >= heaplab_counter.heap_limit)
        return;
    unsigned char *const byte = &profiler.starts[offset / GRANULE / 8];
    const unsigned bit = 1U << offset / GRANULE % 8;
    *byte = (unsigned char)(is_live ? *byte | bit : *byte & ~bit);
    profiler.live = is_live ? profiler.live + 1 : profiler.live - 1;
    if (profiler.live > profiler.totals.most_live)
        profiler.totals.most_live = profiler.live;
    if (profiler.live >> (profiler.heap_class + 1) > 0 && profiler.heap_class + 1 < HEAP_CLASSES)
        profiler.heap_class++;
}

static void keep_if_costly(CostlyRequest request) {
    CostlyRequest *const kept = profiler.totals.costliest;
    for (size_t i = 0; i < COSTLIEST_KEPT; i++)
        if (request.cost > kept[i].cost ||
            (request.cost == kept[i].cost && request.op < kept[i].op)) {
            const CostlyRequest displaced = kept[i];
            kept[i] = request;
            request = displaced;
        }
}

static void note_resize(const void *block, uint64_t old_size, uint64_t size) {
    Profiled *const totals = &profiler.totals;
    totals->resizes++;
    if (block == profiler.old && heaplab_counter.events.bytes == profiler.bytes_before)
        return;
    totals->copies++;
    totals->copied_bytes += size < old_size ? size : old_size;
}

void heaplab_profile_leave(const void *block, size_t old_size) {
    Profiled *const totals = &profiler.totals;
    const uint64_t cost = events_cost(&heaplab_counter.events) - profiler.cost_before;
    notice_growth();
    totals->calls[profiler.kind]++;
    totals->costs[profiler.kind] += cost;
    if (profiler.kind == CALL_INIT)
        return;
    /* The request itself goes to the function that it called. */
    book(&(profiler.entry != NULL ? profiler.entry : profiler.places)->site,
         &(Events){.requests = 1});
    if (totals->growths > profiler.growths_before) {
        totals->growing_requests++;
        totals->growing_cost += cost;
    }
    if (profiler.kind == OP_REALLOC && profiler.old != NULL && block != NULL)
        note_resize(block, old_size, runner.ops[profiler.op].size);
    keep_if_costly((CostlyRequest){profiler.op, cost});
    mark_payload(profiler.old, false);
    mark_payload(block, true);
}

void heaplab_profile_send(void) {
    runner_record(REPLY_STREAM, &profiler.totals, sizeof profiler.totals);
    for (size_t i = 0; i < profiler.totals.site_count; i++)
        runner_record(REPLY_STREAM, &profiler.places[i].site, sizeof(CodeSite));
}
