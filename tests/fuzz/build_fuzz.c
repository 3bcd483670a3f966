/* Any bytes as a compiler's list of the files it read, and as a linker's complaints. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "allocator/helpers.h"
#include "sys/compiler.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *const text = calloc(size + 1, 1);
    memcpy(text, data, size);
    Strings found = {0};
    compiler_parse_dependencies(text, &found);
    helpers_list_missing(text, &found);
    for (size_t i = 0; i < found.count; i++)
        assert(*found.items[i] != '\0' && strlen(found.items[i]) <= size);
    strings_free(&found);
    free(text);
    return 0;
}
