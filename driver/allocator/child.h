/* One runner process: starting it, talking to it under a time limit, and stopping it. */
#ifndef HEAPLAB_ALLOCATOR_CHILD_H
#define HEAPLAB_ALLOCATOR_CHILD_H

#include "allocator/replies.h"
#include "sys/meter.h"

typedef struct {
    Setup setup;
    pid_t pid; /* 0 once it has ended */
    Meter meter;
    int socket, prints, progress;
    bool is_short_of_memory; /* the system gave it less than the heap's limit */
    Outcome outcome;         /* of the last command */
    Replies replies;
    Text *all_prints; /* if set, gets what is printed from now on, up to a limit */
    char last_prints[PRINTS_KEPT];
} Child;

/* Starts a runner with the trace loaded. If it dies at once, the next child_ask says how. With
 * `capture_prints` false, its prints go nowhere and cost the driver nothing. */
Child *child_start(const Allocator *allocator, const Setup *setup, const Trace *trace,
                   bool capture_prints);

/* Sends a command and waits for the answer, in `outcome`. After a failure the runner is gone. */
bool child_ask(Child *child, Command command);

/* The same, for a command that bytes follow. */
bool child_send(Child *child, Command command, const void *bytes, size_t size);

void child_stop(Child *child);

/* Has an emulator had to run this kind of allocator? */
bool child_is_emulated(const Allocator *allocator);

/* The command that gives a runner its trace. The requests must follow it. */
Command child_load_command(const Allocator *allocator, const Setup *setup, const Trace *trace);

#endif
