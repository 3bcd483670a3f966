/* The allocator's variables, whatever their names. allocator/adapters/first.c and last.c are linked
 * around it, so its variables of each kind lie between theirs. */
#ifndef HEAPLAB_RUNNER_VARIABLES_H
#define HEAPLAB_RUNNER_VARIABLES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/mman.h>

enum { MARK_DATA, MARK_ZERO, MARK_KINDS = 6, MOST_VARIABLE_BYTES = 64 << 20 };

typedef struct {
    char *of_kind[MARK_KINDS];
} Marks;

Marks heaplab_runner_marks(void); /* in calls.c, which is linked first of all */
Marks heaplab_first_marks(void);
Marks heaplab_last_marks(void);

/* Defines one variable of each kind that a linker keeps apart, and the function that lists them. */
#define DEFINE_MARKS(function)                                                                     \
    static char data_mark = 1, zero_mark;                                                          \
    char function##_zero = 0;                                                                      \
    __attribute__((common)) char function##_common;                                                \
    static _Thread_local char thread_data = 1, thread_zero;                                        \
    Marks function(void) {                                                                         \
        return (Marks){{&data_mark, &zero_mark, &function##_zero, &function##_common,              \
                        &thread_data, &thread_zero}};                                              \
    }

/* The first call, with `copies` as {0}, saves the variables. Each later one puts those values back.
 * A sanitizer would object to the bytes between the variables. */
__attribute__((no_sanitize_address)) static inline void variables_renew(Marks *copies) {
    const Marks first = heaplab_first_marks(), last = heaplab_last_marks();
    for (size_t kind = 0; kind < MARK_KINDS; kind++) {
        char *const live = first.of_kind[kind], **const copy = &copies->of_kind[kind];
        const size_t size = (uintptr_t)last.of_kind[kind] - (uintptr_t)live;
        const bool is_first = *copy == NULL;
        if (size > MOST_VARIABLE_BYTES)
            continue;
        if (is_first)
            *copy = mmap(NULL, size + 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
        volatile char *const to = is_first ? *copy : live, *const from = is_first ? live : *copy;
        for (size_t i = 0; *copy != MAP_FAILED && i < size; i++)
            to[i] = from[i];
    }
}

#endif
