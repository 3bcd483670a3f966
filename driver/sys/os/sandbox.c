#define _GNU_SOURCE
#include "sys/os/sandbox.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#if defined(__linux__) && defined(__x86_64__)
#define ARCHITECTURE 0xC000003E
#elif defined(__linux__) && defined(__i386__)
#define ARCHITECTURE 0x40000003
#elif defined(__linux__) && defined(__aarch64__) && defined(__AARCH64EL__)
#define ARCHITECTURE 0xC00000B7
#endif

#ifdef ARCHITECTURE
#include <sys/prctl.h>
#include <sys/syscall.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* The kernel's interface, spelled out because musl comes without its headers. */
typedef struct {
    uint16_t code;
    uint8_t skip_if_true, skip_if_false;
    uint32_t value;
} Instruction;

typedef struct {
    unsigned short length;
    const Instruction *instructions;
} FilterProgram;

enum { LOAD = 0x20, IF_EQUAL = 0x15, IF_AT_LEAST = 0x35, IF_ANY_BIT = 0x45, ANSWER = 0x06 };
enum { AT_NUMBER = 0, AT_ARCHITECTURE = 4, AT_ARGUMENTS = 16, ARGUMENT_BYTES = 8 };
enum { REFUSE = 0x00030000, FAIL = 0x00050000, ALLOW = 0x7FFF0000 };
enum { MODE_FILTER = 2, SET_MODE_FILTER = 1, KEEP_SPECULATION = 4, RAISED_BY_FILTER = 1 };
enum { FIRST_PRIVILEGED_ADVICE = 100, FIRST_STRAY_FD = 6, CLOSE_RANGE = 436, FD_GUESS = 1024 };
enum { CLONE_3 = 435, NEW_THREAD = 0x10000, CHANGES_FILE = O_WRONLY | O_RDWR | O_CREAT | O_TRUNC };

/* Marks the number of a 32-bit x86 program's call. */
#define I386 (UINT64_C(1) << 32)

/* clang-format off */
/* These reach only the process's own memory, signals and descriptors, or read a clock. */
static const uint32_t allowed[] = {
    SYS_read, SYS_write, SYS_writev, SYS_close, SYS_exit, SYS_exit_group,
    SYS_mmap, SYS_munmap, SYS_mremap, SYS_mprotect, SYS_brk, SYS_futex,
    SYS_rt_sigaction, SYS_rt_sigprocmask, SYS_rt_sigreturn, SYS_sigaltstack, SYS_restart_syscall,
    SYS_getpid, SYS_gettid, SYS_getrandom, SYS_getrusage, SYS_times, SYS_sysinfo,
    SYS_clock_gettime, SYS_clock_getres, SYS_gettimeofday,
    SYS_nanosleep, SYS_clock_nanosleep, SYS_sched_yield, SYS_ppoll, SYS_pselect6,
    SYS_getppid, SYS_getuid, SYS_geteuid, SYS_getgid, SYS_getegid, SYS_uname, SYS_getcpu,
    SYS_sched_getaffinity, SYS_getrlimit, SYS_mincore, SYS_msync, SYS_setitimer, SYS_getitimer,
#ifdef __i386__
    SYS_mmap2, SYS_sigreturn, SYS_clock_gettime64, SYS_clock_nanosleep_time64, SYS_ugetrlimit,
    SYS_getuid32, SYS_geteuid32, SYS_getgid32, SYS_getegid32,
#endif
#ifdef SYS_pause
    SYS_pause, SYS_time, SYS_alarm, SYS_poll, SYS_select,
#endif
};

/* These end the replay, with the call's name. Any call that is in no list only fails, as libc
 * expects of what it asks unbidden: perror's dup, or the ioctl before a first print. */
static const uint32_t refused[] = {
    SYS_unlinkat, SYS_mkdirat, SYS_fchmodat, SYS_truncate, SYS_socket, SYS_socketpair, SYS_connect,
    SYS_execve, SYS_ptrace, SYS_clone, CLONE_3,
#ifdef SYS_fork
    SYS_fork, SYS_vfork, SYS_creat, SYS_unlink, SYS_rename, SYS_mkdir, SYS_rmdir, SYS_chmod,
#endif
#ifdef SYS_socketcall
    SYS_socketcall,
#endif
};

/* What an emulator needs besides, to start and to load its program. */
static const uint32_t allowed_to_emulators[] = {
    SYS_execve, SYS_pread64, SYS_lseek, SYS_fstat, SYS_statx, SYS_faccessat, SYS_readlinkat,
    SYS_getcwd, SYS_set_tid_address, SYS_set_robust_list, SYS_rt_sigsuspend, SYS_rt_sigtimedwait,
#ifdef SYS_newfstatat
    SYS_newfstatat,
#endif
#ifdef SYS_access
    SYS_access, SYS_readlink, SYS_stat, SYS_lstat,
#endif
#ifdef SYS_arch_prctl
    SYS_arch_prctl,
#endif
};

#define NAMED(call) {SYS_##call, #call}
static const struct {
    uint64_t number;
    const char *name;
} names[] = {
    NAMED(openat), NAMED(unlinkat), NAMED(mkdirat), NAMED(fchmodat), NAMED(truncate),
    NAMED(socket), NAMED(socketpair), NAMED(connect), NAMED(execve), NAMED(kill), NAMED(tkill),
    NAMED(tgkill), NAMED(ptrace), NAMED(madvise),
    {SYS_clone, "clone, for a fork or a thread"}, {CLONE_3, "clone3, for a fork or a thread"},
#ifdef SYS_fork
    NAMED(fork), NAMED(vfork), NAMED(open), NAMED(creat), NAMED(unlink), NAMED(rename),
    NAMED(mkdir), NAMED(rmdir), NAMED(chmod),
#endif
    {I386 | 2, "fork"}, {I386 | 5, "open"}, {I386 | 11, "execve"}, {I386 | 37, "kill"},
    {I386 | 102, "socketcall"}, {I386 | 120, "clone, for a fork or a thread"},
    {I386 | 295, "openat"}, {I386 | 359, "socket"},
};
/* clang-format on */

typedef struct {
    Instruction
        instructions[2 * (COUNT(allowed) + COUNT(refused) + COUNT(allowed_to_emulators)) + 80];
    unsigned short length;
} Filter;

static void emit(Filter *filter, uint16_t code, uint32_t value, uint8_t if_true, uint8_t if_false) {
    filter->instructions[filter->length++] = (Instruction){code, if_true, if_false, value};
}

static void answer_call(Filter *filter, uint32_t call, uint32_t answer) {
    emit(filter, IF_EQUAL, call, 0, 1);
    emit(filter, ANSWER, answer, 0, 0);
}

static void load_argument(Filter *filter, uint32_t index) {
    emit(filter, LOAD, AT_ARGUMENTS + index * ARGUMENT_BYTES, 0, 0);
}

/* Answers `if_true` where the argument, counted from 0, passes the test, and else `if_false`. */
static void answer_by_argument(Filter *filter, uint32_t call, uint32_t argument, uint16_t test,
                               uint32_t value, uint32_t if_true, uint32_t if_false) {
    emit(filter, IF_EQUAL, call, 0, 4);
    load_argument(filter, argument);
    emit(filter, test, value, 0, 1);
    emit(filter, ANSWER, if_true, 0, 0);
    emit(filter, ANSWER, if_false, 0, 0);
}

/* abort() signals the process itself. SIGKILL and SIGSTOP would look like the machine's doing. */
static void answer_signalling(Filter *filter, uint32_t call, uint32_t signal_argument) {
    emit(filter, IF_EQUAL, call, 0, 7);
    load_argument(filter, 0);
    emit(filter, IF_EQUAL, (uint32_t)syscall(SYS_getpid), 0, 4);
    load_argument(filter, signal_argument);
    emit(filter, IF_EQUAL, SIGKILL, 2, 0);
    emit(filter, IF_EQUAL, SIGSTOP, 1, 0);
    emit(filter, ANSWER, ALLOW, 0, 0);
    emit(filter, ANSWER, REFUSE, 0, 0);
}

static void answer_for_emulator(Filter *filter) {
    for (size_t i = 0; i < COUNT(allowed_to_emulators); i++)
        answer_call(filter, allowed_to_emulators[i], ALLOW);
    answer_call(filter, CLONE_3, FAIL | ENOSYS); /* its flags cannot be seen; libc tries clone */
    answer_by_argument(filter, SYS_clone, 0, IF_ANY_BIT, NEW_THREAD, ALLOW, REFUSE);
}

static bool install_filter(bool is_for_emulator) {
    /* libc looks for time zones and locales, and does without them. */
    const uint32_t to_reading = is_for_emulator ? ALLOW : FAIL | ENOENT;
    Filter filter = {.length = 0};
    emit(&filter, LOAD, AT_ARCHITECTURE, 0, 0);
    emit(&filter, IF_EQUAL, ARCHITECTURE, 1, 0);
    emit(&filter, ANSWER, REFUSE, 0, 0);
    emit(&filter, LOAD, AT_NUMBER, 0, 0);
    for (size_t i = 0; i < COUNT(allowed); i++)
        answer_call(&filter, allowed[i], ALLOW);
    if (is_for_emulator)
        answer_for_emulator(&filter);
    for (size_t i = 0; i < COUNT(refused); i++)
        answer_call(&filter, refused[i], REFUSE);
    answer_by_argument(&filter, SYS_openat, 2, IF_ANY_BIT, CHANGES_FILE, REFUSE, to_reading);
#ifdef SYS_open
    answer_by_argument(&filter, SYS_open, 1, IF_ANY_BIT, CHANGES_FILE, REFUSE, to_reading);
#endif
    answer_signalling(&filter, SYS_kill, 1);
    answer_signalling(&filter, SYS_tkill, 1);
    answer_signalling(&filter, SYS_tgkill, 2);
    answer_by_argument(&filter, SYS_madvise, 2, IF_AT_LEAST, FIRST_PRIVILEGED_ADVICE, REFUSE,
                       ALLOW);
    emit(&filter, ANSWER, FAIL | EPERM, 0, 0);

    /* Without the flag, some kernels slow a filtered process down, and so change its score. */
    const FilterProgram program = {filter.length, filter.instructions};
    return syscall(SYS_prctl, PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) == 0 &&
           (syscall(SYS_seccomp, SET_MODE_FILTER, KEEP_SPECULATION, &program) == 0 ||
            syscall(SYS_prctl, PR_SET_SECCOMP, (long)MODE_FILTER, &program, 0L, 0L) == 0);
}

/* Compares without libc, whose functions the allocator may have replaced. */
static bool is_the_setting(const volatile char *variable) {
    for (const char *c = SANDBOX_SETTING; *c == *variable; c++, variable++)
        if (*c == '\0')
            return true;
    return false;
}

static void close_stray_descriptors(void) {
    if (syscall(CLOSE_RANGE, FIRST_STRAY_FD, ~0U, 0) != 0)
        for (int fd = FIRST_STRAY_FD; fd < FD_GUESS; fd++)
            syscall(SYS_close, fd);
}

/* Also takes away what the process inherited: the environment, and descriptors. */
static void start_if_asked(char **environment) {
    bool asked = false;
    for (char **variable = environment; *variable != NULL; variable++)
        asked |= is_the_setting(*variable);
    if (!asked)
        return;
    close_stray_descriptors();
    if (!install_filter(false))
        syscall(SYS_exit_group, EXIT_FAILURE);
    for (char **variable = environment; *variable != NULL; variable++)
        memset(*variable, 0, strlen(*variable));
}

#ifdef __GLIBC__
static void start(int count, char **arguments, char **environment) {
    (void)count, (void)arguments;
    start_if_asked(environment);
}
__attribute__((used, section(".preinit_array"))) static void (*hook)(int, char **, char **) = start;
#else
static void start(void) {
    start_if_asked(environ);
}
__attribute__((used, section(".init_array.00000"))) static void (*hook)(void) = start;
#endif

bool sandbox_is_available(void) {
    /* A kernel that has filters gets as far as reading this one. */
    return prctl(PR_SET_SECCOMP, (long)MODE_FILTER, NULL, 0L, 0L) != 0 && errno == EFAULT;
}

bool sandbox_enter_for_emulator(void) {
    for (int fd = FIRST_STRAY_FD; fd < FD_GUESS; fd++)
        fcntl(fd, F_SETFD, FD_CLOEXEC);
    return install_filter(true);
}

uint64_t sandbox_refused_call(const siginfo_t *info) {
    if (info->si_code != RAISED_BY_FILTER)
        return UINT64_MAX;
    return (uint32_t)info->si_syscall | (info->si_arch == 0x40000003 ? I386 : 0);
}

static const char *known_name(uint64_t number) {
    for (size_t i = 0; i < COUNT(names); i++)
        if (names[i].number == number)
            return names[i].name;
    return NULL;
}

#else

bool sandbox_is_available(void) {
    return false;
}

bool sandbox_enter_for_emulator(void) {
    return false;
}

uint64_t sandbox_refused_call(const siginfo_t *info) {
    (void)info;
    return UINT64_MAX;
}

static const char *known_name(uint64_t number) {
    (void)number;
    return NULL;
}

#endif

const char *sandbox_call_name(uint64_t number) {
    static char words[32];
    if (known_name(number) != NULL)
        return known_name(number);
    snprintf(words, sizeof words, "number %u", (unsigned)number);
    return number == UINT64_MAX ? "unknown" : words;
}
