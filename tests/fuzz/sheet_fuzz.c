/* Any bytes as a platform's sheet: refused, or written back as they were but for a changed cell. */
#include <assert.h>
#include <string.h>

#include "grade/columns.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Sheet sheet;
    Error error;
    Text out = {0};
    if (!sheet_parse(&sheet, (const char *)data, size, "sheet", &error))
        return 0;
    sheet_write(&out, &sheet);
    assert(out.length == size && memcmp(out.data, data, size) == 0);
    const Platform platforms[] = {PLATFORM_CANVAS, PLATFORM_MOODLE, PLATFORM_BLACKBOARD};
    for (size_t i = 0; i < COUNT_OF(platforms); i++) {
        Columns columns;
        if (columns_find(&columns, &sheet, platforms[i], NULL, "Score", &error))
            sheet_change(&sheet, sheet.count - 1, columns.grade, "82,5");
    }
    sheet_write(&out, &sheet);
    return 0;
}
