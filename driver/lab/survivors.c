#include "lab/survivors.h"

#include "allocator/globals.h"

/* `chosen` has a bit for each global that is set back. */
static bool agree_when_restored(const Allocator *allocator, Setup setup, const Trace *trace,
                                const Globals *globals, uint64_t chosen) {
    size_t count = 0;
    for (size_t i = 0; i < globals->names.count; i++) {
        if ((chosen >> i & 1) == 0)
            continue;
        setup.variation.restored[count].address = globals->addresses[i];
        setup.variation.restored[count++].size = globals->sizes[i];
    }
    setup.echo = false;
    setup.depth = CHECK_PLACES;
    const Outcome outcome = replay_check(allocator, &setup, trace);
    return replays_agree(&outcome);
}

Strings survivors_find(const Allocator *allocator, const Setup *setup, const Trace *trace) {
    Globals globals = globals_of(allocator);
    uint64_t chosen = ((uint64_t)1 << globals.names.count) - 1;
    if (!agree_when_restored(allocator, *setup, trace, &globals, chosen))
        chosen = 0;
    Strings names = {0};
    for (size_t i = 0; i < globals.names.count && chosen != 0; i++) {
        const uint64_t without = chosen & ~((uint64_t)1 << i);
        if (agree_when_restored(allocator, *setup, trace, &globals, without))
            chosen = without;
        else
            strings_add(&names, globals.names.items[i]);
    }
    if (setup_time_left(setup) <= 0) /* then a trial has failed for lack of time */
        strings_free(&names);
    return names;
}
