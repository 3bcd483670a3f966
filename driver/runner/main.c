/* A runner's main loop: one command in, its replies out. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define MEMLIB_CONTROLS
#include "memlib.h"
#include "runner/calls.h"
#include "runner/channel.h"
#include "runner/check.h"
#include "runner/handlers.h"
#include "runner/state.h"
#include "runner/timing.h"
#include "runner/trials.h"
#include "sys/os/platform.h"

enum { SMALLEST_HEAP = 1 << 20, TEAM_FIELDS = 5, TEAM_FIELD_LIMIT = 200 };

static bool reserve_extents(size_t limit, size_t alignment) {
    void *const memory = runner_map(extents_lay_out(&runner.extents, NULL, limit, alignment));
    extents_lay_out(&runner.extents, memory, limit, alignment);
    return memory != NULL;
}

/* Takes as much of `wanted` as the system gives, with some room left for the later tables. */
static uint64_t reserve_heap(uint64_t wanted, bool low, size_t alignment, size_t spare) {
    void *const room = mmap(NULL, spare, PROT_NONE, MAP_PRIVATE | MAP_ANON, -1, 0);
    uint64_t limit = wanted;
    while (limit > 0 && !(limit <= SIZE_MAX && memlib_reserve((size_t)limit, low) &&
                          reserve_extents((size_t)limit, alignment)))
        limit = limit / 4 * 3 >= SMALLEST_HEAP ? limit / 4 * 3 / SMALLEST_HEAP * SMALLEST_HEAP : 0;
    if (room != MAP_FAILED)
        munmap(room, spare);
    return limit;
}

static Done load(LoadCommand command) {
    const size_t size = (size_t)command.op_count * sizeof(Op);
    Op *const ops = runner_map(size);
    runner.blocks = runner_map((size_t)command.slot_count * sizeof(Block));
    if (ops == NULL || runner.blocks == NULL) {
        for (Op dropped; command.op_count-- > 0 && runner_receive(&dropped, sizeof dropped);) {
        }
        return (Done){.heap_limit = 0};
    }
    platform_prefer_huge_pages(ops, size);
    platform_prefer_huge_pages(runner.blocks, (size_t)command.slot_count * sizeof(Block));
    if (!runner_receive(ops, size))
        _exit(EXIT_FAILURE);
    mprotect(ops, size, PROT_READ); /* out of a stray write's reach */
    if (!allocator_is_peer)
        command.heap_limit =
            reserve_heap(command.heap_limit, command.low_heap != 0, (size_t)command.alignment,
                         2 * size + 8 * (size_t)SMALLEST_HEAP);
    runner.ops = ops;
    runner.load = command;
    if (!command.debugged)
        runner_install_handlers();
    return (Done){.heap_limit = command.heap_limit};
}

/* For a peer, the one text is the library that malloc comes from. */
static void send_team(void) {
    for (size_t i = 0; i < (allocator_is_peer ? 1 : TEAM_FIELDS); i++) {
        const char *const field = allocator_is_peer ? platform_malloc_source() : team_field(i);
        if (field == NULL || *field == '\0')
            return;
        runner_reply(REPLY_TEXT, field,
                     strnlen(field, allocator_is_peer ? 4096 : TEAM_FIELD_LIMIT));
    }
}

int main(void) {
    static Progress unshared;
    /* An allocator prints into it, so it is not among the runner's own variables. */
    static _Thread_local char line[BUFSIZ];
    void *const shared =
        mmap(NULL, sizeof(Progress), PROT_READ | PROT_WRITE, MAP_SHARED, FD_PROGRESS, 0);
    runner.progress = shared != MAP_FAILED ? shared : &unshared;
    runner.progress->op = NO_OP;
    setvbuf(stdout, line, _IOLBF, sizeof line); /* a print before a crash must get out */
    if (allocator_is_peer)
        platform_keep_malloc_memory();

    for (Command command; runner_receive(&command, sizeof command);) {
        Done done = {0};
        if (command.kind == COMMAND_LOAD)
            done = load(command.load);
        else if (command.kind == COMMAND_CHECK)
            done = check_replay(&command.check);
        else if (command.kind == COMMAND_TIME)
            done = time_replays(command.time);
        else if (command.kind == COMMAND_LATENCY)
            done = time_requests();
        else if (command.kind == COMMAND_TRY)
            trials_run(&command.trials);
        else if (command.kind == COMMAND_AUDIT)
            check_given_heap(command.heap_bytes);
        else if (command.kind == COMMAND_TEAM)
            send_team();
        else if (command.kind < COMMAND_KINDS && runner.serves[command.kind] != NULL)
            done = runner.serves[command.kind](&command);
        else
            _exit((int)command.exit_status);
        fflush(stdout);
        runner_flush_records();
        runner_reply(REPLY_DONE, &done, sizeof done);
    }
    _exit(EXIT_SUCCESS);
}
