/* The system-call filter that a graded allocator runs under: no files, sockets or new processes.
 * It is part of every runner, and starts before any constructor if SANDBOX_SETTING is in the
 * environment. A refused call raises SIGSYS. docs/staff.md says what it does not cover. */
#ifndef HEAPLAB_SYS_OS_SANDBOX_H
#define HEAPLAB_SYS_OS_SANDBOX_H

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>

#define SANDBOX_SETTING "HEAPLAB_RUNNER_FILTER=1"

/* Can this kernel filter a program of our own kind? Under an emulator it cannot. */
bool sandbox_is_available(void);

/* An emulator lets its program install no filter. This installs one around the emulator that the
 * process is about to become. It may also read files, run a program, and start threads. */
bool sandbox_enter_for_emulator(void);

/* In a handler of SIGSYS: the call that was refused, or UINT64_MAX. */
uint64_t sandbox_refused_call(const siginfo_t *info);

/* "openat" for a number from the function above; "number 123" for a rare call, and "unknown" for
 * UINT64_MAX. The result lasts until the next use. */
const char *sandbox_call_name(uint64_t number);

#endif
