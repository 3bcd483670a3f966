#include "diagnose/settings.h"

#include <stdlib.h>
#include <string.h>

#include "platform/platform.h"

enum { NARROW_HEAP = 1 << 30 }; /* what is sure to fit below 4 GiB */

static const double stall_seconds = 0.5, cure_seconds = 4;

bool settings_preempt(const Diagnosis *diagnosis, const Trace *trace, const Outcome *outcome,
                      Failure *failure) {
    const Allocator *const allocator = diagnosis->allocator;
    const Progress at = outcome->fault.at;
    if (!allocator->lacks_realloc || outcome->fault.kind != ERROR_EXIT || at.call != IN_REQUEST ||
        at.op >= trace->op_count || trace->ops[at.op].kind != OP_REALLOC)
        return false;
    const uint32_t line = trace->ops[at.op].line;
    const char *const name = allocator->interface->names[ROLE_REALLOC];
    char *const summary =
        name != NULL
            ? string_format("%s:%" PRIu32 ": the trace needs %s, which %s does not define",
                            trace->path, line, name, allocator->name)
            : string_format("%s:%" PRIu32 ": the trace needs realloc, which %s does not have",
                            trace->path, line, allocator->interface->course);
    *failure = failure_of_run(ERROR_BUILD, summary, NULL);
    failure->line = line;
    free(summary);
    return true;
}

static bool passes(const Allocator *allocator, const Setup *setup, const Trace *trace) {
    const Outcome outcome = replay_check(allocator, setup, trace);
    return !outcome_failed(&outcome);
}

static void try_mode(Case *c, const char *flag, const Allocator *allocator, const Setup *setup) {
    Diagnosis *const diagnosis = c->diagnosis;
    if (!passes(allocator, setup, c->trace))
        return;
    const double deadline = clock_seconds() + cure_seconds;
    bool all = true;
    for (size_t i = 0; all && i < diagnosis->trace_count && clock_seconds() < deadline; i++)
        all = &diagnosis->traces[i] == c->trace || passes(allocator, setup, &diagnosis->traces[i]);
    if (all || diagnosis->working_mode == NULL)
        diagnosis->working_mode = flag;
    diagnosis->mode_cures_all = all;
}

void retry_modes(Case *c) {
    Diagnosis *const diagnosis = c->diagnosis;
    const Allocator *const allocator = diagnosis->allocator;
    BuildOptions options = allocator->options;
    if (diagnosis->modes_tried || allocator->source == NULL || options.m32 || options.sanitize ||
        sizeof(void *) == sizeof(uint32_t) || platform_narrow_obstacle() != NULL)
        return;
    diagnosis->modes_tried = true;
    Setup setup = retry_setup(c);
    setup.request_timeout = stall_seconds;
    setup.heap_limit = setup.heap_limit < NARROW_HEAP ? setup.heap_limit : NARROW_HEAP;
    if (c->trace->peak_bytes > NARROW_HEAP)
        return;
    if (!setup.low_heap) {
        setup.low_heap = true;
        try_mode(c, "--low-heap", allocator, &setup);
    }
    options.m32 = true;
    /* An emulator cannot be confined. */
    if (diagnosis->mode_cures_all || setup.confined || !build_is_possible(&options))
        return;
    Allocator narrow;
    if (allocator_open(&narrow, allocator->source, &options) && replay_is_possible(&narrow))
        try_mode(c, "--m32", &narrow, &setup);
    allocator_close(&narrow);
}

const char *settings_cause(const Case *c) {
    const Diagnosis *const diagnosis = c->diagnosis;
    if (!diagnosis->mode_cures_all)
        return NULL;
    return string_is(diagnosis->working_mode, "--m32")
               ? "The allocator assumes that a pointer or a size_t takes 4 bytes; here they "
                 "take 8, so its links or tags outgrow the room that it leaves them."
               : "The allocator keeps pointers in 4 bytes, which cuts them short.";
}

void settings_add_hint(Text *out, const Case *c) {
    const Diagnosis *const diagnosis = c->diagnosis;
    if (diagnosis->mode_cures_all)
        add_fact(out, "Works", "with %s, which %s", diagnosis->working_mode,
                 string_is(diagnosis->working_mode, "--m32") ? "builds it as a 32-bit program"
                                                             : "puts the heap at a low address");
    else if (diagnosis->working_mode == NULL && c->thorough && !diagnosis->setup.low_heap &&
             strstr(diagnosis->allocator->log, "int-cast") != NULL)
        add_fact(out, "Also",
                 "The file casts pointers to a smaller type. If it was written for a 32-bit "
                 "handout, look for its bugs with --low-heap, or with --m32 (%s).",
                 platform_narrow_obstacle() != NULL ? "both need Linux"
                                                    : "Debian: gcc-multilib, qemu-user");
    else if (diagnosis->working_mode != NULL && c->thorough)
        add_fact(out, "Also",
                 "With %s some traces pass that fail without it, but not all, so the "
                 "allocator may also assume 4-byte pointers.",
                 diagnosis->working_mode);
}

char *settings_line(const Diagnosis *diagnosis) {
    if (!diagnosis->mode_cures_all)
        return NULL;
    return xstrdup(string_is(diagnosis->working_mode, "--m32") ? "m32 = yes" : "low_heap = yes");
}
