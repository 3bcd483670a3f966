#define _GNU_SOURCE
#ifndef _DARWIN_C_SOURCE
#define _DARWIN_C_SOURCE
#endif
#include "sys/os/platform.h"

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
#if defined(__GLIBC__) || !(defined(__linux__) || defined(__APPLE__))
#define HAS_UNWINDER
#include <unwind.h>
#endif
#ifdef __APPLE__
#include <limits.h>
#include <mach-o/dyld.h>
#include <mach/mach.h>
#include <pthread.h>
#include <sys/sysctl.h>
#include <sys/ucontext.h>
#define st_mtim st_mtimespec
#endif

#ifndef __APPLE__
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
#endif

const char *platform_own_path(void) {
#ifdef __APPLE__
    static char path[PATH_MAX];
    uint32_t size = sizeof path;
    return _NSGetExecutablePath(path, &size) == 0 ? path : NULL;
#else
    return access("/proc/self/exe", F_OK) == 0 ? "/proc/self/exe" : NULL;
#endif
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
#ifdef __APPLE__
    int question[] = {CTL_KERN, KERN_PROC, KERN_PROC_PID, getpid()};
    struct kinfo_proc process = {0};
    size_t size = sizeof process;
    return sysctl(question, sizeof question / sizeof *question, &process, &size, NULL, 0) == 0 &&
           (process.kp_proc.p_flag & P_TRACED) != 0;
#else
    char path[64], name[64];
    snprintf(path, sizeof path, "/proc/%u/comm",
             (unsigned)proc_number("/proc/self/status", "TracerPid:"));
    read_proc(path, name, sizeof name);
    return strstr(name, "gdb") != NULL || strstr(name, "lldb") != NULL;
#endif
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

const char *platform_narrow_obstacle(void) {
#ifdef __APPLE__
    return "macOS has no 32-bit programs and no addresses below 4 GiB";
#else
    return NULL;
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

const char *platform_malloc_source(void) {
    Dl_info info;
    const void *const function = dlsym(RTLD_DEFAULT, "malloc");
    return function != NULL && dladdr(function, &info) != 0 ? info.dli_fname : "";
}

uint64_t platform_resident_bytes(void) {
#ifdef __APPLE__
    task_vm_info_data_t memory;
    mach_msg_type_number_t count = TASK_VM_INFO_COUNT;
    if (task_info(mach_task_self(), TASK_VM_INFO, (task_info_t)&memory, &count) != KERN_SUCCESS)
        return 0;
    return memory.internal + memory.compressed;
#else
    return proc_number("/proc/self/smaps_rollup", "Anonymous:") * 1024;
#endif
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

size_t platform_call_stack(uint64_t *frames, size_t limit, const void *context) {
    Unwinding state = {.frames = frames, .limit = limit, .skipping = context != NULL};
    _Unwind_Backtrace(add_frame, &state);
    return state.count;
}
#elif defined(__APPLE__)
/* Apple's unwinder does not tell which frame was interrupted, but its ABI keeps these records. */
typedef struct StackFrame {
    const struct StackFrame *caller;
    uintptr_t return_address;
} StackFrame;

static bool is_on_stack(const StackFrame *frame) {
    const uintptr_t top = (uintptr_t)pthread_get_stackaddr_np(pthread_self());
    const uintptr_t depth = top - (uintptr_t)frame;
    return (uintptr_t)frame % sizeof(uintptr_t) == 0 && depth >= sizeof *frame &&
           depth <= pthread_get_stacksize_np(pthread_self());
}

static const void *function_at(uintptr_t address) {
    Dl_info info;
    return dladdr((const void *)address, &info) != 0 ? info.dli_saddr : NULL;
}

size_t platform_call_stack(uint64_t *frames, size_t limit, const void *context) {
    const uintptr_t slide = (uintptr_t)_dyld_get_image_vmaddr_slide(0);
    const StackFrame *frame = __builtin_frame_address(0);
    size_t count = 0;
    if (context != NULL && limit >= 2) {
        const mcontext_t machine = ((const ucontext_t *)context)->uc_mcontext;
#ifdef __aarch64__
        const uintptr_t at = machine->__ss.__pc, link = machine->__ss.__lr;
        frame = (const StackFrame *)machine->__ss.__fp;
#else
        const uintptr_t at = machine->__ss.__rip, link = 0;
        frame = (const StackFrame *)machine->__ss.__rbp;
#endif
        frames[count++] = at - slide;
        /* A function that calls no other has no record, so only a register knows its caller. */
        if (link != 0 && is_on_stack(frame) && link != frame->return_address &&
            function_at(link - 1) != function_at(at))
            frames[count++] = link - 1 - slide;
    }
    for (; count < limit && is_on_stack(frame); frame = frame->caller)
        frames[count++] = frame->return_address - 1 - slide;
    return count;
}
#else
size_t platform_call_stack(uint64_t *frames, size_t limit, const void *context) {
    (void)frames, (void)limit, (void)context;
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
