#include "tools/view/variables.h"

#include <inttypes.h>

#include "allocator/globals.h"
#include "tools/view/column.h"

enum { MOST_VARIABLE_WORDS = 512 };

/* "rover", or "lists[4]" for a word of a larger one. NULL if the store is to no variable. */
static const char *name_of_word(const Globals *globals, const StoredWord *store) {
    for (size_t i = 0; i < globals->names.count; i++) {
        const uint64_t byte = store->offset - globals->addresses[i];
        if (byte >= globals->sizes[i])
            continue;
        return globals->sizes[i] == store->width
                   ? globals->names.items[i]
                   : string_format("%s[%" PRIu64 "]", globals->names.items[i], byte / store->width);
    }
    return NULL;
}

void variables_json(Json *json, const Stores *stores, const Allocator *observed,
                    const Places *places) {
    const Globals globals = globals_of(observed);
    uint64_t addresses[MOST_VARIABLE_WORDS] = {0};
    Strings names = {0};
    Column moments = {0}, indices = {0}, values = {0};
    for (size_t i = 0; i < stores->other_count; i++) {
        const StoredWord *const store = &stores->others[i];
        size_t index = 0;
        while (index < names.count && addresses[index] != store->offset)
            index++;
        if (index == names.count) {
            const char *const name =
                index < MOST_VARIABLE_WORDS ? name_of_word(&globals, store) : NULL;
            if (name == NULL)
                continue;
            addresses[index] = store->offset;
            strings_add(&names, places->is_withheld ? string_format("variable %zu", index) : name);
        }
        const uint64_t value = store->is_pointer || store->value <= UINT32_MAX ? store->value : 0;
        column_add_step(&moments, store->moment);
        column_add(&indices, index);
        column_add(&values, 2 * value + store->is_pointer);
    }
    json_open(json, "variables", '{');
    json_strings(json, "names", &names);
    json_column(json, "moments", &moments);
    json_column(json, "indices", &indices);
    json_column(json, "values", &values);
    json_close(json, '}');
}
