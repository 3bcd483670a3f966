/* A table lists the blocks, so they need no header, and a wild pointer is told from them without
 * being read.
 *
 * Pages go back to the system at free, with one exception. A program that frees a buffer and at
 * once asks for another would fault every page in again each time; once it has done so, a few
 * freed mappings are kept as spares. */
#include "mapped.h"

#include <string.h>

#include "memlib.h"
#include "system.h"
#include "table.h"

enum { MAX_SPARES = 8, MAX_SPARE_BYTES = 4 << 20 };

typedef struct {
    char *start;
    size_t length;
} mapping;

static hl_table blocks; /* `size` is the mapping's length */
static size_t live_bytes;

static struct {
    mapping kept[MAX_SPARES];
    size_t count;
    size_t bytes;
    bool gave_back; /* a mapping small enough to keep was unmapped */
    bool wanted;    /* and another such was asked for afterwards */
} spares;

static size_t whole_pages(size_t size) {
    return hl_round_up(size == 0 ? 1 : size, mem_pagesize());
}

static mapping take_spare(size_t index) {
    const mapping spare = spares.kept[index];
    spares.kept[index] = spares.kept[--spares.count];
    spares.bytes -= spare.length;
    return spare;
}

void hl_mapped_trim(size_t length) {
    for (size_t freed = 0; freed < length && spares.count > 0;) {
        const mapping spare = take_spare(0);
        hl_unmap(spare.start, spare.length);
        freed += spare.length;
    }
}

static size_t distance(size_t a, size_t b) {
    return a > b ? a - b : b - a;
}

static char *change_length(mapping old, size_t length) {
    if (length == old.length)
        return old.start;
    if (length > old.length)
        hl_mapped_trim(length - old.length);
    return hl_remap(old.start, old.length, length);
}

/* The spare that is nearest in length, resized, or NULL. */
static char *reuse(size_t length) {
    if (spares.count == 0)
        return NULL;
    size_t best = 0;
    for (size_t i = 1; i < spares.count; i++)
        if (distance(spares.kept[i].length, length) < distance(spares.kept[best].length, length))
            best = i;
    const mapping spare = take_spare(best);
    char *const start = change_length(spare, length);
    if (start == NULL)
        hl_unmap(spare.start, spare.length);
    return start;
}

static char *map_aligned(size_t length, size_t alignment) {
    const size_t slack = alignment > mem_pagesize() ? alignment - mem_pagesize() : 0;
    hl_mapped_trim(length);
    char *const raw = hl_map(NULL, length + slack);
    if (raw == NULL)
        return NULL;
    const size_t before = hl_round_up((uintptr_t)raw, alignment) - (uintptr_t)raw;
    if (before > 0)
        hl_unmap(raw, before);
    if (before < slack)
        hl_unmap(raw + before + length, slack - before);
    return raw + before;
}

static void *list_block(char *start, size_t length) {
    hl_table_add(&blocks, (hl_entry){.address = (uintptr_t)start, .size = length});
    live_bytes += length;
    return start;
}

static void unlist_block(const void *start) {
    hl_entry *const entry = hl_table_probe(&blocks, (uintptr_t)start);
    live_bytes -= entry->size;
    hl_table_remove(&blocks, entry);
}

void *hl_mapped_alloc(size_t size, size_t alignment, bool zeroed) {
    if (!hl_table_reserve(&blocks))
        return NULL;
    const size_t length = whole_pages(size);
    char *start = NULL;
    if (length <= MAX_SPARE_BYTES && alignment <= mem_pagesize()) {
        spares.wanted = spares.gave_back;
        start = reuse(length);
    }
    if (start == NULL)
        start = map_aligned(length, alignment);
    else if (zeroed)
        memset(start, 0, size);
    return start == NULL ? NULL : list_block(start, length);
}

size_t hl_mapped_size(const void *ptr) {
    const hl_entry *const entry = hl_table_find(&blocks, (uintptr_t)ptr);
    return entry == NULL ? 0 : entry->size;
}

void *hl_mapped_resize(void *ptr, size_t size) {
    const size_t length = whole_pages(size);
    char *const start = change_length((mapping){ptr, hl_mapped_size(ptr)}, length);
    if (start == NULL)
        return NULL;
    unlist_block(ptr);
    return list_block(start, length);
}

void hl_mapped_free(void *ptr) {
    const size_t length = hl_mapped_size(ptr);
    unlist_block(ptr);
    if (spares.wanted && spares.count < MAX_SPARES && length <= MAX_SPARE_BYTES - spares.bytes) {
        spares.kept[spares.count++] = (mapping){ptr, length};
        spares.bytes += length;
        return;
    }
    spares.gave_back |= length <= MAX_SPARE_BYTES;
    hl_unmap(ptr, length);
}

size_t hl_mapped_total(void) {
    return live_bytes;
}
