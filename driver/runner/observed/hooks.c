/* The functions that the compiler calls in an observed build. Counting comes first in each, because
 * it must be cheap; all else is out of line. */
#include "runner/observed/hooks.h"

#include <string.h>

#include "runner/fault.h"
#include "runner/observed/count.h"

#define CALLER __builtin_return_address(0)
#define OUT_OF_LINE __attribute__((noinline))

static Listener listening;
static bool is_in_listener;
static uint64_t counted_beat, blocks_in_call;

void runner_listen(Listener listener) {
    listening = listener;
}

static bool allocator_is_running(void) {
    return !is_in_listener && runner.progress != NULL &&
           (runner.progress->call == IN_REQUEST || runner.progress->call == IN_INIT);
}

static OUT_OF_LINE void tell_block(const void *pc) {
    if (!allocator_is_running())
        return;
    blocks_in_call = runner.progress->beat == counted_beat ? blocks_in_call + 1 : 0;
    counted_beat = runner.progress->beat;
    is_in_listener = true;
    if (runner.load.block_limit > 0 && blocks_in_call > runner.load.block_limit)
        fault_report_endless();
    if (listening.block != NULL)
        listening.block(runner_file_address(pc));
    is_in_listener = false;
}

static OUT_OF_LINE void tell_access(const void *pc, const void *address, size_t size,
                                    bool is_store) {
    if (size == 0 || !allocator_is_running())
        return;
    is_in_listener = true;
    if (!is_store && listening.load != NULL)
        listening.load(runner_file_address(pc), address, size);
    if (is_store && listening.store != NULL)
        listening.store(runner_file_address(pc), (void *)(uintptr_t)address, size);
    is_in_listener = false;
}

void runner_report(const void *caller, const void *address, size_t size, bool is_store) {
    if (!count_access(caller, address, size, is_store))
        tell_access(caller, address, size, is_store);
}

/* NOLINTBEGIN(bugprone-reserved-identifier, bugprone-macro-parentheses): names are not ours. */

void __sanitizer_cov_trace_pc(void) {
    if (!count_block(CALLER))
        tell_block(CALLER);
}

void __tsan_init(void) {}

#define REPORT(address, size, is_store)                                                            \
    if (!count_access(CALLER, address, size, is_store))                                            \
    tell_access(CALLER, address, size, is_store)

#define ACCESS_HOOK(name, size, is_store)                                                          \
    void __tsan_##name##size(void *address) {                                                      \
        REPORT(address, size, is_store);                                                           \
    }

#define ACCESS_HOOKS(size)                                                                         \
    ACCESS_HOOK(read, size, false)                                                                 \
    ACCESS_HOOK(write, size, true)                                                                 \
    ACCESS_HOOK(unaligned_read, size, false)                                                       \
    ACCESS_HOOK(unaligned_write, size, true)

ACCESS_HOOKS(1)
ACCESS_HOOKS(2)
ACCESS_HOOKS(4)
ACCESS_HOOKS(8)
ACCESS_HOOKS(16)

void __tsan_read_range(void *address, size_t size) {
    REPORT(address, size, false);
}

void __tsan_write_range(void *address, size_t size) {
    REPORT(address, size, true);
}

#ifdef __APPLE__
#define __real_memmove memmove
#define __real_memset memset
#define __real_memcmp memcmp
#else
__attribute__((weak)) void *__real_memmove(void *to, const void *from, size_t size);
__attribute__((weak)) void *__real_memset(void *to, int byte, size_t size);
__attribute__((weak)) int __real_memcmp(const void *one, const void *other, size_t size);
#endif

/* An overlapping memcpy acts as memmove here, which is one of the things that it may do. */
static void *copy_bytes(const void *caller, void *to, const void *from, size_t size) {
    runner_report(caller, from, size, false);
    runner_report(caller, to, size, true);
    return __real_memmove(to, from, size);
}

static void *fill_bytes(const void *caller, void *to, int byte, size_t size) {
    runner_report(caller, to, size, true);
    return __real_memset(to, byte, size);
}

#define COPY_HOOK(name)                                                                            \
    void *name(void *to, const void *from, size_t size) {                                          \
        return copy_bytes(CALLER, to, from, size);                                                 \
    }

#define FILL_HOOK(name)                                                                            \
    void *name(void *to, int byte, size_t size) {                                                  \
        return fill_bytes(CALLER, to, byte, size);                                                 \
    }

#define COMPARE_HOOK(name)                                                                         \
    int name(const void *one, const void *other, size_t size) {                                    \
        runner_report(CALLER, one, size, false);                                                   \
        runner_report(CALLER, other, size, false);                                                 \
        return __real_memcmp(one, other, size);                                                    \
    }

COPY_HOOK(__tsan_memcpy)
COPY_HOOK(__tsan_memmove)
FILL_HOOK(__tsan_memset)
COPY_HOOK(__wrap_memcpy)
COPY_HOOK(__wrap_memmove)
FILL_HOOK(__wrap_memset)
COMPARE_HOOK(__wrap_memcmp)
COMPARE_HOOK(__wrap_bcmp)

void __wrap_bcopy(const void *from, void *to, size_t size) {
    copy_bytes(CALLER, to, from, size);
}

void __wrap_bzero(void *to, size_t size) {
    fill_bytes(CALLER, to, 0, size);
}

/* NOLINTEND(bugprone-reserved-identifier, bugprone-macro-parentheses) */
