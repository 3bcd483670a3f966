/* Each request leaves a note in a page of its own. A note joins the list by one store, once it is
 * complete, so a child finds either all of it or nothing. */
#include "detour.h"

#include <stdatomic.h>

#include "heap.h"
#include "mapped.h"
#include "region.h"
#include "stats.h"
#include "system.h"

typedef struct note {
    _Atomic(struct note *) next;
    void *block;
    size_t size;
    size_t length; /* of a new block's mapping; 0 for a free */
} note;

static _Atomic(note *) oldest;

static bool add_note(void *block, size_t size, size_t length) {
    note *const added = hl_map(NULL, sizeof *added);
    if (added == NULL)
        return false;
    added->block = block;
    added->size = size;
    added->length = length;
    _Atomic(note *) *link = &oldest;
    while (*link != NULL)
        link = &(*link)->next;
    *link = added;
    return true;
}

void *hl_detour_alloc(size_t size, size_t alignment) {
    const size_t length = hl_whole_pages(size);
    void *const block = hl_map_aligned(length, alignment);
    if (block == NULL || add_note(block, size, length))
        return block;
    hl_unmap(block, length);
    return NULL;
}

size_t hl_detour_size(const void *ptr) {
    size_t length = 0;
    for (const note *each = oldest; each != NULL; each = each->next)
        length = each->block == ptr ? each->length : length;
    return length;
}

void hl_detour_free(void *ptr) {
    add_note(ptr, 0, 0); /* with no memory for a note, the block stays allocated */
}

bool hl_detour_is_taken(void) {
    return oldest != NULL;
}

static void catch_up(const note *request, bool counting) {
    void *const block = request->block;
    if (request->length != 0) {
        if (!hl_mapped_adopt(block, request->length))
            hl_die("malloc", NULL, "no memory is left to list a block");
    } else if (hl_in_region(block) ? hl_heap_free(block) == 0 : !hl_mapped_free(block)) {
        hl_die("free", block, "double free");
    }
    if (counting && request->length != 0)
        hl_stats_count(NULL, block, request->size);
    else if (counting)
        hl_stats_count(block, NULL, 0);
}

OUT_OF_LINE void hl_detour_end(bool counting) {
    for (note *first; (first = oldest) != NULL;) {
        catch_up(first, counting);
        oldest = first->next;
        hl_unmap(first, sizeof *first);
    }
}
