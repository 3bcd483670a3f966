#include "diagnose/undefined.h"

#include <signal.h>

#include "allocator/variant.h"

static const struct {
    const char *name, *words;
} undefined_checks[] = {
    {"bounds", "uses an index outside its array"},
    {"shift-exponent", "shifts by as many bits as its type has, or more, or by less than 0"},
    {"signed-integer-overflow", "overflows a signed integer"}};

/* The fault is FAILURE_NONE unless one of `checks` has trapped. */
static Fault trap_of(const Allocator **build, const char *checks, Setup setup, const Trace *trace,
                     bool debug) {
    const char *const cflags = /* -O1 compiles sooner than -O2 */
        string_format("-w -fsanitize=%s -fsanitize-undefined-trap-on-error%s", checks,
                      debug ? "" : " -O1");
    *build = allocator_variant(
        *build, (Variant){.debug = debug, .without_lines = !debug, .cflags = cflags});
    if (*build == NULL)
        return (Fault){0};
    setup.echo = false;
    setup.is_optional = true;
    setup.depth = CHECK_PAYLOADS;
    const Fault fault = replay(*build, &setup, trace, (ReplayOptions){0}).fault;
    return fault.signal == SIGILL || fault.signal == SIGTRAP ? fault : (Fault){0};
}

Undefined undefined_find(const Allocator *allocator, const Setup *setup, const Trace *trace) {
    Strings names = {0};
    for (size_t i = 0; i < COUNT_OF(undefined_checks); i++)
        strings_add(&names, undefined_checks[i].name);
    if (allocator->source == NULL || allocator->options.sanitize)
        return (Undefined){0};
    const Allocator *build = allocator;
    const Fault any = trap_of(&build, strings_join(&names, ","), *setup, trace, false);
    Trace start = *trace;
    start.op_count = any.at.op < trace->op_count ? (size_t)any.at.op + 1 : 0;
    /* A trap does not say which check it is, and an optimizer merges the traps of several lines. */
    for (size_t i = 0; any.kind != FAILURE_NONE && i < COUNT_OF(undefined_checks); i++) {
        build = allocator;
        const Fault fault = trap_of(&build, undefined_checks[i].name, *setup, &start, true);
        const Origin *const origin =
            fault.frame_count > 0 ? symbols_find(allocator_executable(build), fault.frames, 1)
                                  : NULL;
        if (origin != NULL && origin->count > 0)
            return (Undefined){undefined_checks[i].words, origin->lines[0],
                               string_is(undefined_checks[i].name, "bounds"), fault.at.op};
    }
    return (Undefined){0};
}
