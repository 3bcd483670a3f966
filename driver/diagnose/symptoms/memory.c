#include "diagnose/symptoms/memory.h"
#include "sys/order.h"

#include <stdlib.h>

enum { MANY_FREES = 20 };

typedef struct {
    uint64_t start, end;
} PayloadRange;

typedef struct {
    size_t blocks, frees;
    size_t reused;        /* blocks that share a byte with another that ever was */
    uint64_t largest_gap; /* between payloads, at the failure */
} Reuse;

static int compare_extents(const void *left, const void *right) {
    const PayloadRange *const a = left, *const b = right;
    return compare_counts(a->start, b->start);
}

/* Sorts the extents. Returns how many overlap an earlier one, and widens `*gap` to their largest.
 */
static size_t sweep(PayloadRange *extents, size_t count, uint64_t limit, uint64_t *gap) {
    qsort(extents, count, sizeof *extents, compare_extents);
    size_t overlaps = 0;
    uint64_t end = 0;
    for (size_t i = 0; i <= count; i++) {
        const PayloadRange next = i < count ? extents[i] : (PayloadRange){limit, limit};
        if (next.start == next.end && i < count)
            continue;
        overlaps += i < count && next.start < end;
        *gap = next.start > end && next.start - end > *gap ? next.start - end : *gap;
        end = next.end > end ? next.end : end;
    }
    return overlaps;
}

static Reuse measure_reuse(const Case *c) {
    const Setup setup = retry_setup(c);
    Recording recording = {0};
    replay(c->diagnosis->allocator, &setup, c->trace,
           (ReplayOptions){
               .pass = c->outcome->pass, .watch = {.placements = true}, .recording = &recording});
    Reuse reuse = {0};
    PayloadRange *const all = xcalloc(recording.placement_count + 1, sizeof *all);
    PayloadRange *const live = xcalloc(c->trace->slot_count, sizeof *live);
    for (size_t i = 0; i < recording.placement_count; i++) {
        const Op op = c->trace->ops[i];
        const uint64_t start = recording.placements[i].offset;
        const PayloadRange old = live[op.slot];
        const PayloadRange new =
            op.size > 0 ? (PayloadRange){start, start + op.size} : (PayloadRange){0};
        const bool stayed = new.start < old.end &&old.start < new.end;
        reuse.frees += old.end > 0 && !stayed;
        if (op.size > 0 && !stayed)
            all[reuse.blocks++] = new;
        live[op.slot] = new;
    }
    reuse.reused = sweep(all, reuse.blocks, 0, &(uint64_t){0});
    sweep(live, c->trace->slot_count, c->fault->heap_bytes, &reuse.largest_gap);
    free(all), free(live);
    recording_free(&recording);
    return reuse;
}

static void add_refusal(Case *c) {
    const Fault *const fault = c->fault;
    if (fault->refused != 0)
        add_fact(&c->facts, course_words(c, "mem_sbrk"),
                 "refused %" PRId64 " more bytes; the heap's limit is %s", fault->refused,
                 size_words(fault->heap_limit).text);
    else
        add_fact(&c->facts, course_words(c, "mem_sbrk"),
                 "has refused nothing; the heap's limit is %s", size_words(fault->heap_limit).text);
}

void describe_out_of_memory(Case *c) {
    const Fault *const fault = c->fault;
    const uint64_t live = trace_live_bytes(c->trace, (size_t)fault->at.op);
    text_add(&c->summary, "%s returned NULL", call_words(c->trace, fault->at));
    if (c->diagnosis->allocator->is_peer) {
        c->cause = "The system has no more memory to give.";
        return;
    }
    text_add(&c->summary, ", with %s live in a heap of %s", size_words(live).text,
             size_words(fault->heap_bytes).text);
    if (!c->is_brief)
        add_fact(&c->facts, "Heap", "%" PRIu64 " bytes, of which %" PRIu64 " are live payload",
                 fault->heap_bytes, live);
    add_refusal(c);
    const Reuse reuse = measure_reuse(c);
    if (reuse.frees == 0)
        add_fact(&c->facts, "Reuse", "nothing has been freed yet");
    else if (reuse.reused == 0)
        add_fact(&c->facts, "Reuse", "freed space was never reused, after %zu free%s", reuse.frees,
                 plural(reuse.frees));
    else
        add_fact(&c->facts, "Reuse",
                 "freed space was reused, by %zu of %zu blocks; the largest stretch without a "
                 "payload is now %" PRIu64 " bytes",
                 reuse.reused, reuse.blocks, reuse.largest_gap);
    if (reuse.reused == 0 && reuse.frees >= MANY_FREES && fault->heap_bytes > fault->heap_limit / 2)
        c->cause = "Freed space is never used again: free does not mark the block or put it on a "
                   "list, or the search does not look there.";
}

void describe_init_failed(Case *c) {
    text_add(&c->summary, "mm_init reported failure");
    add_refusal(c);
}
