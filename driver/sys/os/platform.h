/* All that the driver needs beyond POSIX. Each function has a portable answer to fall back on. */
#ifndef HEAPLAB_SYS_OS_PLATFORM_H
#define HEAPLAB_SYS_OS_PLATFORM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

/* The clock for timings. On macOS, CLOCK_MONOTONIC counts whole microseconds. */
#ifdef __APPLE__
#define PLATFORM_CLOCK CLOCK_UPTIME_RAW
#else
#define PLATFORM_CLOCK CLOCK_MONOTONIC
#endif

/* A path that leads to the running program, or NULL. */
const char *platform_own_path(void);

/* When a file was last changed, in nanoseconds; 0 if it does not exist. */
uint64_t platform_modified(const char *path);

/* An open, empty file without a name, which children do not inherit; -1 on failure. */
int platform_nameless_file(void);

/* Has the kernel send this process a signal when its parent dies, even by SIGKILL. */
void platform_die_with_parent(int signal_number);

/* Is gdb or lldb attached? */
bool platform_is_debugged(void);

/* The processor that this process is on, or -1; and a way to keep a child on it. */
int platform_current_cpu(void);
void platform_pin(int process, int cpu);

/* Compiler flags, as words, to build for 32 bits. */
const char *platform_m32_flags(void);

/* Why neither --m32 nor --low-heap can work on this system, or NULL. */
const char *platform_narrow_obstacle(void);

/* A command, as words, that runs our own kind of program, or a 32-bit one, where the kernel
 * will not. */
const char *platform_emulator(bool m32);

/* The variable that loads a library into a program. */
const char *platform_preload_variable(void);

/* Asks for huge pages under much memory, to make its use quicker. Little is left alone. */
void platform_prefer_huge_pages(void *table, size_t size);

/* The rest is for the runner. */

/* Asks libc's malloc to keep the memory that it has, as the simulated heap does. */
void platform_keep_malloc_memory(void);

/* The file that `malloc` comes from, or "". */
const char *platform_malloc_source(void);

/* This process's resident private memory in bytes, or 0. */
uint64_t platform_resident_bytes(void);

/* The calls that led here, innermost first, as addresses in the program's file. With a signal
 * handler's `context` instead of NULL, they start at the interrupted instruction. Returns how many.
 */
size_t platform_call_stack(uint64_t *frames, size_t limit, const void *context);

/* In a signal handler: has the interrupted code raise SIGTRAP after each instruction, or stop
 * doing so. Returns false where the processor cannot. */
bool platform_single_step(void *context, bool on);

#endif
