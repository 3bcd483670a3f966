#include "allocator/replay.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "allocator/child.h"
#include "sys/cleanup.h"
#include "sys/files.h"
#include "sys/os/platform.h"

/* The second pass looks for state that survives mm_init, and does not call the heap checker. */
static CheckDepth depth_of_pass(const Setup *setup, unsigned pass) {
    return pass == 2 && setup->depth > CHECK_PAYLOADS ? CHECK_PAYLOADS : setup->depth;
}

static Command check_command(const Setup *setup, unsigned pass) {
    return (Command){.kind = COMMAND_CHECK,
                     .check = {.depth = depth_of_pass(setup, pass), .variation = setup->variation}};
}

static Outcome finish(Child *child) {
    const Outcome outcome = child->outcome;
    child_stop(child);
    return outcome;
}

Outcome replay_check(const Allocator *allocator, const Setup *setup, const Trace *trace) {
    return replay_check_placing(allocator, setup, trace, NULL);
}

static Outcome check_twice(const Allocator *allocator, const Setup *setup, const Trace *trace,
                           Recording *recording) {
    Child *const child = child_start(allocator, setup, trace, true);
    Command command = check_command(setup, 1);
    command.check.placements = recording != NULL;
    child->replies.recording = recording;
    if (!child_ask(child, command) || allocator->is_peer)
        return finish(child);
    const Done first = child->outcome.done;
    if ((first.heap_bytes < trace->peak_bytes && !setup->variation.allows_null) ||
        first.heap_bytes > setup->heap_limit) {
        /* An impossible heap size: the allocator has damaged the runner or its reply. */
        child->outcome.fault =
            (Fault){.kind = FAILURE_CRASH, .at.op = NO_OP, .block.op = NO_OP, .other.op = NO_OP};
        return finish(child);
    }
    child->replies.recording = NULL;
    child->setup.echo = false;
    child->outcome.pass = 2;
    child_ask(child, check_command(setup, 2));
    child->outcome.second = child->outcome.done;
    child->outcome.done = first;
    return finish(child);
}

Outcome replay_announced(const Allocator *allocator, const Setup *setup, const Trace *trace) {
    Setup announcing = *setup;
    announcing.variation.announces = true;
    announcing.request_timeout = 0.5; /* the verdict is known */
    return check_twice(allocator, &announcing, trace, NULL);
}

/* The prints of a short trace are shown from a replay of their own, if there are any. Without a
 * time limit the first replay may never end, so there they are shown at once. */
Outcome replay_check_placing(const Allocator *allocator, const Setup *setup, const Trace *trace,
                             Recording *recording) {
    Setup first = *setup;
    first.echo = setup->echo && (trace->op_count > ANNOUNCED_REQUESTS || allocator->is_peer ||
                                 setup->request_timeout == 0);
    const Outcome outcome = check_twice(allocator, &first, trace, recording);
    if (setup->echo && !first.echo && outcome.printed > 0)
        replay_announced(allocator, setup, trace);
    return outcome;
}

Outcome replay(const Allocator *allocator, const Setup *setup, const Trace *trace,
               ReplayOptions how) {
    assert(how.pass <= 2 && "a trace is replayed at most twice");
    Child *const child = child_start(allocator, setup, trace, true);
    if (how.pass < 2 || child_ask(child, check_command(setup, 1))) {
        child->outcome.pass = how.pass < 2 ? 1 : 2;
        child->replies.recording = how.recording;
        how.watch.depth = depth_of_pass(setup, child->outcome.pass);
        how.watch.variation = setup->variation;
        child_ask(child, (Command){.kind = COMMAND_CHECK, .check = how.watch});
    }
    return finish(child);
}

bool fails_alike(const Outcome *one, const Outcome *other) {
    const Fault *const a = &one->fault, *const b = &other->fault;
    if (a->kind == FAILURE_NONE || a->kind != b->kind || one->pass != other->pass)
        return false;
    /* Outside the allocator, a timeout may only be a busy machine that is slow to start. */
    if (a->kind == FAILURE_TIMEOUT)
        return a->at.call == b->at.call;
    return (a->signal == SIGABRT) == (b->signal == SIGABRT); /* an assert is not like a crash */
}

/* In a process of its own: a `team` of another shape may crash whoever reads it. */
Strings replay_team(const Allocator *allocator, const Setup *setup) {
    Strings texts = {0};
    Child *const child = child_start(allocator, setup, &empty_trace, false);
    child->replies.texts = &texts;
    child_ask(child, (Command){.kind = COMMAND_TEAM});
    child_stop(child);
    return texts;
}

bool replay_finds_library(const Allocator *allocator, const Setup *setup) {
    assert(allocator->library != NULL && "the allocator is a shared library");
    Strings texts = replay_team(allocator, setup);
    return texts.count > 0 &&
           (string_is(path_name(texts.items[0]), path_name(allocator->library)) ||
            path_is_same(texts.items[0], allocator->library));
}

bool replay_is_possible(const Allocator *allocator) {
    Strings emulator = {0}, argv = {0};
    strings_add_words(&emulator, platform_emulator(allocator->options.m32));
    char *const path = path_of_program(emulator.items[0]);
    strings_add(&argv, allocator->runner);
    /* With no commands to read, a runner ends at once. */
    Finished finished = path != NULL ? (Finished){.ok = true}
                                     : process_run((Launch){.argv = &argv, .limits.seconds = 1});
    return finished.status != -1;
}

void replay_in_debugger(const Allocator *allocator, const Setup *setup, const Trace *traces,
                        size_t count, ReplayOptions options, int status) {
    /* Nobody is left to talk to the runner, so its commands come from a file. */
    FILE *const script = fdopen(platform_nameless_file(), "w+b");
    if (script == NULL)
        fatal("cannot start the replay for the debugger: %s", strerror(errno));
    for (size_t i = 0; i < count; i++) {
        Command commands[] = {child_load_command(allocator, setup, &traces[i]),
                              check_command(setup, 1), check_command(setup, 2)};
        commands[0].load.debugged = true;
        for (unsigned pass = 1; pass <= 2; pass++) {
            CheckCommand *const check = &commands[pass].check;
            check->format = options.watch.format;
            check->stops = options.watch.stops && pass == options.pass;
            check->stop_at = options.watch.stop_at;
            check->variation.announces = traces[i].op_count <= ANNOUNCED_REQUESTS;
        }
        fwrite(commands, sizeof *commands, 1, script);
        fwrite(traces[i].ops, sizeof(Op), traces[i].op_count, script);
        fwrite(commands + 1, sizeof *commands, 2, script);
    }
    fwrite(&(Command){.kind = COMMAND_EXIT, .exit_status = (uint64_t)status}, sizeof(Command), 1,
           script);
    if (fflush(script) != 0 || fseek(script, 0, SEEK_SET) != 0)
        fatal("cannot start the replay for the debugger: %s", strerror(errno));
    fflush(NULL);

    Strings argv = {0};
    strings_add(&argv, allocator->runner);
    const int null = open("/dev/null", O_WRONLY);
    cleanup_after_exec();
    process_become(
        &(Launch){.argv = &argv, .fds = {0, STDERR_FILENO, 0, fileno(script), null, null}});
    fatal("cannot run %s: %s", allocator->runner, strerror(errno));
}
