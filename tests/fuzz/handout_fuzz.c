/* Any bytes as a handout's Makefile, and as what the preprocessor makes of one of its macros. */
#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "rules/handout/constant.h"
#include "rules/handout/makefile.h"

static void read_as_makefile(FILE *file) {
    Makefile makefile;
    Units units = {0};
    Error error;
    if (makefile_read(&makefile, file, "input", "allocators", &error)) {
        units_add_all(&units, &makefile);
        units_add_file(&units, &makefile, "naive.c");
    } else {
        assert(string_starts(error.text, "input:"));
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
    char *const text = calloc(size + 1, 1);
    memcpy(text, data, size);
    double number;
    Strings strings = {0};
    assert(!constant_number(text, 8, &number) || isfinite(number));
    constant_strings(text, &strings);
    for (size_t i = 0; i < strings.count; i++)
        assert(*strings.items[i] != '\0' && strlen(strings.items[i]) < size);
    return 0;
}
