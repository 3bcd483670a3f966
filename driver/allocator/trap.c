#include "allocator/trap.h"

#include <signal.h>

#include "allocator/replay.h"
#include "allocator/variant.h"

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
    *place = symbols_place(allocator_executable(trapped), fault.frames, (size_t)fault.frame_count);
    return true;
}
