#include "allocator/trap.h"

#include <signal.h>

#include "allocator/replay.h"
#include "allocator/variant.h"
#include "sys/files.h"

static const char *innermost_line(const Allocator *allocator, const Fault *fault) {
    const size_t count = (size_t)fault->frame_count;
    const Origin *const origins =
        symbols_find(allocator_executable(allocator), fault->frames, count);
    for (size_t i = 0; origins != NULL && i < count; i++)
        if (origins[i].count > 0)
            return string_format(" at %s:%u", path_name(origins[i].lines->file),
                                 origins[i].lines->line);
    return "";
}

bool trap_springs(const Allocator *plain, const Strings *symbols, const Setup *setup,
                  const Trace *trace, const char **place) {
    const Allocator *const trapped =
        allocator_variant(plain, (Variant){.trapped = strings_join(symbols, " ")});
    *place = "";
    if (trapped == NULL)
        return setup_time_left(setup) > 0;
    Setup quiet = *setup;
    quiet.echo = false;
    quiet.depth = quiet.depth > CHECK_PAYLOADS ? CHECK_PAYLOADS : quiet.depth;
    const Fault fault = replay_check(trapped, &quiet, trace).fault;
    if (fault.signal != SIGTRAP || (fault.kind != FAILURE_EXIT && fault.at.beat > 0))
        return false;
    *place = innermost_line(trapped, &fault);
    return true;
}
