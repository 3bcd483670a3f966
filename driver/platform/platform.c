#define _GNU_SOURCE
#include "platform/platform.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#ifdef __linux__
#include <sched.h>
#include <sys/prctl.h>
#include <ucontext.h>
#endif
#ifdef __GLIBC__
#include <malloc.h>
#endif
/* Where musl is installed beside glibc, the compiler's unwinder links only with glibc. */
#if defined(__GLIBC__) || !defined(__linux__)
#define HAS_UNWINDER
#include <unwind.h>
#endif
#ifdef __APPLE__
#define st_mtim st_mtimespec
#endif

/* Reads a small file from /proc without allocating. Elsewhere it leaves `text` empty. */
static void read_proc(const char *path, char *text, size_t capacity) {
    const int fd = open(path, O_RDONLY);
    const ssize_t size = fd >= 0 ? read(fd, text, capacity - 1) : 0;
    text[size > 0 ? size : 0] = '\0';
    if (fd >= 0)
        close(fd);
}

static uint64_t proc_number(const char *path, const char *field) {
    char text[4096];
    read_proc(path, text, sizeof text);
    const char *const line = strstr(text, field);
    return line != NULL ? strtoull(line + strlen(field), NULL, 10) : 0;
}

const char *platform_own_path(void) {
    return access("/proc/self/exe", F_OK) == 0 ? "/proc/self/exe" : NULL;
}

uint64_t platform_modified(const char *path) {
    struct stat status;
    if (stat(path, &status) != 0)
        return 0;
    return (uint64_t)status.st_mtim.tv_sec * 1000000000 + (uint64_t)status.st_mtim.tv_nsec;
}

int platform_nameless_file(void) {
#ifdef MFD_CLOEXEC
    const int in_memory = memfd_create("heaplab", MFD_CLOEXEC);
    if (in_memory >= 0)
        return in_memory;
#endif
    FILE *const file = tmpfile();
    if (file == NULL)
        return -1;
    const int fd = fcntl(fileno(file), F_DUPFD_CLOEXEC, 0);
    fclose(file);
    return fd;
}

void platform_die_with_parent(int signal_number) {
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, (long)signal_number);
#else
    (void)signal_number;
#endif
}

bool platform_is_debugged(void) {
    char path[64], name[64];
    snprintf(path, sizeof path, "/proc/%u/comm",
             (unsigned)proc_number("/proc/self/status", "TracerPid:"));
    read_proc(path, name, sizeof name);
    return strstr(name, "gdb") != NULL || strstr(name, "lldb") != NULL;
}

int platform_current_cpu(void) {
#ifdef __linux__
    return sched_getcpu();
#else
    return -1;
#endif
}

void platform_pin(int process, int cpu) {
#ifdef __linux__
    if (cpu < 0 || cpu >= CPU_SETSIZE)
        return;
    cpu_set_t set;
    CPU_ZERO(&set);
    CPU_SET((size_t)cpu, &set);
    sched_setaffinity(process, sizeof set, &set);
#else
    (void)process, (void)cpu;
#endif
}

/* A runner is loaded at a fixed address, so that a backtrace needs no translation, and a low one,
 * so that the address of a global fits in four bytes. mk/driver.mk has the same flags. */
const char *platform_link_flags(void) {
#ifdef __APPLE__
    return "-Wl,-undefined,dynamic_lookup";
#else
    return "-no-pie -pthread -lm -ldl";
#endif
}

/* Debian drops /usr/include/asm when a cross compiler is installed; the headers serve both. */
const char *platform_m32_flags(void) {
    return "-m32 -idirafter /usr/include/x86_64-linux-gnu";
}

const char *platform_emulator(bool m32) {
#ifdef __aarch64__
    return m32 ? "qemu-i386" : "qemu-aarch64 -L /usr/aarch64-linux-gnu";
#else
    return m32 ? "qemu-i386" : "qemu-x86_64";
#endif
}

const char *platform_preload_variable(void) {
#ifdef __APPLE__
    return "DYLD_INSERT_LIBRARIES";
#else
    return "LD_PRELOAD";
#endif
}

void platform_prefer_huge_pages(void *table, size_t size) {
#ifdef MADV_HUGEPAGE
    enum { LARGE = 16 << 20 };
    const size_t into_page = (uintptr_t)table % (uintptr_t)sysconf(_SC_PAGESIZE);
    if (size >= LARGE)
        madvise((char *)table - into_page, size + into_page, MADV_HUGEPAGE);
#else
    (void)table, (void)size;
#endif
}

void platform_keep_malloc_memory(void) {
#ifdef __GLIBC__
    mallopt(M_TRIM_THRESHOLD, -1);
    mallopt(M_MMAP_MAX, 0);
#endif
}

void platform_prefer_large_pages(void *start, size_t size) {
#ifdef MADV_HUGEPAGE
    madvise(start, size, MADV_HUGEPAGE);
#else
    (void)start, (void)size;
#endif
}

const char *platform_malloc_source(void) {
    Dl_info info;
    const void *const function = dlsym(RTLD_DEFAULT, "malloc");
    return function != NULL && dladdr(function, &info) != 0 ? info.dli_fname : "";
}

uint64_t platform_resident_bytes(void) {
    return proc_number("/proc/self/smaps_rollup", "Anonymous:") * 1024;
}

#ifdef HAS_UNWINDER
typedef struct {
    uint64_t *frames;
    size_t count, limit;
    bool skipping;
} Unwinding;

static _Unwind_Reason_Code add_frame(struct _Unwind_Context *context, void *argument) {
    Unwinding *const state = argument;
    int interrupted = 0;
    const uintptr_t address = _Unwind_GetIPInfo(context, &interrupted);
    state->skipping = state->skipping && !interrupted;
    /* A return address belongs to the line after the call. */
    if (!state->skipping && address != 0)
        state->frames[state->count++] = interrupted ? address : address - 1;
    return state->count < state->limit ? _URC_NO_REASON : _URC_END_OF_STACK;
}

size_t platform_backtrace(uint64_t *frames, size_t limit, bool interrupted) {
    Unwinding state = {.frames = frames, .limit = limit, .skipping = interrupted};
    _Unwind_Backtrace(add_frame, &state);
    return state.count;
}
#else
size_t platform_backtrace(uint64_t *frames, size_t limit, bool interrupted) {
    (void)frames, (void)limit, (void)interrupted;
    return 0;
}
#endif

bool platform_single_step(void *context, bool on) {
#if defined(__linux__) && (defined(__x86_64__) || defined(__i386__))
    enum { TRAP_FLAG = 0x100 };
    greg_t *const flags = &((ucontext_t *)context)->uc_mcontext.gregs[REG_EFL];
    *flags = on ? *flags | TRAP_FLAG : *flags & ~TRAP_FLAG;
    return true;
#else
    (void)context, (void)on;
    return false;
#endif
}
