/* Any bytes as the source file that a profile finds loops and functions in. */
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "tools/profile/outline.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Outline outline = outline_read((const char *)data, size);
    for (size_t i = 0; i < outline.loop_count; i++) {
        const Stretch loop = outline.loops[i];
        assert(loop.first >= 1 && loop.first <= loop.last && loop.last <= size + 1);
        assert(outline_loop_at(&outline, loop.first) == loop.first);
    }
    char *const source = calloc(size + 1, 1);
    memcpy(source, data, size);
    free(outline_code_at(source, (uint32_t)size % 5));
    return 0;
}
