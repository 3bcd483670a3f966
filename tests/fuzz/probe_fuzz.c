/* Any bytes as the source of an allocator, whose encoding and generation are read off it. */
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "source/probe.h"
#include "sys/lines.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Text source = {0};
    Strings notes = {0};
    text_add_bytes(&source, data, size);
    lines_decode_utf16(&source);
    source_add_notes("input", text_string(&source), &notes);
    const Probe probe = probe_source(text_string(&source), 16);
    assert(strlen(probe.flags) + 1 < sizeof probe.flags);
    assert(!probe_uses(text_string(&source), "team") || strstr(source.data, "team") != NULL);
    return 0;
}
