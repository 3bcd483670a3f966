#include "runner/fault.h"

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#define MEMLIB_CONTROLS
#include "memlib.h"
#include "runner/channel.h"
#include "sys/os/platform.h"

Span fault_span(const Block *block) {
    return (Span){block->op, (uintptr_t)block->start, block->size};
}

Fault fault_here(FailureKind kind) {
    Fault fault = {.kind = kind,
                   .at = *runner.progress,
                   .heap_start = (uintptr_t)mem_heap_lo(),
                   .heap_bytes = mem_heapsize(),
                   .heap_limit = runner.load.heap_limit,
                   .refused = memlib_refused(),
                   .block.op = NO_OP,
                   .other.op = NO_OP};
    if (fault.at.call == IN_REQUEST && fault.at.op < runner.load.op_count) {
        const Block *const argument = &runner.blocks[runner.ops[fault.at.op].slot];
        if (argument->start != NULL)
            fault.other = fault_span(argument);
    }
    return fault;
}

/* The stream goes first, since the driver stops listening soon after a fault. */
static void send_fault(const Fault *fault) {
    if (runner.escape != NULL)
        runner.escape(fault);
    const uint64_t call = runner.progress->call;
    runner.progress->call = IN_RUNNER;
    if (runner.before_fault != NULL)
        runner.before_fault();
    runner_flush_records();
    runner.progress->call = call;
    runner_reply(REPLY_FAULT, fault, sizeof *fault);
}

void fault_report(const Fault *fault) {
    send_fault(fault);
    if (runner.load.debugged)
        raise(SIGTRAP); /* The request has just failed its check; the heap is as it left it. */
    _exit(EXIT_FAILURE);
}

void fault_send_with_backtrace(Fault *fault, const void *context) {
    send_fault(fault);
    fault->frame_count = platform_call_stack(fault->frames, FRAME_LIMIT, context);
    runner_reply(REPLY_FAULT, fault, sizeof *fault);
}

void fault_report_endless(void) {
    Fault fault = fault_here(FAILURE_TIMEOUT);
    fault_send_with_backtrace(&fault, NULL);
    _exit(EXIT_FAILURE);
}
