/* Failures in which the allocator does not return: a crash, a hang, or a call to exit. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "diagnose/case.h"
#include "sys/files.h"
#include "sys/os/sandbox.h"

enum { FIRST_PAGE = 4096, NEAR = 64, FLOOD = 1 << 16 };

static const Op *failed_request(const Case *c) {
    return c->fault->at.call == IN_REQUEST ? &c->trace->ops[c->fault->at.op] : NULL;
}

static bool was_given_null(const Case *c) {
    const Op *const op = failed_request(c);
    return op != NULL && (op->kind == OP_FREE || op->kind == OP_REALLOC) &&
           c->fault->other.op == NO_OP;
}

static void add_argument(Case *c) {
    const Op *const op = failed_request(c);
    if (c->fault->other.op != NO_OP)
        add_fact(&c->facts, "Block", "%s", block_words(c, c->fault->other).text);
    if (!c->is_watched && op != NULL && op->size > 0 && op->size + NEAR < c->fault->other.size)
        add_fact(
            &c->facts, "Also",
            "This realloc shrinks the block. If it copies, is the length cut to the new size?");
}

static bool is_near_null(uint64_t address) {
    return address < NEAR || (address != NO_OFFSET && -address < NEAR) ||
           (address <= UINT32_MAX && (uint32_t)-address < NEAR);
}

static const char *address_cause(const Case *c) {
    const Fault *const fault = c->fault;
    const uint64_t address = fault->address, offset = address - fault->heap_start;
    const bool is_null = is_near_null(address);
    if (fault->refused != 0)
        return "mem_sbrk had failed, and its result, (void *)-1, or a NULL that came of it, was "
               "probably used as memory.";
    if (is_null && was_given_null(c))
        return "The pointer passed in is NULL, as a request for 0 bytes may also return. mm_free "
               "must then do nothing, and mm_realloc must allocate.";
    if (is_null)
        return "A NULL pointer was followed: the end of a list, an empty list, or a block that was "
               "not found is not handled, or a link was wiped out.";
    if (address == NO_OFFSET)
        return "Bytes that are not a pointer were used as a link. Either a block in use is still "
               "on a list, a link was never set or was overwritten, or a header or footer that was "
               "not updated led to a place that is not a free block.";
    if (address < FIRST_PAGE ||
        (fault->heap_start > UINT32_MAX && address <= fault->heap_bytes + NEAR))
        return "A small number was used as a pointer: a header or footer was read as a link, after "
               "one that was not updated led to a wrong place, or a pointer lost its upper half in "
               "a 4-byte word.";
    if (-offset <= NEAR)
        return "The code stepped back past the heap's start. A size or an offset that it "
               "subtracted is too large, or nothing stopped it at the first block.";
    if (offset - ((uint64_t)1 << 32) <= fault->heap_bytes)
        return "A size went below zero and wrapped around: a block smaller than the request was "
               "split.";
    if (offset + ((uint64_t)1 << 32) < (uint64_t)3 << 32)
        return "A wrong size was added to a block's address: a header or footer was not updated, "
               "or lies where the program's data has since been written.";
    return "A damaged link was followed: it was never set, something was written over it, or a "
           "header or footer that was not updated led to a place that is not a free block.";
}

static void describe_bad_access(Case *c, const char *call) {
    const Fault *const fault = c->fault;
    if (fault->stack_overflow) {
        text_add(&c->summary, "%s overflowed the stack", call);
        c->is_certain = true;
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
        add_fact(&c->facts, "Address", "%s", place_words(c, fault->address).text);
    c->is_certain = fault->at.call == IN_RUNNER ||
                    (is_near_null(fault->address) && was_given_null(c) && fault->refused == 0);
    if (fault->refused != 0)
        add_fact(&c->facts, "mem_sbrk", "had refused %" PRId64 " more bytes", fault->refused);
    c->cause = fault->at.call == IN_RUNNER
                   ? "The allocator wrote outside its heap, and damaged the program that checks it."
                   : address_cause(c);
}

static void describe_signal(Case *c, const char *call) {
    const int number = (int)c->fault->signal;
    if (number == SIGABRT) {
        const bool asserted = c->outcome->printed_assert;
        text_add(&c->summary, asserted ? "%s failed an assert" : "%s aborted", call);
        /* libc puts the program's name first, which is of no use to anyone here. */
        char *const name = string_format("%s: ", path_name(c->diagnosis->allocator->runner));
        char *const prints = string_replace(c->outcome->prints, name, "");
        add_prints(&c->facts, "Printed", prints);
        free(name), free(prints);
        c->is_certain = !asserted && c->outcome->printed_bad_free;
        c->cause = c->is_certain
                       ? "libc's free or realloc was called on a block of this heap. Call mm_free "
                         "or mm_realloc."
                       : "The allocator's own check stopped it. What broke the condition may have "
                         "run in an earlier request.";
    } else if (number == SIGSYS) {
        text_add(&c->summary, "%s made a system call that is not allowed (%s)", call,
                 sandbox_call_name(c->fault->address));
        c->cause = "A graded allocator gets memory from mem_sbrk only, and may not use files, "
                   "sockets or other processes.";
    } else if (number == 0) {
        text_add(&c->summary, "%s broke the driver's connection to it", call);
        c->cause = "The allocator wrote to or closed a file descriptor that is not its own, or "
                   "damaged memory outside its heap.";
    } else {
        text_add(&c->summary, "%s was killed by signal %d (%s)", call, number, strsignal(number));
        c->cause = number == SIGFPE    ? "A division by zero."
                   : number == SIGKILL ? "The system ran out of memory, or someone stopped it."
                   : number == SIGILL || number == SIGTRAP
                       ? "The compiler saw that this path follows a NULL pointer or has no defined "
                         "meaning, and put a trap there."
                       : NULL;
    }
}

void describe_crash(Case *c) {
    const Words call = call_words(c, c->fault->at);
    add_argument(c);
    if (c->fault->signal == SIGSEGV || c->fault->signal == SIGBUS)
        describe_bad_access(c, call.text);
    else
        describe_signal(c, call.text);
    add_best_backtrace(c, "Backtrace");
}

void describe_caught(Case *c) {
    const Fault *const fault = c->fault;
    const bool wrote = fault->caught == CAUGHT_WRITE;
    text_add(&c->summary, "%s ", call_words(c, fault->at).text);
    if (fault->caught == CAUGHT_OTHER) {
        text_add(&c->summary, "was stopped by a sanitizer");
        add_prints(&c->facts, "Printed", c->outcome->prints);
        c->cause = "The code does what C leaves undefined; the sanitizer's message says what.";
    } else if (fault->block.op != NO_OP) {
        text_add(&c->summary, "%s the payload of live block %" PRIu64, wrote ? "wrote to" : "read",
                 c->trace->ids[fault->block.op]);
        add_fact(&c->facts, "Block", "%s", block_words(c, fault->block).text);
        c->cause =
            "The allocator treats this address as a header, footer or link: a header or footer was "
            "not updated, a size is too small, or a block in use is still on a free list.";
    } else {
        text_add(&c->summary, "%s past the end of the heap", wrote ? "wrote" : "read");
        c->cause = "The code stepped beyond the last block: a size is wrong, the heap was grown "
                   "by too little, or nothing stopped it at the heap's end.";
    }
    const Op *const op = failed_request(c);
    if (fault->caught != CAUGHT_OTHER && fault->access_size > 2 * sizeof(uint64_t) && op != NULL)
        c->cause = op->kind == OP_REALLOC ? long_copy_cause : "A memset or a memcpy is too long.";
    if (fault->caught != CAUGHT_OTHER)
        add_fact(&c->facts, "Address", "%s", place_words(c, fault->address).text);
    add_backtrace(c, wrote ? "Written at" : "Backtrace", c->diagnosis->allocator, fault);
}

void describe_timeout(Case *c) {
    add_argument(c);
    if (c->outcome->stalled) {
        text_add(&c->summary, "%s did not return within %g s", call_words(c, c->fault->at).text,
                 c->outcome->waited);
        c->cause = "An endless loop: a free list has a cycle, because a block was put on it twice "
                   "or not taken off, or a walk over the heap has met a block of size 0.";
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
    text_add(&c->summary, "%s called exit(%" PRIu64 ")", call_words(c, c->fault->at).text,
             c->fault->exit_status);
    add_argument(c);
    add_best_backtrace(c, "Backtrace");
    c->cause = "An allocator must return to its caller, with NULL if it cannot meet a request. If "
               "this is an error path of yours, see what led there.";
}
