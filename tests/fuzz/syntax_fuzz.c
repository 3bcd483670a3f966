/* Any bytes as the source file that the diagnosis outlines and finds edits for, and as
 * a compiler's log. */
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "diagnose/messages.h"
#include "diagnose/mutants/edits.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *const text = calloc(size + 1, 1);
    memcpy(text, data, size);
    Source source = source_from_text(text);
    Edits edits = {0};
    unsigned char *const reached = malloc(source.site_count);
    memset(reached, 1, source.site_count);
    for (size_t i = 1; i < source.site_count; i++) {
        const Site site = source.sites[i];
        assert(site.range.end < source.tokens.count && site.routine < source.routine_count);
        edits_add_changes(&edits, &source, i);
    }
    for (size_t i = 0; i < source.routine_count; i++)
        if (source.routines[i].kind == ROUTINE_FUNCTION)
            edits_add_insertions(&edits, &source, i, reached, size % 2 == 0);
    source_routine_on(&source, (uint32_t)size % 20);
    source_site_on(&source, (uint32_t)size % 20);
    const char *log = text;
    for (CompilerMessage message; message_next(&log, &message);)
        assert(strchr(message.words, '\n') == NULL);
    free(reached);
    return 0;
}
