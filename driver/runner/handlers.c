#include "runner/handlers.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "runner/fault.h"
#include "runner/observers.h"
#include "runner/traps.h"
#include "sys/os/sandbox.h"

enum { SIGNAL_STACK = 1 << 18, DEEPEST_STACK = 10 << 20, SHALLOWEST_OVERFLOW = 1 << 16 };

static uintptr_t stack_top;
static bool has_failed_assert;

/* NOLINTBEGIN(bugprone-reserved-identifier): these are what `assert` calls, in place of libc's. */
#ifdef __APPLE__
void __assert_rtn(const char *function, const char *file, int line, const char *condition);
void __assert_rtn(const char *function, const char *file, int line, const char *condition) {
#else
void __assert_fail(const char *condition, const char *file, unsigned line, const char *function);
void __assert_fail(const char *condition, const char *file, unsigned line, const char *function) {
#endif
    fprintf(stderr, "%s:%d: %s: Assertion `%s' failed.\n", file, (int)line, function, condition);
    has_failed_assert = true;
    abort();
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void on_signal(int number, siginfo_t *info, void *context) {
    if (traps_take_signal(number, info->si_addr, context) ||
        observers_take_signal(number, info->si_addr, context))
        return;
    Fault fault = fault_here(number == SIGALRM ? FAILURE_TIMEOUT : FAILURE_CRASH);
    fault.signal = (uint64_t)number;
    fault.is_assert = has_failed_assert;
    if (number == SIGSEGV || number == SIGBUS) {
        /* For an address that no pointer can hold, the processor names none. */
        const bool named = info->si_code == SEGV_MAPERR || info->si_code == SEGV_ACCERR;
        const uintptr_t depth = stack_top - (uintptr_t)info->si_addr;
        fault.address = named || number == SIGBUS ? (uintptr_t)info->si_addr : NO_OFFSET;
        fault.stack_overflow = depth > SHALLOWEST_OVERFLOW && depth < DEEPEST_STACK;
    }
    if (number == SIGSYS)
        fault.address = sandbox_refused_call(info);
    fault_send_with_backtrace(&fault, context);
    _exit(EXIT_FAILURE);
}

static void on_exit_call(void) {
    Fault fault = fault_here(FAILURE_EXIT);
    fflush(stdout);
    fault_send_with_backtrace(&fault, NULL);
}

void runner_install_handlers(void) {
    static const int caught[] = {SIGSEGV, SIGBUS,  SIGILL, SIGFPE,
                                 SIGABRT, SIGTRAP, SIGSYS, SIGALRM};
    static char stack[SIGNAL_STACK];
    struct sigaction action = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    stack_top = (uintptr_t)__builtin_frame_address(0);
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    sigemptyset(&action.sa_mask);
    sigaddset(&action.sa_mask, SIGALRM);
    for (size_t i = 0; i < sizeof caught / sizeof *caught; i++)
        sigaction(caught[i], &action, NULL);
    atexit(on_exit_call);
}

#ifdef HEAPLAB_SANITIZE
#include <sanitizer/asan_interface.h>

void __ubsan_on_report(void);
void __ubsan_get_current_report_data(const char **kind, const char **message, const char **file,
                                     unsigned *line, unsigned *column, char **address);

const char *__asan_default_options(void) {
    return "detect_leaks=0:handle_segv=0:handle_sigbus=0:handle_sigfpe=0:use_sigaltstack=0:"
           "detect_stack_use_after_return=0:symbolize=0";
}

/* The live block that an access of `size` bytes at `address` touches, if any. */
static Span block_at(uintptr_t address, size_t size) {
    for (size_t slot = 0; slot < runner.load.slot_count; slot++) {
        const Span span = fault_span(&runner.blocks[slot]);
        if (span.size > 0 && address < span.address + span.size && span.address < address + size)
            return span;
    }
    return (Span){.op = NO_OP};
}

void __asan_on_error(void) {
    const uintptr_t address = (uintptr_t)__asan_get_report_address();
    Fault fault = fault_here(FAILURE_CRASH);
    const uint64_t heap_end = fault.heap_start + fault.heap_bytes;
    const size_t size = __asan_get_report_access_size();
    fault.address = address;
    fault.access_size = size;
    fault.block = block_at(address, size <= 16 ? size : 1); /* memcpy names its first bad byte */
    fault.caught = __asan_get_report_access_type() != 0 ? CAUGHT_WRITE : CAUGHT_READ;
    if (fault.block.op != NO_OP)
        fault.kind = FAILURE_CORRUPTED;
    else if (address + size > heap_end && address - fault.heap_start < fault.heap_limit)
        fault.kind = FAILURE_OUTSIDE_HEAP;
    else
        fault.caught = CAUGHT_OTHER;
    if (fault.caught == CAUGHT_OTHER)
        fprintf(stderr, "AddressSanitizer: %s\n", __asan_get_report_description());
    fault_send_with_backtrace(&fault, NULL);
    _exit(EXIT_FAILURE);
}

void __ubsan_on_report(void) {
    const char *kind, *message, *file;
    unsigned line, column;
    char *address;
    __ubsan_get_current_report_data(&kind, &message, &file, &line, &column, &address);
    fprintf(stderr, "UndefinedBehaviorSanitizer: %s\n", message);
    Fault fault = fault_here(FAILURE_CRASH);
    fault.caught = CAUGHT_OTHER;
    fault_send_with_backtrace(&fault, NULL);
    _exit(EXIT_FAILURE);
}
#endif
