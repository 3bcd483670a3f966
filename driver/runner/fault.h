/* Describes a failure of the allocator, and sends it to the driver. */
#ifndef HEAPLAB_RUNNER_FAULT_H
#define HEAPLAB_RUNNER_FAULT_H

#include "runner/state.h"

/* A fault at the current request, with the state of the heap. */
Fault fault_here(FailureKind kind);
Span fault_span(const Block *block);

/* Sends the fault and ends the runner. */
_Noreturn void fault_report(const Fault *fault);

/* Sends the fault twice, first without its backtrace, because taking one may crash. `context` is
 * the signal handler's, or NULL outside one. */
void fault_send_with_backtrace(Fault *fault, const void *context);

/* For a call that has run for too long: sends a timeout, and ends the runner. */
_Noreturn void fault_report_endless(void);

#endif
