#include "diagnose/undefined.h"

#include <signal.h>

#include "allocator/variant.h"

/* Those for which the variant `as_written` traps. */
static const struct {
    const char *name, *words;
} undefined_checks[] = {
    {"bounds", "uses an index outside its array"},
    {"shift-exponent", "shifts by as many bits as its type has, or more, or by less than 0"},
    {"signed-integer-overflow", "overflows a signed integer"}};

/* The fault is FAILURE_NONE unless a check has trapped. `build` may be NULL. */
static Fault trap_of(const Allocator *build, Setup setup, const Trace *trace) {
    if (build == NULL)
        return (Fault){0};
    setup.echo = false;
    setup.is_optional = true;
    setup.depth = CHECK_PAYLOADS;
    const Fault fault = replay(build, &setup, trace, (ReplayOptions){0}).fault;
    return fault.signal == SIGILL || fault.signal == SIGTRAP ? fault : (Fault){0};
}

Undefined undefined_find(const Allocator *allocator, const Setup *setup, const Trace *trace) {
    if (allocator->source == NULL || allocator->options.sanitize)
        return (Undefined){0};
    const Variant with_all = {.as_written = true, .harmless = true};
    const Fault any = trap_of(allocator_variant(allocator, with_all), *setup, trace);
    Trace start = *trace;
    start.op_count = any.at.op < trace->op_count ? (size_t)any.at.op + 1 : 0;
    /* A trap does not say which check it is. */
    for (size_t i = 0; any.kind != FAILURE_NONE && i < COUNT_OF(undefined_checks); i++) {
        const char *const cflags = string_format(
            "-w -fsanitize=%s -fsanitize-undefined-trap-on-error", undefined_checks[i].name);
        const Allocator *const build =
            allocator_variant(allocator, (Variant){.debug = true, .cflags = cflags});
        const Fault fault = trap_of(build, *setup, &start);
        const Origin *const origin =
            fault.frame_count > 0 ? symbols_find(allocator_executable(build), fault.frames, 1)
                                  : NULL;
        if (origin != NULL && origin->count > 0)
            return (Undefined){undefined_checks[i].words, origin->lines[0],
                               string_is(undefined_checks[i].name, "bounds"), fault.at.op};
    }
    return (Undefined){0};
}
