/* Any bytes as the source file that the diagnosis outlines and finds edits for. */
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "diagnose/mutants/edits.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *const source = calloc(size + 1, 1);
    memcpy(source, data, size);
    Syntax syntax = syntax_of(source);
    Edits edits = {0};
    unsigned char *const reached = malloc(syntax.site_count);
    memset(reached, 1, syntax.site_count);
    for (size_t i = 1; i < syntax.site_count; i++) {
        const Site site = syntax.sites[i];
        assert(site.range.end < syntax.tokens.count && site.routine < syntax.routine_count);
        edits_add_changes(&edits, &syntax, i);
    }
    for (size_t i = 0; i < syntax.routine_count; i++)
        if (syntax.routines[i].kind == ROUTINE_FUNCTION)
            edits_add_insertions(&edits, &syntax, i, reached, size % 2 == 0);
        else
            edits_add_rewrites(&edits, &syntax, i, size % 2 == 0);
    syntax_routine_on(&syntax, (uint32_t)size % 20);
    syntax_site_on(&syntax, (uint32_t)size % 20);
    edits_free(&edits);
    syntax_free(&syntax);
    free(reached), free(source);
    return 0;
}
