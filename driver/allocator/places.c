#include "allocator/places.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "sys/extents.h"
#include "sys/order.h"

#ifndef MAP_NORESERVE
#define MAP_NORESERVE 0
#endif

typedef struct {
    size_t offset, size;
} LivePayload;

PlacesCheck places_check(const Recording *recording, const Trace *trace, unsigned alignment) {
    PlacesCheck check = {0};
    for (size_t i = 0; i < recording->placement_count; i++)
        check.heap_bytes = most(check.heap_bytes, recording->placements[i].heap_bytes);
    Extents live;
    const size_t bytes = extents_lay_out(&live, NULL, (size_t)check.heap_bytes, alignment);
    void *const memory = /* a huge heap has few pages of this in use */
        mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED)
        fatal("out of memory");
    extents_lay_out(&live, memory, (size_t)check.heap_bytes, alignment);
    LivePayload *const by_slot = xcalloc(trace->slot_count + 1, sizeof *by_slot);
    for (size_t i = 0; i < recording->placement_count && check.kind == FAILURE_NONE; i++) {
        LivePayload *const payload = &by_slot[trace->ops[i].slot];
        if (payload->size > 0)
            extents_remove(&live, payload->offset, payload->size);
        *payload =
            (LivePayload){(size_t)recording->placements[i].offset, (size_t)trace->ops[i].size};
        check.op = i;
        if (payload->size > 0 && payload->offset % alignment != 0)
            check.kind = FAILURE_MISALIGNED;
        else if (payload->size > 0 && !extents_add(&live, payload->offset, payload->size))
            check.kind = FAILURE_OVERLAP;
    }
    free(by_slot);
    munmap(memory, bytes);
    return check;
}
