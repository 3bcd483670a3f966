#include "tools/view/changes.h"

#include <stdlib.h>
#include <string.h>

#include "sys/order.h"
#include "tools/view/column.h"

/* The steps that are no sentence. */
enum { STEP_END, STEP_EXTENT, STEP_FIRST_FORM };

typedef struct {
    Strings forms;
    Column steps, offsets, counts;
    Extent payload; /* of the current request; most numbers are its own, or near them */
} PackedChanges;

static void pack_number(PackedChanges *packed, char sign, uint64_t number) {
    const Extent payload = packed->payload;
    if (sign == '@')
        column_add(&packed->offsets, difference(number, payload.start));
    else
        column_add(&packed->counts, number == payload.end - payload.start ? 0 : number + 1);
}

static void pack_change(PackedChanges *packed, const Change *change) {
    const uint64_t *number = change->numbers;
    for (size_t i = 0; i < change->forms.count; i++) {
        const char *const form = change->forms.items[i];
        size_t index = 0;
        while (index < packed->forms.count && !string_is(packed->forms.items[index], form))
            index++;
        if (index == packed->forms.count)
            strings_add(&packed->forms, form);
        column_add(&packed->steps, STEP_FIRST_FORM + index);
        for (const char *sign = form; (sign = strpbrk(sign, "@#")) != NULL; sign++)
            pack_number(packed, *sign, *number++);
    }
    for (size_t i = 0; i < change->extent_count; i++) {
        column_add(&packed->steps, STEP_EXTENT);
        pack_number(packed, '@', change->extents[i].start);
        pack_number(packed, '#', change->extents[i].end - change->extents[i].start);
    }
    column_add(&packed->steps, STEP_END);
}

/* Two heaps for each moment of the walks: one of just the blocks that go then, and one of those
 * that come. Whole heaps would take too long. */
static Heap *blocks_by_moment(const Walks *walks) {
    Heap *const heaps = xcalloc(2 * walks->count + 1, sizeof *heaps);
    for (const PartLife *life = walks->lives; life < walks->lives + walks->life_count; life++) {
        const Part part = life->part;
        const uint32_t moments[] = {life->died, life->born};
        for (size_t side = 0; side < 2 && part.kind <= PART_RUN; side++) {
            if (moments[side] == walks->first || moments[side] == NEVER_DIES)
                continue;
            Heap *const heap = &heaps[2 * (moments[side] - walks->first) + side];
            heap->blocks = xgrow(heap->blocks, heap->block_count, sizeof *heap->blocks);
            heap->blocks[heap->block_count++] = (HeapBlock){.kind = (PartKind)part.kind,
                                                            .name = part.offset + part.header_size,
                                                            .start = part.offset,
                                                            .end = part.offset + part.size};
        }
    }
    return heaps;
}

static uint64_t bytes_of_other_blocks(const Heap *heap) {
    uint64_t bytes = heap->heap_bytes;
    for (size_t i = 0; i < heap->block_count; i++)
        bytes -= heap->blocks[i].end - heap->blocks[i].start;
    return bytes;
}

static Change change_at(const History *history, size_t moment, Heap before, Heap after) {
    after.moment = moment;
    after.heap_bytes = history_heap(history, moment);
    before.heap_bytes = history_heap(history, moment - (moment > 0));
    /* The walk of a broken heap loses blocks, which is no split and no coalescing. */
    before.is_exact = after.is_exact =
        !history_failed(history) || bytes_of_other_blocks(&before) == bytes_of_other_blocks(&after);
    return change_between(history_request(history, moment), &before, &after);
}

void changes_json(Json *json, const History *history, const Walks *walks, Moments held) {
    Heap *const heaps = blocks_by_moment(walks);
    PackedChanges packed = {0};
    for (size_t moment = held.first; moment <= least(held.last, history->count); moment++) {
        const Heap unwalked[2] = {{0}};
        const size_t walked = moment - walks->first;
        const Heap *const pair = walked < walks->count ? &heaps[2 * walked] : unwalked;
        Change change = change_at(history, moment, pair[0], pair[1]);
        const PlacedRequest request = history_request(history, moment);
        packed.payload = request.new.end > 0 ? request.new : request.old;
        pack_change(&packed, &change);
        change_free(&change);
    }
    for (size_t i = 0; i < 2 * walks->count; i++)
        heap_free(&heaps[i]);
    free(heaps);
    json_open(json, "changes", '{');
    json_strings(json, "forms", &packed.forms);
    json_column(json, "steps", &packed.steps);
    json_column(json, "offsets", &packed.offsets);
    json_column(json, "counts", &packed.counts);
    json_close(json, '}');
}
