/* Any bytes as an object file: every section and symbol can be read, and the code rules applied. */
#include <assert.h>
#include <string.h>

#include "rules/code.h"
#include "sys/os/object.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static char *calls[] = {"memcpy", NULL};
    const Rules rules = {.max_globals = 8, .allowed_calls = {calls, 1}};
    Object object;
    const ObjectState state = object_open(&object, data, size);
    for (size_t i = 0; state == OBJECT_READ && i < object.section_count; i++)
        assert(strlen(object_section(&object, i).name) < size);
    for (size_t i = 0; state == OBJECT_READ && i < object.symbol_count; i++)
        assert(object_symbol(&object, i).section < object.section_count);
    const CodeFacts facts = code_read_bytes(&rules, data, size);
    assert(state != OBJECT_FOREIGN || !facts.is_readable);
    assert(state != OBJECT_DAMAGED || facts.hazards.count > 0);
    return 0;
}
