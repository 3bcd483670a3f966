/* Any bytes as the source of an allocator, whose generation is read off it. */
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "allocator/probe.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *const source = calloc(size + 1, 1);
    memcpy(source, data, size);
    const Probe probe = probe_source(source, 16);
    assert(strlen(probe.flags) + 1 < sizeof probe.flags);
    free(source);
    return 0;
}
