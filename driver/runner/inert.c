/* What a build calls in place of the functions that it may not: see harmless.h and trap.h in
 * driver/allocator. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "runner/fault.h"

long heaplab_inert(void);
FILE *heaplab_inert_stream(void);
_Noreturn void heaplab_trap(void);

long heaplab_inert(void) {
    return 0;
}

/* For fopen and the like, whose callers may give up on NULL. Nothing can be written to it. */
FILE *heaplab_inert_stream(void) {
    return stdin;
}

void heaplab_trap(void) {
    if (runner.progress == NULL) /* from a constructor, before a fault can be described */
        raise(SIGTRAP);
    Fault fault = fault_here(FAILURE_EXIT);
    fault.signal = SIGTRAP;
    fault_send_with_backtrace(&fault, NULL);
    _exit(EXIT_FAILURE);
}
