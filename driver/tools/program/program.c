#include "tools/program/program.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "sys/cleanup.h"
#include "sys/files.h"
#include "sys/os/platform.h"
#include "sys/os/programs.h"
#include "sys/process.h"

/* The loader splits its list of libraries at the first two, and expands what follows the third. */
#define LOADER_SYNTAX " :$"

enum { GRACE_STEPS = 20, GRACE_STEP_NANOSECONDS = 5 * 1000 * 1000 };

static const int passed_signals[] = {SIGINT, SIGQUIT, SIGTERM, SIGHUP, SIGUSR1, SIGUSR2, SIGALRM};

/* For the signal handlers. */
static volatile pid_t running;
static sem_t *child_bell;

/* Has scratch_path settle on a folder whose name the loader can take. */
static void choose_scratch_folder(void) {
    const char *const chosen = getenv("TMPDIR");
    char *const real = chosen != NULL ? realpath(chosen, NULL) : NULL;
    if (real != NULL && strpbrk(real, LOADER_SYNTAX) != NULL) {
        char *const original = xstrdup(chosen);
        unsetenv("TMPDIR");
        scratch_path("");
        setenv("TMPDIR", original, 1);
    }
}

/* If a standard descriptor is closed, a file of ours would take its number, and get our notes. The
 * program still finds it closed. */
static void fill_standard_descriptors(void) {
    int spare = 0;
    while ((spare = open("/dev/null", O_RDONLY | O_CLOEXEC)) >= 0 && spare <= STDERR_FILENO) {
    }
    close(spare);
}

void program_check(const Program *program) {
    fill_standard_descriptors();
    const char *const name = program->argv[0];
    char *const path = path_of_program(name);
    if (path == NULL)
        fatal("cannot run %s: %s", name,
              strchr(name, '/') != NULL ? strerror(errno) : "there is no such program on PATH");
    const char *const obstacle = path_is_file(path) ? platform_preload_obstacle(path) : NULL;
    if (obstacle != NULL)
        fatal("%s %s, so mdriver cannot load its library into it to reach its malloc", name,
              obstacle);
    choose_scratch_folder();
}

void *program_try_share(Program *program, const char *setting, uint64_t magic, size_t size) {
    int id = 0;
    cleanup_hold();
    uint64_t *const memory = platform_shared_memory(size, &id);
    cleanup_release();
    if (memory == NULL)
        return NULL;
    *memory = magic;
    strings_addf(&program->settings, "%s=%d", setting, id);
    return memory;
}

void *program_share(Program *program, const char *setting, uint64_t magic, size_t size) {
    void *const memory = program_try_share(program, setting, magic, size);
    if (memory == NULL)
        fatal("cannot get %s of System V shared memory: %s", size_words(size).text,
              strerror(errno));
    return memory;
}

/* Ours comes first, so that its malloc is the one found; the user's own libraries stay. */
static void add_preload(Program *program, const char *library) {
    const bool linked = strpbrk(library, LOADER_SYNTAX) != NULL;
    char *const path = linked ? scratch_path(path_name(library)) : xstrdup(library);
    if (linked && symlink(library, path) != 0)
        fatal("cannot make %s: %s", path, strerror(errno));
    char *const name = scratch_path(""), *const scratch = path_folder(name);
    if (path_is_within(path, scratch))
        program->temporary = xstrdup(scratch);
    const char *const variable = platform_preload_variable();
    const char *const others = getenv(variable);
    const bool alone = others == NULL || *others == '\0';
    strings_addf(&program->settings, "%s=%s%s%s", variable, path, alone ? "" : ":",
                 alone ? "" : others);
}

static void pass_signal(int number, siginfo_t *info, void *context) {
    (void)context;
    const int saved = errno;
    const bool from_keyboard = (number == SIGINT || number == SIGQUIT) && info->si_code != SI_USER;
    if (running > 0 && !from_keyboard) /* the terminal has told the program itself */
        kill(running, number);
    errno = saved;
}

static void ring_bell(int number) {
    (void)number;
    const int saved = errno;
    sem_post(child_bell);
    errno = saved;
}

static void install_handlers(sem_t *bell) {
    const struct sigaction pass = {.sa_sigaction = pass_signal,
                                   .sa_flags = SA_SIGINFO | SA_RESTART};
    for (size_t i = 0; i < COUNT_OF(passed_signals); i++)
        sigaction(passed_signals[i], &pass, NULL);
    signal(SIGPIPE, SIG_IGN);
    child_bell = bell;
    if (bell != NULL)
        sigaction(SIGCHLD, &(struct sigaction){.sa_handler = ring_bell, .sa_flags = SA_RESTART},
                  NULL);
}

/* Runs in the new child. If the exec fails, its errno goes to `report`. */
static _Noreturn void become(const Program *program, pid_t *own_pid, int report) {
    cleanup_disown();
    cleanup_release();
    platform_die_with_parent(SIGKILL);
    signal(SIGXFSZ, SIG_DFL);
    if (own_pid != NULL)
        *own_pid = getpid();
    for (size_t i = 0; i < program->settings.count; i++)
        putenv(program->settings.items[i]);
    execvp(program->argv[0], program->argv);
    const int cause = errno;
    _exit(write(report, &cause, sizeof cause) > 0 ? 127 : 126);
}

void program_start(Program *program, const char *library, pid_t *own_pid, sem_t *bell) {
    add_preload(program, library);
    platform_adopt_orphans();
    int report[2];
    pipe_open(report);
    cleanup_hold();
    program->pid = fork();
    if (program->pid == 0)
        become(program, own_pid, report[1]);
    int cause = errno;
    running = program->pid;
    install_handlers(bell);
    cleanup_release();
    close(report[1]);
    if (program->pid < 0 || read(report[0], &cause, sizeof cause) != 0)
        fatal("cannot run %s: %s", program->argv[0], strerror(cause));
    close(report[0]);
}

/* Orphans that have ended are collected on the way. */
bool program_has_ended(Program *program, bool wait) {
    while (!program->ended) {
        siginfo_t info = {0};
        if (waitid(P_ALL, 0, &info, WEXITED | WNOWAIT | (wait ? 0 : WNOHANG)) != 0)
            fatal("cannot wait for %s: %s", program->argv[0], strerror(errno));
        if (info.si_pid == 0)
            break;
        if (info.si_pid == program->pid) {
            running = 0;
            program->ended = true;
            platform_process_title(program->pid, program->last_title, sizeof program->last_title);
        }
        waitpid(info.si_pid, program->ended ? &program->status : NULL, 0);
    }
    return program->ended;
}

bool program_left_processes(void) {
    for (int step = 0; step < GRACE_STEPS;) {
        const pid_t child = waitpid(-1, NULL, WNOHANG);
        if (child < 0)
            return false;
        if (child == 0) {
            nanosleep(&(struct timespec){.tv_nsec = GRACE_STEP_NANOSECONDS}, NULL);
            step++;
        }
    }
    return true;
}

void program_exit(const Program *program, bool ok) {
    /* Whatever those processes start will look for the library. */
    if (program->temporary != NULL && program_left_processes()) {
        cleanup_drop_path(program->temporary);
        note("%s left processes running; remove %s, which holds their library, once they end",
             program->argv[0], program->temporary);
    }
    if (!ok)
        exit(STATUS_USAGE);
    if (WIFEXITED(program->status))
        exit(WEXITSTATUS(program->status));
    cleanup_now();
    setrlimit(RLIMIT_CORE, &(struct rlimit){0}); /* or ours would replace the program's */
    signal(WTERMSIG(program->status), SIG_DFL);
    raise(WTERMSIG(program->status));
    exit(128 + WTERMSIG(program->status));
}

void program_clean_name(char clean[PROGRAM_NAME_SIZE], const char *name) {
    size_t length = 0;
    for (; length < PROGRAM_NAME_SIZE - 1 && name[length] != '\0'; length++) {
        clean[length] = name[length];
        if (!isalnum((unsigned char)clean[length]) && strchr("+-.", clean[length]) == NULL)
            clean[length] = '_';
    }
    clean[length] = '\0';
}
