/* Any text as a file name in a download, and as the metadata of a Gradescope export. */
#include <assert.h>
#include <string.h>

#include "grade/handin.h"
#include "grade/submitters.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *const text = memcpy(xcalloc(size + 1, 1), data, size);
    Export export = export_parse(text, "lab-submissions", size % 2 == 0);
    assert(export.platform == PLATFORM_NONE ||
           (*export.owner != '\0' && *export.name != '\0' && string_ends(text, export.file)));
    submitters_parse(text);
    assert(strlen(handin_plain_name(text, NULL)) <= strlen(text));
    return 0;
}
