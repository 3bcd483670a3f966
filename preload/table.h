/* A hash table from a block's address to two numbers. It lives in pages of its own, so a malloc
 * can use it. All zero is an empty table. */
#ifndef HEAPLAB_PRELOAD_TABLE_H
#define HEAPLAB_PRELOAD_TABLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/mman.h>

typedef struct {
    uintptr_t address; /* 0 in an unused entry */
    size_t size;
    size_t extra; /* the owner's to use */
} hl_entry;

typedef struct {
    hl_entry *entries;
    size_t capacity; /* a power of two, at least twice `count` */
    size_t count;
} hl_table;

enum { TABLE_FIRST_CAPACITY = 128 };

static inline size_t hl_table_home(const hl_table *table, uintptr_t address) {
    return (size_t)(address * UINT64_C(0x9e3779b97f4a7c15) >> 32) & (table->capacity - 1);
}

/* The entry of `address`, or the unused one where it belongs. The table has a capacity. */
static inline hl_entry *hl_table_probe(const hl_table *table, uintptr_t address) {
    size_t at = hl_table_home(table, address);
    while (table->entries[at].address != address && table->entries[at].address != 0)
        at = (at + 1) & (table->capacity - 1);
    return &table->entries[at];
}

/* The entry of `address`, or NULL. It is good until the table next changes. */
static inline hl_entry *hl_table_find(const hl_table *table, uintptr_t address) {
    hl_entry *const entry = table->count == 0 ? NULL : hl_table_probe(table, address);
    return entry != NULL && entry->address != 0 ? entry : NULL;
}

/* Empties the table and gives its pages back. */
static inline void hl_table_clear(hl_table *table) {
    if (table->entries != NULL)
        munmap(table->entries, table->capacity * sizeof(hl_entry));
    *table = (hl_table){0};
}

/* Makes room for one more entry. Returns false if memory has run out. */
static inline bool hl_table_reserve(hl_table *table) {
    if (table->count < table->capacity / 2)
        return true;
    hl_table grown = *table;
    grown.capacity = table->capacity == 0 ? TABLE_FIRST_CAPACITY : 2 * table->capacity;
    grown.entries = mmap(NULL, grown.capacity * sizeof(hl_entry), PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANON, -1, 0);
    if (grown.entries == MAP_FAILED)
        return false;
    for (size_t i = 0; i < table->capacity; i++)
        if (table->entries[i].address != 0)
            *hl_table_probe(&grown, table->entries[i].address) = table->entries[i];
    hl_table_clear(table);
    *table = grown;
    return true;
}

/* Adds an entry for an address that has none, after hl_table_reserve or hl_table_remove. */
static inline void hl_table_add(hl_table *table, hl_entry entry) {
    *hl_table_probe(table, entry.address) = entry;
    table->count++;
}

/* Removes an entry that hl_table_find gave. Later entries move up, so no search stops short. */
static inline void hl_table_remove(hl_table *table, hl_entry *entry) {
    const size_t mask = table->capacity - 1;
    size_t hole = (size_t)(entry - table->entries);
    for (size_t at = (hole + 1) & mask; table->entries[at].address != 0; at = (at + 1) & mask) {
        const size_t home = hl_table_home(table, table->entries[at].address);
        if (((at - home) & mask) >= ((at - hole) & mask)) {
            table->entries[hole] = table->entries[at];
            hole = at;
        }
    }
    table->entries[hole].address = 0;
    table->count--;
}

#endif
