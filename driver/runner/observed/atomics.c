/* In an observed build the compiler leaves each atomic operation to a hook. An allocator has one
 * thread here, so each is a plain load and store, and its memory order means nothing. */
#include "runner/observed/hooks.h"

#define LOADS(at) runner_report(__builtin_return_address(0), at, sizeof *(at), false)
#define STORES(at) runner_report(__builtin_return_address(0), at, sizeof *(at), true)

/* NOLINTBEGIN(bugprone-reserved-identifier, bugprone-macro-parentheses) */

#define UPDATE_HOOK(bits, name, result)                                                            \
    uint##bits##_t __tsan_atomic##bits##_##name(uint##bits##_t *at, uint##bits##_t value) {        \
        LOADS(at);                                                                                 \
        const uint##bits##_t old = *at;                                                            \
        STORES(at);                                                                                \
        *at = (uint##bits##_t)(result);                                                            \
        return old;                                                                                \
    }

#define COMPARE_HOOK(bits, name)                                                                   \
    int __tsan_atomic##bits##_##name(uint##bits##_t *at, uint##bits##_t *expected,                 \
                                     uint##bits##_t value) {                                       \
        LOADS(at);                                                                                 \
        LOADS(expected);                                                                           \
        const bool is_equal = *at == *expected;                                                    \
        uint##bits##_t *const changed = is_equal ? at : expected;                                  \
        STORES(changed);                                                                           \
        *changed = is_equal ? value : *at;                                                         \
        return is_equal;                                                                           \
    }

#define ATOMIC_HOOKS(bits)                                                                         \
    uint##bits##_t __tsan_atomic##bits##_load(uint##bits##_t *at) {                                \
        LOADS(at);                                                                                 \
        return *at;                                                                                \
    }                                                                                              \
    void __tsan_atomic##bits##_store(uint##bits##_t *at, uint##bits##_t value) {                   \
        STORES(at);                                                                                \
        *at = value;                                                                               \
    }                                                                                              \
    UPDATE_HOOK(bits, exchange, value)                                                             \
    UPDATE_HOOK(bits, fetch_add, old + value)                                                      \
    UPDATE_HOOK(bits, fetch_sub, old - value)                                                      \
    UPDATE_HOOK(bits, fetch_and, (old & value))                                                    \
    UPDATE_HOOK(bits, fetch_or, old | value)                                                       \
    UPDATE_HOOK(bits, fetch_xor, old ^ value)                                                      \
    UPDATE_HOOK(bits, fetch_nand, ~(old & value))                                                  \
    COMPARE_HOOK(bits, compare_exchange_strong)                                                    \
    COMPARE_HOOK(bits, compare_exchange_weak)                                                      \
    uint##bits##_t __tsan_atomic##bits##_compare_exchange_val(                                     \
        uint##bits##_t *at, uint##bits##_t expected, uint##bits##_t value) {                       \
        LOADS(at);                                                                                 \
        if (*at != expected)                                                                       \
            return *at;                                                                            \
        STORES(at);                                                                                \
        *at = value;                                                                               \
        return expected;                                                                           \
    }

ATOMIC_HOOKS(8)
ATOMIC_HOOKS(16)
ATOMIC_HOOKS(32)
ATOMIC_HOOKS(64)

void __tsan_atomic_thread_fence(void) {}
void __tsan_atomic_signal_fence(void) {}

/* NOLINTEND(bugprone-reserved-identifier, bugprone-macro-parentheses) */
