/* Any text as the grades.json of an earlier run: refused, or rows that can be written again. */
#include <assert.h>
#include <string.h>

#include "grade/gradebook.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *const text = memcpy(xcalloc(size + 1, 1), data, size);
    Gradebook book = {.grader = &(Grader){0}, .roster = &(Roster){0}};
    Rows again;
    Error error;
    Text out = {0};
    if (!rows_parse(&book.rows, text, "grades.json", &error))
        return 0;
    gradebook_json(&out, &book);
    const bool reads_back = rows_parse(&again, out.data, "grades.json", &error);
    assert(reads_back && again.count == book.rows.count);
    gradebook_csv(&(Text){0}, &book);
    glance_write(&(Text){0}, &book.rows, &book.ladder);
    return 0;
}
