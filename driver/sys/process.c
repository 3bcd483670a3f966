#include "sys/process.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sys/cleanup.h"
#include "sys/files.h"
#include "sys/meter.h"
#include "sys/os/platform.h"
#include "sys/os/sandbox.h"

extern char **environ;

enum { OUTPUT_KEPT = 1 << 20, STACK_LIMIT = 8 << 20, READING_MILLISECONDS = 100 };

void pipe_open(int ends[2]) {
    if (pipe(ends) != 0)
        fatal("cannot make a pipe: %s", strerror(errno));
    fcntl(ends[0], F_SETFD, FD_CLOEXEC);
    fcntl(ends[1], F_SETFD, FD_CLOEXEC);
}

static void lower_limit(int resource, uint64_t value) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) == 0 && value < limit.rlim_cur) {
        limit.rlim_cur = limit.rlim_max = (rlim_t)value;
        setrlimit(resource, &limit);
    }
}

static void apply_limits(Limits limits) {
    lower_limit(RLIMIT_CORE, 0);
    lower_limit(RLIMIT_STACK, STACK_LIMIT); /* endless recursion must end soon */
    if (limits.memory > 0)
        lower_limit(RLIMIT_AS, limits.memory);
    if (limits.file_size > 0)
        lower_limit(RLIMIT_FSIZE, limits.file_size);
}

/* What execve takes besides the arguments. */
typedef struct {
    char *path; /* NULL if there is no such program */
    char **environment;
} Execution;

static bool is_set_by(const Strings *settings, const char *variable) {
    for (size_t i = 0; i < settings->count; i++)
        if (strncmp(settings->items[i], variable, strcspn(settings->items[i], "=") + 1) == 0)
            return true;
    return false;
}

static Execution execution_of(const Launch *launch) {
    const Strings added = launch->environment != NULL ? *launch->environment : (Strings){0};
    size_t inherited = 0, count = 0;
    while (environ[inherited] != NULL)
        inherited++;
    char **const environment = xcalloc(inherited + added.count + 1, sizeof *environment);
    for (size_t i = 0; i < inherited; i++)
        if (!is_set_by(&added, environ[i]))
            environment[count++] = environ[i];
    for (size_t i = 0; i < added.count; i++)
        environment[count++] = added.items[i];
    if (launch->is_confined_emulator)
        environment[0] = NULL;
    /* Not execvp, which hands a program for another processor to the shell. */
    return (Execution){path_of_program(launch->argv->items[0]), environment};
}

static void execute(const Launch *launch, Execution execution) {
    int copies[CHILD_FDS]; /* out of the way first: a source may be another one's target */
    for (int n = 0; n < CHILD_FDS; n++)
        copies[n] = launch->fds[n] > 0 ? fcntl(launch->fds[n], F_DUPFD_CLOEXEC, CHILD_FDS) : -1;
    for (int n = 0; n < CHILD_FDS; n++)
        if (copies[n] >= 0)
            dup2(copies[n], n);
    apply_limits(launch->limits);
    errno = ENOENT;
    if (execution.path != NULL && (launch->folder == NULL || chdir(launch->folder) == 0) &&
        (!launch->is_confined_emulator || sandbox_enter_for_emulator()))
        execve(execution.path, launch->argv->items, execution.environment);
}

void process_become(const Launch *launch) {
    execute(launch, execution_of(launch));
}

/* Runs in the new child, which may share our memory and so must change none of it. If the exec
 * fails, its errno goes to `report`. */
static _Noreturn void enter_child(Launch launch, Execution execution, int report) {
    cleanup_restore_signals();
    setpgid(0, 0);
    platform_die_with_parent(SIGKILL);
    report = fcntl(report, F_DUPFD_CLOEXEC, CHILD_FDS);
    const int null = open("/dev/null", O_RDWR | O_CLOEXEC);
    for (int n = 0; n < CHILD_FDS; n++)
        if (launch.fds[n] == 0)
            launch.fds[n] = null;
    execute(&launch, execution);
    const int cause = errno;
    _exit(write(report, &cause, sizeof cause) > 0 ? 127 : 126);
}

/* A fork copies the tables of all our pages, which takes longer than a short replay. posix_spawn
 * would not, but it cannot set limits. */
static __attribute__((noinline)) pid_t spawn(const Launch *launch, Execution execution,
                                             int report) {
    /* NOLINTBEGIN(clang-analyzer-*fork) */
#ifdef __linux__
    const pid_t child = vfork();
#else
    const pid_t child = fork();
#endif
    if (child == 0)
        enter_child(*launch, execution, report);
    /* NOLINTEND(clang-analyzer-*fork) */
    return child;
}

pid_t process_start(const Launch *launch, Error *error) {
    const Execution execution = execution_of(launch);
    int report[2];
    pipe_open(report);
    cleanup_hold();
    const pid_t child = spawn(launch, execution, report[1]);
    int cause = errno;
    if (child > 0)
        cleanup_add_child(child);
    cleanup_release();
    free(execution.path);
    free(execution.environment);
    close(report[1]);
    const bool started = child > 0 && read(report[0], &cause, sizeof cause) == 0;
    close(report[0]);
    if (started)
        return child;
    if (child > 0)
        process_stop(child);
    error_write(error, "cannot run %s: %s", launch->argv->items[0], strerror(cause));
    errno = cause;
    return -1;
}

int process_stop(pid_t child) {
    int status = 0;
    cleanup_hold();
    kill(-child, SIGKILL);
    kill(child, SIGKILL);
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
    }
    cleanup_drop_child(child);
    cleanup_release();
    return status;
}

pid_t process_fork(const char *folder) {
    fflush(NULL);
    cleanup_hold();
    const pid_t worker = fork();
    if (worker < 0)
        fatal("cannot start a process: %s", strerror(errno));
    if (worker > 0) {
        cleanup_add_worker(worker);
    } else {
        cleanup_disown();
        signal(SIGTERM, SIG_DFL);
        cleanup_install();
        platform_die_with_parent(SIGTERM);
        setpgid(0, 0); /* a Ctrl-C must not look like the hand-in's crash */
        setenv("TMPDIR", folder, 1);
    }
    cleanup_release();
    return worker;
}

int process_join(pid_t worker) {
    int status = 0;
    while (waitpid(worker, &status, 0) < 0 && errno == EINTR) {
    }
    cleanup_drop_child(worker);
    return status;
}

static bool has_ended(pid_t child) {
    siginfo_t info = {0};
    return waitid(P_PID, (id_t)child, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
}

static double processor_time_of_finished_children(void) {
    struct rusage usage = {0};
    getrusage(RUSAGE_CHILDREN, &usage);
    return (double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
           (double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6;
}

uint64_t process_peak_memory(void) {
    struct rusage usage = {0};
    getrusage(RUSAGE_CHILDREN, &usage);
#ifdef __APPLE__
    return (uint64_t)usage.ru_maxrss;
#else
    return (uint64_t)usage.ru_maxrss * 1024;
#endif
}

Finished process_run(Launch launch) {
    Finished finished = {.status = -1};
    Error error;
    int ends[2];
    pipe_open(ends);
    for (int n = STDOUT_FILENO; n <= STDERR_FILENO; n++)
        if (launch.fds[n] == 0)
            launch.fds[n] = ends[1];
    const pid_t child = process_start(&launch, &error);
    close(ends[1]);
    const double used_before = processor_time_of_finished_children();
    Meter meter = meter_start(child, true);
    double seconds = 0;
    struct pollfd source = {.fd = ends[0], .events = POLLIN};
    while (child > 0 && !finished.timed_out && (source.fd >= 0 || !has_ended(child))) {
        char buffer[1 << 14];
        if (poll(&source, 1, source.fd >= 0 ? READING_MILLISECONDS : 1) > 0) {
            const ssize_t size = read(ends[0], buffer, sizeof buffer);
            if (size <= 0)
                source.fd = -1;
            else if (finished.output.length < OUTPUT_KEPT)
                text_add_bytes(&finished.output, buffer, (size_t)size);
        }
        if (clock_seconds() - meter.wall >= READING_MILLISECONDS / 1000.0)
            seconds += meter_read(&meter);
        finished.timed_out = (launch.limits.seconds > 0 && seconds > launch.limits.seconds) ||
                             meter_time_left() <= 0;
    }
    close(ends[0]);
    if (child > 0)
        finished.status = process_stop(child);
    else
        text_add(&finished.output, "%s\n", error.text);
    meter_finish(&meter, processor_time_of_finished_children() - used_before);
    finished.ok = finished.status == 0 && !finished.timed_out;
    return finished;
}
