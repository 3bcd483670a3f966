#include "trace/idmap.h"

#include <assert.h>
#include <stdlib.h>

#include "sys/error.h"
#include "sys/os/platform.h"
#include "sys/random.h"

/* The first probe keeps consecutive ids in consecutive entries, which is kind to the cache; later
 * probes scatter, so ids with a common stride do not pile up. */
static IdEntry *place_of(const IdMap *map, uint64_t id) {
    for (uint64_t index = id;; index += scramble(id) | 1) {
        IdEntry *const entry = &map->entries[index & (map->capacity - 1)];
        if (entry->line == 0 || entry->id == id)
            return entry;
    }
}

static void grow(IdMap *map) {
    const IdMap old = *map;
    map->capacity = old.capacity > 0 ? 2 * old.capacity : 256;
    map->entries = xcalloc(map->capacity, sizeof *map->entries);
    platform_prefer_huge_pages(map->entries, map->capacity * sizeof *map->entries);
    for (size_t i = 0; i < old.capacity; i++)
        if (old.entries[i].line != 0)
            *place_of(map, old.entries[i].id) = old.entries[i];
    free(old.entries);
}

IdEntry *idmap_find(const IdMap *map, uint64_t id) {
    IdEntry *const entry = map->capacity > 0 ? place_of(map, id) : NULL;
    return entry != NULL && entry->line != 0 ? entry : NULL;
}

void idmap_set(IdMap *map, IdEntry entry) {
    assert(entry.line != 0 && "line 0 marks an unused entry");
    if (map->count >= map->capacity / 4 * 3)
        grow(map);
    IdEntry *const place = place_of(map, entry.id);
    map->count += place->line == 0;
    *place = entry;
}

void idmap_free(IdMap *map) {
    free(map->entries);
    *map = (IdMap){0};
}
