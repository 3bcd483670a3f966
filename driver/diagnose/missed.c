#include "diagnose/missed.h"

#include <signal.h>
#include <stdlib.h>

#include "sys/files.h"

enum { LARGEST_FILLED = 256 << 20 }; /* the peak of a trace whose every byte is written */
enum { MALLOC_HEADER = 16 };         /* what libc keeps before a large block */

/* That driver replays a trace once with payloads, and then without, for utilization and speed. */
static bool passes_as_in_2002(const Case *c) {
    const Allocator *const allocator = c->diagnosis->allocator;
    Setup setup = retry_setup(c);
    setup.depth = CHECK_PLACES;
    setup.is_optional = true;
    const Outcome bare = replay_check(allocator, &setup, c->trace);
    if (outcome_failed(&bare))
        return false;
    Trace by_ids = *c->trace;
    by_ids.ops = xcalloc(by_ids.op_count, sizeof(Op));
    for (size_t i = 0; i < by_ids.op_count; i++) {
        by_ids.ops[i] = c->trace->ops[i];
        by_ids.ops[i].line = (uint32_t)c->trace->ids[i];
    }
    setup.variation.fills_as_2002 = true;
    const Outcome filled = replay_check(allocator, &setup, &by_ids);
    free(by_ids.ops);
    return !outcome_failed(&filled);
}

static const char *missed_in_2002(const Case *c) {
    const Fault *const fault = c->fault;
    if (fault->signal == SIGSEGV && fault->address < fault->heap_start &&
        fault->heap_start - fault->address <= MALLOC_HEADER)
        return "takes its heap from malloc, so the bytes just before the heap can be read and "
               "written there. Here they cannot.";
    if (fault->kind == FAILURE_NOT_ZEROED || fault->kind == FAILURE_CHECKHEAP ||
        c->trace->peak_bytes > LARGEST_FILLED || !passes_as_in_2002(c))
        return NULL;
    const char *const name = path_name(c->trace->path);
    if (fault->kind == FAILURE_CORRUPTED)
        return string_format(
            "looks at a payload again only after a realloc, and so passes %s. A real "
            "program would lose its data.",
            name);
    return string_format(
        "fills each payload with its block's id, so that block 0 holds only zeros, "
        "and passes %s that way. Here payloads hold changing bytes, as in a real "
        "program.",
        name);
}

static const char *missed_later(const Case *c) {
    const uint64_t checked = c->diagnosis->course.checked_bytes;
    const Fault *const fault = c->fault;
    const bool is_damage =
        fault->kind == FAILURE_CORRUPTED || fault->kind == FAILURE_REALLOC_LOST_DATA;
    const uint64_t size = fault->kind == FAILURE_CORRUPTED ? fault->block.size : fault->other.size;
    if (checked == 0 || !is_damage || fault->damage.first < checked)
        return NULL;
    if (!c->diagnosis->course.checks_both_ends)
        return string_format("checks only the first %" PRIu64
                             " bytes of a payload, and this damage "
                             "lies beyond them.",
                             checked);
    /* What it checks at the far end, it does not check after a realloc. */
    return fault->kind == FAILURE_CORRUPTED && fault->damage.last + checked >= size
               ? NULL
               : string_format("checks only %" PRIu64
                               " bytes at a payload's ends, and does not look "
                               "where this damage lies.",
                               checked);
}

void missed_add_reason(Text *out, const Case *c) {
    const Fill fill = c->diagnosis->course.fill;
    if (!c->thorough || c->diagnosis->cure.is_found || c->diagnosis->is_warning ||
        c->fault->at.call == IN_TIMING)
        return;
    const bool is_2002 = fill == FILL_BY_ID || (fill == FILL_UNKNOWN && c->trace->has_2002_header);
    const char *const reason = is_2002 ? missed_in_2002(c) : missed_later(c);
    if (reason != NULL)
        add_fact(out, "Missed by", "%s, which %s",
                 fill == FILL_UNKNOWN ? "the textbook's driver" : "the course's own driver",
                 reason);
}
