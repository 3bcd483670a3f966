#include "runner/observed/callers.h"

#include "runner/observed/address.h"

enum { CALLER_LIMIT = 256 };

static const void *callers[CALLER_LIMIT]; /* a ring, so that deep recursion keeps the innermost */
static size_t call_depth;

size_t runner_callers(uintptr_t *pcs, size_t limit) {
    size_t count = 0;
    for (; count < limit && count < call_depth && count < CALLER_LIMIT; count++)
        pcs[count] = runner_file_address(callers[(call_depth - 1 - count) % CALLER_LIMIT]);
    return count;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the compiler chooses these names. */

void __tsan_func_entry(const void *caller) {
    callers[call_depth++ % CALLER_LIMIT] = caller;
}

void __tsan_func_exit(void) {
    call_depth -= call_depth > 0;
}

/* NOLINTEND(bugprone-reserved-identifier) */
