#include "diagnose/symptoms/death.h"

#include <signal.h>
#include <string.h>

#include "diagnose/symptoms/backtrace.h"
#include "sys/os/sandbox.h"

enum { NEAR = 64, FLOOD = 1 << 16 };

static bool was_given_null(const Case *c) {
    const Op *const op = c->fault->at.call == IN_REQUEST ? &c->trace->ops[c->fault->at.op] : NULL;
    return op != NULL && (op->kind == OP_FREE || op->kind == OP_REALLOC) &&
           c->fault->other.op == NO_OP;
}

static void add_argument(Case *c) {
    if (c->fault->other.op != NO_OP)
        add_fact(&c->facts, "Block", "%s", block_words(c, c->fault->other));
}

static bool is_near_null(uint64_t address) {
    return address < NEAR || (address != NO_OFFSET && -address < NEAR) ||
           (address <= UINT32_MAX && (uint32_t)-address < NEAR);
}

static void describe_bad_access(Case *c, const char *call) {
    const Fault *const fault = c->fault;
    if (fault->stack_overflow) {
        text_add(&c->summary, "%s overflowed the stack", call);
        c->cause = "A function calls itself without end, directly or through another, or has a "
                   "huge local array.";
        return;
    }
    text_add(&c->summary, "%s crashed (%s)", call,
             fault->signal == SIGBUS ? "bus error" : "segmentation fault");
    if (fault->address == NO_OFFSET)
        add_fact(&c->facts, "Address",
                 "far outside the heap; the value is not a valid address at all");
    else
        add_fact(&c->facts, "Address", "%s", place_words(c, fault->address));
    if (fault->refused != 0)
        add_fact(&c->facts, course_words(c, "mem_sbrk"), "had refused %" PRId64 " more bytes",
                 fault->refused);
    if (fault->at.call == IN_RUNNER)
        c->cause = "The allocator wrote outside its heap, and damaged the program that checks it.";
    else if (is_near_null(fault->address) && was_given_null(c) && fault->refused == 0)
        c->cause = "The pointer passed in is NULL, as a request for 0 bytes may also return. "
                   "mm_free must then do nothing, and mm_realloc must allocate.";
}

static void describe_signal(Case *c, const char *call) {
    const int number = (int)c->fault->signal;
    if (number == SIGABRT) {
        text_add(&c->summary, c->fault->is_assert ? "%s failed an assert" : "%s aborted", call);
        add_prints(&c->facts, "Printed", c->outcome->prints);
    } else if (number == SIGSYS) {
        text_add(&c->summary, "%s made a system call that is not allowed (%s)", call,
                 sandbox_call_name(c->fault->address));
        c->cause = "A graded allocator gets memory from mem_sbrk only, and may not use files, "
                   "sockets or other processes.";
    } else if (number == 0) {
        text_add(&c->summary, "%s broke the driver's connection to it", call);
    } else {
        text_add(&c->summary, "%s was killed by signal %d (%s)", call, number, strsignal(number));
        if (number == SIGFPE)
            c->cause = "A division by zero.";
    }
}

void describe_crash(Case *c) {
    const char *const call = call_words(c->trace, c->fault->at);
    add_argument(c);
    if (c->fault->signal == SIGSEGV || c->fault->signal == SIGBUS)
        describe_bad_access(c, call);
    else
        describe_signal(c, call);
    add_best_backtrace(c, "Backtrace");
}

void describe_caught(Case *c) {
    const Fault *const fault = c->fault;
    const bool wrote = fault->caught == CAUGHT_WRITE;
    text_add(&c->summary, "%s ", call_words(c->trace, fault->at));
    if (fault->caught == CAUGHT_OTHER) {
        text_add(&c->summary, "was stopped by a sanitizer");
        add_prints(&c->facts, "Printed", c->outcome->prints);
    } else if (fault->block.op != NO_OP) {
        text_add(&c->summary, "%s the payload of live block %" PRIu64, wrote ? "wrote to" : "read",
                 c->trace->ids[fault->block.op]);
        add_fact(&c->facts, "Block", "%s", block_words(c, fault->block));
    } else {
        text_add(&c->summary, "%s past the end of the heap", wrote ? "wrote" : "read");
    }
    if (fault->caught != CAUGHT_OTHER)
        add_fact(&c->facts, "Address", "%s", place_words(c, fault->address));
    add_backtrace(c, wrote ? "Written at" : "Backtrace", c->diagnosis->allocator, fault);
}

void describe_timeout(Case *c) {
    add_argument(c);
    if (c->outcome->stalled) {
        text_add(&c->summary, "%s did not return within %g s", call_words(c->trace, c->fault->at),
                 c->outcome->waited);
    } else {
        text_add(&c->summary, "the trace did not finish within %g s", c->outcome->waited);
        c->cause = c->diagnosis->setup.depth >= CHECK_HEAP
                       ? "Calling mm_checkheap after every request is slow. Use a shorter trace, "
                         "or raise the limit with -s."
                       : "The allocator is too slow: each request searches or prints too much. The "
                         "limit can be raised with -s.";
    }
    if (c->outcome->printed > FLOOD)
        add_fact(&c->facts, "Printed", "%s by then; printing is slow",
                 size_words(c->outcome->printed).text);
    add_best_backtrace(c, "Stopped in");
}

void describe_exit(Case *c) {
    text_add(&c->summary, "%s called exit(%" PRIu64 ")", call_words(c->trace, c->fault->at),
             c->fault->exit_status);
    add_argument(c);
    add_best_backtrace(c, "Backtrace");
}
