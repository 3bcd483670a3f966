#include "sys/cleanup.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sys/text.h"

static const int fatal_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE};

typedef struct {
    pid_t pid;
    int signal; /* that ends it */
} Dependant;

/* Changed only while the fatal signals are held. */
static struct {
    Dependant *children;
    size_t child_count;
    Strings paths;
    char *scratch;
    unsigned scratch_names;
    unsigned holds;
} state;

static void mask_signals(int how) {
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaddset(&set, fatal_signals[i]);
    sigprocmask(how, &set, NULL);
}

void cleanup_hold(void) {
    if (state.holds++ == 0)
        mask_signals(SIG_BLOCK);
}

void cleanup_release(void) {
    if (--state.holds == 0)
        mask_signals(SIG_UNBLOCK);
}

/* Walking a folder allocates, which a signal handler may not do; running rm does not. */
/* NOLINTBEGIN(bugprone-signal-handler): errno is only read, and execlp is a last resort */
void remove_tree(const char *path) {
    if (unlink(path) == 0 || errno == ENOENT || rmdir(path) == 0)
        return;
    const pid_t child = fork();
    if (child == 0) {
        execl("/bin/rm", "rm", "-rf", "--", path, (char *)NULL);
        execlp("rm", "rm", "-rf", "--", path, (char *)NULL);
        _exit(1);
    }
    while (child > 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR) {
    }
}
/* NOLINTEND(bugprone-signal-handler) */

void cleanup_now(void) {
    cleanup_hold();
    for (; state.child_count > 0; state.child_count--) {
        const Dependant child = state.children[state.child_count - 1];
        kill(-child.pid, child.signal);
        kill(child.pid, child.signal);
        waitpid(child.pid, NULL, 0);
    }
    for (; state.paths.count > 0; state.paths.count--)
        remove_tree(state.paths.items[state.paths.count - 1]);
    cleanup_release();
}

void cleanup_after_exec(void) {
    int ends[2];
    if (state.paths.count == 0 || pipe(ends) != 0)
        return;
    if (fork() == 0) {
        char byte;
        setsid();
        close(ends[1]);
        while (read(ends[0], &byte, 1) > 0) {
        }
        cleanup_now();
        _exit(0);
    }
    fcntl(ends[1], F_DUPFD, 100); /* clear of the descriptors that the program is given */
}

static void on_fatal_signal(int number) {
    cleanup_now();
    signal(number, SIG_DFL);
    raise(number);
}

void cleanup_install(void) {
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        if (signal(fatal_signals[i], on_fatal_signal) == SIG_IGN) /* as under nohup */
            signal(fatal_signals[i], SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* so that the write fails, and is reported */
    signal(SIGCHLD, SIG_DFL);
    atexit(cleanup_now);
}

void cleanup_restore_signals(void) {
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        if (signal(fatal_signals[i], SIG_DFL) == SIG_IGN)
            signal(fatal_signals[i], SIG_IGN);
    mask_signals(SIG_UNBLOCK);
}

void cleanup_disown(void) {
    cleanup_hold();
    state.child_count = 0;
    state.paths = (Strings){0};
    state.scratch = NULL;
    cleanup_release();
}

static void add_dependant(Dependant child) {
    cleanup_hold();
    state.children = xgrow(state.children, state.child_count, sizeof child);
    state.children[state.child_count++] = child;
    cleanup_release();
}

void cleanup_add_child(pid_t child) {
    add_dependant((Dependant){child, SIGKILL});
}

void cleanup_add_worker(pid_t child) {
    add_dependant((Dependant){child, SIGTERM});
}

void cleanup_drop_child(pid_t child) {
    cleanup_hold();
    for (size_t i = 0; i < state.child_count; i++)
        if (state.children[i].pid == child)
            state.children[i] = state.children[--state.child_count];
    cleanup_release();
}

void cleanup_add_path(const char *path) {
    cleanup_hold();
    strings_add(&state.paths, path);
    cleanup_release();
}

void cleanup_drop_path(const char *path) {
    cleanup_hold();
    for (size_t i = 0; i < state.paths.count; i++) {
        if (string_is(state.paths.items[i], path)) {
            state.paths.items[i] = state.paths.items[--state.paths.count];
            break;
        }
    }
    cleanup_release();
}

char *scratch_path(const char *name) {
    if (state.scratch == NULL) {
        const char *const chosen = getenv("TMPDIR");
        const char *const parent = chosen != NULL && *chosen != '\0' ? chosen : "/tmp";
        char *const folder = string_format("%s/heaplab-XXXXXX", parent);
        cleanup_hold();
        if (mkdtemp(folder) == NULL || (state.scratch = realpath(folder, NULL)) == NULL)
            fatal("cannot make a temporary folder in %s: %s; set TMPDIR", parent, strerror(errno));
        cleanup_add_path(state.scratch);
        cleanup_release();
    }
    return string_format("%s/%u-%s", state.scratch, ++state.scratch_names, name);
}

char *scratch_folder(const char *name) {
    char *const folder = scratch_path(name);
    if (mkdir(folder, 0700) != 0)
        fatal("cannot make the temporary folder %s: %s; set TMPDIR", folder, strerror(errno));
    return folder;
}
