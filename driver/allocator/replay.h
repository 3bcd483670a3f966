/* Replays a trace on an allocator, in a child process. */
#ifndef HEAPLAB_ALLOCATOR_REPLAY_H
#define HEAPLAB_ALLOCATOR_REPLAY_H

#include "allocator/allocator.h"
#include "allocator/outcome.h"

/* Checks the trace twice in one process, so that state which survives mm_init shows. */
Outcome replay_check(const Allocator *allocator, const Setup *setup, const Trace *trace);

/* The same, with the placements of the first pass going to `recording`. */
Outcome replay_check_placing(const Allocator *allocator, const Setup *setup, const Trace *trace,
                             Recording *recording);

/* What a checked replay does besides checking. {0} is one plain pass. */
typedef struct {
    unsigned pass;        /* 2 has a plain pass go first, in the same process */
    CheckCommand watch;   /* what to record; its depth and variation come from the Setup */
    Recording *recording; /* where that goes */
} ReplayOptions;

Outcome replay(const Allocator *allocator, const Setup *setup, const Trace *trace,
               ReplayOptions how);

/* Do two replays fail in the same way, perhaps on different traces? It looks at `pass`, and at the
 * fault's `kind`, `signal` and `at.call`. */
bool fails_alike(const Outcome *one, const Outcome *other);

/* The strings of the allocator's `team`, up to the first empty one. */
Strings replay_team(const Allocator *allocator, const Setup *setup);

/* Is a peer's library really what supplies malloc? */
bool replay_finds_library(const Allocator *allocator, const Setup *setup);

/* Can this machine run the allocator's runner, if need be with an emulator? */
bool replay_is_possible(const Allocator *allocator);

enum { ANNOUNCED_REQUESTS = 100 };

/* As replay_check, only for the prints: each request's line stands between them. */
Outcome replay_announced(const Allocator *allocator, const Setup *setup, const Trace *trace);

/* Turns this process into the allocator's runner, so that an attached debugger stops in it. It
 * checks the traces, and exits with `status` if it gets through them. */
_Noreturn void replay_in_debugger(const Allocator *allocator, const Setup *setup,
                                  const Trace *traces, size_t count, ReplayOptions options,
                                  int status);

#endif
