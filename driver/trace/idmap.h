/* A map from ids, however sparse, to what is known of each. */
#ifndef HEAPLAB_TRACE_IDMAP_H
#define HEAPLAB_TRACE_IDMAP_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t id;
    uint32_t value;
    uint32_t line; /* never 0 in an entry that is in use */
} IdEntry;

/* Starts as {0}. */
typedef struct {
    IdEntry *entries;
    size_t count, capacity;
} IdMap;

/* The id's entry, or NULL. It stays where it is until the next idmap_set. */
IdEntry *idmap_find(const IdMap *map, uint64_t id);
void idmap_set(IdMap *map, IdEntry entry);
void idmap_free(IdMap *map);

#endif
