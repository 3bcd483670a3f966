/* The address table against a plain array. */
#include "preload/table.h"
#include "tests/check.h"

enum { KEYS = 5000 };

static void compare_with_model(uintptr_t stride, unsigned seed) {
    size_t model[KEYS] = {0};
    size_t count = 0;
    hl_table table = {0};
    for (size_t step = 1; step <= 100000; step++) {
        const size_t key = (size_t)rand_r(&seed) % KEYS;
        const uintptr_t address = (key + 1) * stride;
        hl_entry *const entry = hl_table_find(&table, address);
        CHECK((entry == NULL ? 0 : entry->size) == model[key]);
        if (entry != NULL) {
            hl_table_remove(&table, entry);
            model[key] = 0;
            count--;
        } else {
            CHECK(hl_table_reserve(&table));
            hl_table_add(&table, (hl_entry){.address = address, .size = step});
            model[key] = step;
            count++;
        }
        CHECK(table.count == count && hl_table_find(&table, 0) == NULL);
    }
    hl_table_clear(&table);
    CHECK(hl_table_find(&table, stride) == NULL);
}

static void finds_what_was_added_and_not_removed(void) {
    const uintptr_t strides[] = {8, 16, 48, 4096, 1 << 17};
    for (unsigned i = 0; i < 5; i++)
        compare_with_model(strides[i], i);
}

int main(void) {
    RUN(finds_what_was_added_and_not_removed);
    return 0;
}
