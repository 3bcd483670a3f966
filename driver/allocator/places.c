#include "allocator/places.h"

#include <search.h>
#include <stdlib.h>

#include "sys/order.h"

typedef struct {
    uint64_t start, end;
} LivePayload;

/* Two payloads that share a byte are equal, so a search for one finds what it overlaps. */
static int by_place(const void *a, const void *b) {
    const LivePayload *const first = a, *const second = b;
    return first->end <= second->start ? -1 : second->end <= first->start;
}

static void end_payload(LivePayload *payload, void **live) {
    if (payload->end > 0)
        tdelete(payload, live, by_place);
    *payload = (LivePayload){0};
}

static FailureKind start_payload(LivePayload *payload, LivePayload place, unsigned alignment,
                                 void **live) {
    if (place.start % alignment != 0)
        return FAILURE_MISALIGNED;
    *payload = place;
    LivePayload *const *const found = tsearch(payload, live, by_place);
    if (found == NULL)
        fatal("out of memory");
    if (*found == payload)
        return FAILURE_NONE;
    *payload = (LivePayload){0};
    return FAILURE_OVERLAP;
}

PlacesCheck places_check(const Recording *recording, const Trace *trace, unsigned alignment) {
    LivePayload *const by_slot = xcalloc(trace->slot_count + 1, sizeof *by_slot);
    void *live = NULL;
    PlacesCheck check = {0};
    for (size_t i = 0; i < recording->placement_count && check.kind == FAILURE_NONE; i++) {
        const Placement placement = recording->placements[i];
        const Op op = trace->ops[i];
        const LivePayload place = {placement.offset, placement.offset + op.size};
        end_payload(&by_slot[op.slot], &live);
        check.op = i;
        check.heap_bytes = most(check.heap_bytes, placement.heap_bytes);
        if (op.size > 0)
            check.kind = start_payload(&by_slot[op.slot], place, alignment, &live);
    }
    for (size_t slot = 0; slot < trace->slot_count; slot++)
        end_payload(&by_slot[slot], &live);
    free(by_slot);
    return check;
}
