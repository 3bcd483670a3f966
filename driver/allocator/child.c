#include "allocator/child.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sys/cleanup.h"
#include "sys/os/platform.h"
#include "sys/os/sandbox.h"

enum { POLL_MILLISECONDS = 20, ECHO_LIMIT = 16 << 20, BYTES_PER_SECOND = 64 << 20 };
enum { SPARE_MEMORY = 256 << 20 };

/* How long a runner gets to send its backtrace and end. */
static const double grace_seconds = 1;

/* A runner gets at least this long to start: loading it, or its emulator, is no request. */
static const double start_seconds = 5;

static bool needs_emulator[2]; /* by `m32` */

bool child_is_emulated(const Allocator *allocator) {
    return needs_emulator[allocator->options.m32];
}

/* Peers keep freed memory, as the simulated heap does. */
static void add_peer_settings(Strings *environment, const char *library) {
    char *link = NULL;
    if (strpbrk(library, " :") != NULL) { /* the loader splits its list at these */
        link = scratch_path("peer.so");
        library = symlink(library, link) == 0 ? link : library;
    }
    strings_addf(environment, "%s=%s", platform_preload_variable(), library);
    strings_add_words(environment, "MALLOC_CONF=dirty_decay_ms:-1,muzzy_decay_ms:-1 "
                                   "MIMALLOC_PURGE_DELAY=-1 MIMALLOC_ALLOW_DECOMMIT=0 "
                                   "MIMALLOC_PAGE_RESET=0 TCMALLOC_RELEASE_RATE=0");
}

/* Room for the heap, the runner's tables, and libc. A sanitizer's shadow counts as memory. */
static Limits confined_limits(const Allocator *allocator, const Setup *setup, const Trace *trace) {
    const uint64_t tables = setup->heap_limit / 16 + 8 * sizeof(Op) * trace->op_count;
    const bool countable = !allocator->has_sanitizer && setup->heap_limit < UINT64_MAX / 2;
    return (Limits){.memory = countable ? setup->heap_limit + tables + SPARE_MEMORY : 0,
                    .file_size = sizeof(Progress)};
}

/* `confinement` is NULL for none. Its limit on memory would keep an emulator from starting. */
static pid_t launch_runner(const Allocator *allocator, Launch launch, const Limits *confinement) {
    const bool m32 = allocator->options.m32;
    needs_emulator[m32] |= m32 && getenv("HEAPLAB_EMULATE") != NULL;
    Strings environment = {0};
    if (allocator->library != NULL)
        add_peer_settings(&environment, allocator->library);
    Strings filtered = {0};
    if (sandbox_is_available())
        strings_add(&filtered, SANDBOX_SETTING);
    pid_t pid = -1;
    while (pid < 0) {
        Strings argv = {0};
        Error error;
        if (needs_emulator[m32])
            strings_add_words(&argv, platform_emulator(m32));
        strings_add(&argv, allocator->runner);
        const bool confined = confinement != NULL && !needs_emulator[m32];
        launch.argv = &argv;
        launch.environment = confined ? &filtered : &environment;
        launch.limits = confined ? *confinement : (Limits){0};
        launch.is_confined_emulator = confinement != NULL && !confined && sandbox_is_available();
        pid = process_start(&launch, &error);
        if (pid < 0 && needs_emulator[m32])
            fatal("this machine needs an emulator for %s (Debian: qemu-user); %s",
                  m32 ? "32-bit programs" : "these programs", error.text);
        if (pid < 0 && errno != ENOEXEC)
            fatal("%s; if its folder is mounted noexec, set TMPDIR to another", error.text);
        needs_emulator[m32] |= pid < 0;
    }
    return pid;
}

/* The only way by which an allocator's prints reach a report. */
static void keep_prints(Child *child, const char *bytes, size_t size) {
    char *const last = child->last_prints;
    const size_t room = PRINTS_KEPT - 1, fresh = size < room ? size : room, had = strlen(last);
    const size_t kept = had < room - fresh ? had : room - fresh;
    memmove(last, last + had - kept, kept);
    for (size_t i = 0; i < fresh; i++)
        last[kept + i] = (char)(bytes[size - fresh + i] ? bytes[size - fresh + i] : '?');
    last[kept + fresh] = '\0';
    if (!setup_hides_prints(&child->setup))
        memcpy(child->outcome.prints, last, PRINTS_KEPT);
}

static bool read_prints(Child *child) {
    Outcome *const outcome = &child->outcome;
    char bytes[1 << 16];
    const ssize_t got = child->prints >= 0 ? read(child->prints, bytes, sizeof bytes) : -1;
    if (got == 0) {
        close(child->prints);
        child->prints = -1;
    }
    if (got <= 0)
        return false;
    const size_t size = (size_t)got;
    if (child->setup.echo && !setup_hides_prints(&child->setup) && outcome->printed < ECHO_LIMIT) {
        progress_clear();
        fwrite(bytes, 1, size, stderr);
        if (outcome->printed + size >= ECHO_LIMIT)
            note("the allocator has printed %s on this trace; hiding the rest",
                 size_words(ECHO_LIMIT).text);
    }
    if (child->all_prints != NULL && child->all_prints->length < ECHO_LIMIT)
        text_add_bytes(child->all_prints, bytes, size);
    outcome->printed += size;
    keep_prints(child, bytes, size);
    return true;
}

/* What was printed before the last reply fits in the pipe, so a few reads get it all. */
static void drain_prints(Child *child) {
    for (int reads = 0; reads < 16 && read_prints(child); reads++) {
    }
}

static Progress read_progress(const Child *child) {
    Progress progress;
    if (pread(child->progress, &progress, sizeof progress, 0) != (ssize_t)sizeof progress)
        progress = (Progress){.op = NO_OP};
    return progress_checked(progress, child->replies.trace);
}

typedef struct {
    const char *bytes;
    size_t size;
} Pending;

/* Moves whatever is ready, in both directions. False once the runner has hung up. */
static bool exchange(Child *child, Pending *pending) {
    struct pollfd fds[] = {{child->socket, pending->size > 0 ? POLLIN | POLLOUT : POLLIN, 0},
                           {child->prints, POLLIN, 0}};
    if (poll(fds, COUNT_OF(fds), POLL_MILLISECONDS) <= 0)
        return true;
    if (fds[1].revents != 0)
        read_prints(child);
    if (fds[0].revents & POLLOUT) {
        const ssize_t sent = send(child->socket, pending->bytes, pending->size, MSG_NOSIGNAL);
        pending->bytes += sent > 0 ? sent : 0;
        pending->size -= sent > 0 ? (size_t)sent : 0;
    }
    if ((fds[0].revents & ~POLLOUT) == 0)
        return true;
    unsigned char bytes[1 << 16];
    const ssize_t got = read(child->socket, bytes, sizeof bytes);
    if (got > 0)
        replies_feed(&child->replies, bytes, (size_t)got);
    return got > 0 || (got < 0 && (errno == EAGAIN || errno == EINTR));
}

/* The runner's own time since the last look. A runner that sends much is not looked at each time.
 */
static double own_time_step(Child *child) {
    const bool is_due = clock_seconds() - child->meter.wall >= POLL_MILLISECONDS / 2000.0;
    return is_due ? meter_read(&child->meter) : 0;
}

/* Waits for the answer. Returns false if time ran out first. */
static bool await(Child *child, Pending pending, Pending then) {
    const Setup *const setup = &child->setup;
    const Replies *const replies = &child->replies;
    /* One request may have to copy or clear the whole heap. */
    const uint64_t peak = replies->trace->peak_bytes;
    const uint64_t copy_seconds =
        (peak < setup->heap_limit ? peak : setup->heap_limit) / BYTES_PER_SECOND;
    const double request_limit = setup->request_timeout + (double)copy_seconds;
    double total = 0, stuck_seconds = 0;
    child->meter.wall = clock_seconds(); /* it has slept since its last answer */
    uint64_t beat = 0;
    while (exchange(child, pending.size > 0 ? &pending : &then) && !replies->is_done &&
           !replies->is_garbled && replies->fault.kind == FAILURE_NONE) {
        const Progress progress = read_progress(child);
        const double step = own_time_step(child);
        /* Before its first call, a runner can only be stuck in an allocator's constructor. */
        const bool in_call =
            setup->runner_may_hang || (progress.call != IN_RUNNER && progress.call != IN_TIMING);
        stuck_seconds = progress.beat == beat && (in_call || beat == 0) ? stuck_seconds + step : 0;
        beat = progress.beat;
        total += step;
        const double limit = beat == 0 ? fmax(request_limit, start_seconds) : request_limit;
        const bool stalled = setup->request_timeout > 0 && stuck_seconds > limit;
        child->outcome.flooded = setup->confined && child->outcome.printed > OUTPUT_LIMIT;
        if (child->outcome.flooded || setup_time_left(setup) <= 0) {
            child->outcome.waited = total;
            return false;
        }
        if (stalled || (setup->timeout > 0 && total > setup->timeout)) {
            child->outcome.stalled = stalled || stuck_seconds > total / 2;
            child->outcome.waited = stalled ? limit : setup->timeout;
            return false;
        }
    }
    return true;
}

static void blame_machine(Child *child, const char *why) {
    if (child->setup.confined && !child->setup.is_optional)
        fatal("%s", why);
    child->outcome.machine_failed = true;
}

/* Ends the runner, and works out from whatever it left what happened. */
static void stop_and_find_fault(Child *child, bool timed_out) {
    Replies *const replies = &child->replies;
    if (timed_out)
        kill(child->pid, SIGALRM); /* asks for a backtrace */
    const double grace = fmin(grace_seconds, fmax(meter_time_left(), grace_seconds / 10));
    bool open = true;
    for (double waited = 0;
         !replies->is_garbled && waited < grace && (open = exchange(child, &(Pending){0}));)
        waited += own_time_step(child);
    const int status = process_stop(child->pid);
    child->pid = 0;
    drain_prints(child);
    Fault *const fault = &child->outcome.fault;
    *fault = replies->fault;
    if (fault->kind == FAILURE_NONE || replies->is_garbled) {
        const bool died = !open && !replies->is_garbled;
        *fault = (Fault){.kind = died && WIFEXITED(status) ? FAILURE_EXIT : FAILURE_CRASH,
                         .at = read_progress(child),
                         .signal = died && WIFSIGNALED(status) ? (uint64_t)WTERMSIG(status) : 0,
                         .address = NO_OFFSET,
                         .block.op = NO_OP,
                         .other.op = NO_OP};
        fault->kind = timed_out ? FAILURE_TIMEOUT : fault->kind;
    }
    fault->exit_status = WIFEXITED(status) ? (uint64_t)WEXITSTATUS(status) : 0;
    if (fault->kind == FAILURE_CRASH && fault->signal == SIGKILL &&
        replies->fault.kind == FAILURE_NONE)
        blame_machine(child, "the system killed a replay, most likely for lack of memory");
    if (fault->kind == FAILURE_OUT_OF_MEMORY && child->is_short_of_memory)
        blame_machine(child, "the machine had no room for the whole heap; raise `ulimit -v`");
}

bool child_send(Child *child, Command command, const void *bytes, size_t size) {
    Replies *const replies = &child->replies;
    if (child->pid == 0)
        return false;
    replies->is_done = false;
    const bool in_time =
        await(child, (Pending){(const char *)&command, sizeof command}, (Pending){bytes, size});
    if (!in_time || !replies->is_done || replies->is_garbled ||
        replies->fault.kind != FAILURE_NONE) {
        stop_and_find_fault(child, !in_time);
        return false;
    }
    drain_prints(child);
    meter_read_processor(&child->meter);
    child->outcome.done = replies->done;
    return true;
}

bool child_ask(Child *child, Command command) {
    return child_send(child, command, NULL, 0);
}

Command child_load_command(const Allocator *allocator, const Setup *setup, const Trace *trace) {
    return (Command){.kind = COMMAND_LOAD,
                     .load = {.op_count = trace->op_count,
                              .slot_count = trace->slot_count,
                              .heap_limit = setup->heap_limit,
                              .low_heap = setup->low_heap,
                              .block_limit = setup->block_limit,
                              .alignment = allocator->options.alignment}};
}

static void check_reservation(uint64_t wanted, uint64_t got) {
    static bool told;
    if (got == 0)
        fatal("cannot reserve memory for the heap and the trace; raise `ulimit -v`");
    if (got < wanted && !told)
        note("only %s of the %s heap could be reserved, so that is the limit; raise `ulimit -v` "
             "or lower --max-heap",
             size_words(got).text, size_words(wanted).text);
    told |= got < wanted;
}

Child *child_start(const Allocator *allocator, const Setup *setup, const Trace *trace,
                   bool capture_prints) {
    assert(allocator->runner != NULL && "only an allocator that was built can run");
    Child *const child = xcalloc(1, sizeof *child);
    int sockets[2], prints[2] = {-1, 0};
    child->progress = platform_nameless_file();
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, sockets) != 0 || child->progress < 0 ||
        write(child->progress, &(Progress){.op = NO_OP}, sizeof(Progress)) != sizeof(Progress))
        fatal("cannot set up a child process: %s", strerror(errno));
    fcntl(sockets[0], F_SETFD, FD_CLOEXEC);
    fcntl(sockets[1], F_SETFD, FD_CLOEXEC);
    fcntl(sockets[0], F_SETFL, O_NONBLOCK);
    if (capture_prints) {
        pipe_open(prints);
        fcntl(prints[0], F_SETFL, O_NONBLOCK);
    }
    const Launch launch = {
        .fds = {0, prints[1], prints[1], sockets[1], sockets[1], child->progress}};
    const Limits limits = confined_limits(allocator, setup, trace);
    child->pid =
        launch_runner(allocator, launch, setup->confined && !allocator->is_peer ? &limits : NULL);
    close(sockets[1]);
    if (capture_prints)
        close(prints[1]);
    child->meter = meter_start(child->pid, false);
    child->setup = *setup;
    child->socket = sockets[0];
    child->prints = prints[0];
    child->replies.trace = trace;
    child->replies.heap_limit = setup->heap_limit;
    child->outcome.pass = 1;
    if (child_send(child, child_load_command(allocator, setup, trace), trace->ops,
                   trace->op_count * sizeof(Op))) {
        check_reservation(setup->heap_limit, child->outcome.done.heap_limit);
        child->is_short_of_memory = child->outcome.done.heap_limit < setup->heap_limit &&
                                    !setup->low_heap && !allocator->options.m32;
    }
    return child;
}

void child_stop(Child *child) {
    if (child->pid != 0)
        process_stop(child->pid);
    if (child->prints >= 0)
        close(child->prints);
    close(child->socket);
    close(child->progress);
    free(child);
}
