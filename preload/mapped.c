/* A table lists the blocks, so they need no header, and a wild pointer is told from them without
 * being read. Pages come from the spares if they can, and else from the system. */
#include "mapped.h"

#include <string.h>

#include "spares.h"
#include "system.h"
#include "table.h"

enum { COPIES_PER_FAULT = 4 }; /* this many pages are copied in the time of one page fault */

static hl_table blocks; /* `size` is the mapping's length */
static size_t live_bytes;
static size_t fresh_bytes;

static void before_fresh_pages(size_t length) {
    hl_spares_drop(length);
    fresh_bytes += length;
}

/* Keeps the pages that it has. Fails, among other things, on a range that the kernel holds as two
 * mappings, which coalesced spares may be. */
static char *grow_mapping(hl_range old, size_t length) {
    before_fresh_pages(length - old.size);
    return hl_remap(old.start, old.size, length);
}

static char *take_pages(size_t length, size_t alignment, size_t *dirty) {
    char *start = hl_spares_take(length, alignment);
    *dirty = length;
    if (start != NULL)
        return start;
    hl_spares_missed(length);
    const hl_range spare = alignment <= hl_page_size() ? hl_spares_take_longest() : (hl_range){0};
    *dirty = spare.size;
    if (spare.size != 0) {
        if ((start = grow_mapping(spare, length)) != NULL)
            return start;
        hl_unmap(spare.start, spare.size);
    }
    *dirty = 0;
    before_fresh_pages(length);
    return hl_map_aligned(length, alignment);
}

static void *list_block(char *start, size_t length) {
    hl_table_add(&blocks, (hl_entry){.address = (uintptr_t)start, .size = length});
    live_bytes += length;
    return start;
}

static void unlist_block(hl_entry *entry) {
    live_bytes -= entry->size;
    hl_table_remove(&blocks, entry);
}

void *hl_mapped_alloc(size_t size, size_t alignment, size_t *dirty) {
    const size_t length = hl_whole_pages(size);
    char *const start = hl_table_reserve(&blocks) ? take_pages(length, alignment, dirty) : NULL;
    return start == NULL ? NULL : list_block(start, length);
}

bool hl_mapped_adopt(void *start, size_t length) {
    return hl_table_reserve(&blocks) && list_block(start, length) != NULL;
}

size_t hl_mapped_size(const void *ptr) {
    const hl_entry *const entry = hl_table_find(&blocks, (uintptr_t)ptr);
    return entry == NULL ? 0 : entry->size;
}

static char *grow_block(hl_range old, size_t length) {
    const size_t more = length - old.size;
    if (hl_spares_take_at(old.start + old.size, more))
        return old.start;
    char *const spare = more >= old.size / COPIES_PER_FAULT ? hl_spares_take(length, 1) : NULL;
    if (spare == NULL) {
        hl_spares_missed(more);
        return grow_mapping(old, length);
    }
    memcpy(spare, old.start, old.size);
    hl_spares_put(old.start, old.size);
    return spare;
}

void *hl_mapped_resize(void *ptr, size_t size) {
    hl_entry *const entry = hl_table_probe(&blocks, (uintptr_t)ptr);
    const hl_range old = {ptr, entry->size};
    const size_t length = hl_whole_pages(size);
    char *const start = length > old.size ? grow_block(old, length) : old.start;
    if (start == NULL)
        return NULL;
    if (length < old.size)
        hl_spares_put(start + length, old.size - length);
    unlist_block(entry);
    return list_block(start, length);
}

bool hl_mapped_free(void *ptr) {
    hl_entry *const entry = hl_table_find(&blocks, (uintptr_t)ptr);
    if (entry == NULL)
        return false;
    hl_spares_put(ptr, entry->size);
    unlist_block(entry);
    return true;
}

hl_mapped_figures hl_mapped_count(void) {
    return (hl_mapped_figures){blocks.count, live_bytes, fresh_bytes};
}
