/* Any bytes as a handout's Makefile. */
#include <assert.h>

#include "rules/handout/makefile.h"

static void read_as_makefile(FILE *file) {
    Makefile makefile;
    Units units = {0};
    Error error;
    if (makefile_read_stream(&makefile, file, "allocators/input", &error)) {
        units_add_all(&units, &makefile);
        units_add_file(&units, &makefile, "naive.c");
    } else {
        assert(string_starts(error.text, "allocators/input:"));
    }
    for (size_t i = 0; i < units.count; i++)
        assert(string_ends(units.items[i].source, ".c") && units.items[i].command.count > 1);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    FILE *const file = size > 0 ? fmemopen((void *)data, size, "rb") : NULL;
    if (file == NULL)
        return 0;
    read_as_makefile(file);
    fclose(file);
    return 0;
}
