#include "runner/variations.h"

#include <string.h>

#include "memlib.h"
#include "runner/state.h"
#include "sys/order.h"
#include "sys/random.h"

/* Through mem_sbrk, so that a sanitizer lets the bytes be written. */
static void fill_with_junk(uint64_t size) {
    const size_t count = (size_t)least(size, runner.load.heap_limit) / sizeof(uint64_t);
    mem_reset_brk();
    uint64_t *const words = mem_heap_lo();
    if (mem_sbrk((intptr_t)(count * sizeof *words)) == (void *)-1)
        return;
    for (size_t i = 0; i < count; i++)
        words[i] = scramble(i + 1) | UINT64_C(0x4040404040404040);
}

static void restore_globals(const Variation *variation) {
    static unsigned char *first_values[RESTORED_LIMIT];
    for (size_t i = 0; i < RESTORED_LIMIT && variation->restored[i].size > 0; i++) {
        void *const global = (void *)(uintptr_t)variation->restored[i].address;
        const size_t size = (size_t)variation->restored[i].size;
        if (first_values[i] != NULL)
            memcpy(global, first_values[i], size);
        else if ((first_values[i] = runner_map(size)) != NULL)
            memcpy(first_values[i], global, size);
    }
}

void runner_vary(const Variation *variation) {
    if (variation->junk_bytes > 0)
        fill_with_junk(variation->junk_bytes);
    restore_globals(variation);
}
