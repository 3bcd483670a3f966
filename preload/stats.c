/* Requested sizes are kept in a table beside the heap, so counting does not change the heap. */
#include "stats.h"

#include "mapped.h"
#include "region.h"
#include "shared.h"
#include "system.h"
#include "table.h"

static hl_stats *stats;
static hl_figures *figures;
static hl_table sizes;
static uint64_t payload;

static void take_figures(void) {
    static hl_figures uncounted;
    const uint32_t index = stats->count++;
    figures = index < MAX_FIGURES ? &stats->figures[index] : &uncounted;
    hl_program_name(figures->program, sizeof figures->program);
}

bool hl_stats_start(void) {
    uint64_t id = 0;
    if (!hl_setting(SETTING_STATS, &id) || (stats = hl_attach(id, STATS_MAGIC)) == NULL)
        return false;
    take_figures();
    return true;
}

void hl_stats_fork(void) {
    take_figures();
    figures->peak_payload = payload;
}

void hl_stats_count(const void *old, const void *block, size_t size) {
    hl_entry *const entry = old == NULL ? NULL : hl_table_find(&sizes, (uintptr_t)old);
    if (entry != NULL) {
        payload -= entry->size;
        hl_table_remove(&sizes, entry);
    }
    if (block != NULL) {
        if (!hl_table_reserve(&sizes))
            hl_die("malloc", NULL, "no memory is left for --stats");
        hl_table_add(&sizes, (hl_entry){.address = (uintptr_t)block, .size = size});
        payload += size;
    }
    figures->requests++;
    figures->heap_size = hl_region.size;
    if (payload > figures->peak_payload)
        figures->peak_payload = payload;
    if (hl_mapped_count().bytes > figures->peak_mapped)
        figures->peak_mapped = hl_mapped_count().bytes;
}
