/* What the parts of a runner share. None of them calls malloc, which may be what is under test. */
#ifndef HEAPLAB_RUNNER_H
#define HEAPLAB_RUNNER_H

#include <stdbool.h>
#include <stddef.h>

#include "runner/protocol.h"
#include "trace/op.h"

/* A live block. `seed` picks the bytes that its payload was filled with. */
typedef struct {
    unsigned char *start;
    size_t size;
    uint32_t op;
    uint32_t seed;
} Block;

typedef struct {
    LoadCommand load;
    const Op *ops;
    Block *blocks; /* by slot */
    volatile Progress *progress;
} Runner;

extern Runner runner;

/* main.c */
void runner_reply(ReplyKind kind, const void *bytes, size_t size);
void *runner_map(size_t size); /* zeroed pages, or NULL */

/* fault.c. A fault ends the runner. */
void fault_catch_signals(void);
Fault fault_here(ErrorKind kind);
Span fault_span(const Block *block);
_Noreturn void fault_report(const Fault *fault);

/* check.c: the one checked replay. */
Done check_replay(const CheckCommand *command);

/* observers.c: what watches that replay. Each hook may be NULL. */
typedef struct {
    void (*before)(size_t op);   /* the allocator is about to be called */
    void (*returned)(size_t op); /* it has returned; nothing is checked yet */
    void (*accepted)(size_t op); /* the request has passed every check */
    void (*started)(size_t op);  /* mm_init has returned; `op` is SIZE_MAX */
} Observer;

enum { OBSERVER_LIMIT = 4 };
size_t observers_for(const CheckCommand *command, Observer observers[OBSERVER_LIMIT]);
void observers_flush(void);
bool observers_take_signal(int number, const void *address, void *context);

/* payload.c. Under a sanitizer, a payload is poisoned from its filling until it is released. */
void payload_fill(const Block *block, size_t from);
bool payload_is_sampled(size_t size);
/* Are the first `limit` bytes as they were filled, or all zero? If not, `damage` says where. */
bool payload_is_intact(const Block *block, size_t limit, Damage *damage);
bool payload_is_zero(const Block *block, Damage *damage);
bool payload_byte_is_intact(const Block *block, size_t index);
void payload_guard(const Block *block);
void payload_release(const Block *block);

/* extents.c: which parts of the heap are live payloads. Offsets are multiples of 8. */
bool extents_reserve(size_t heap_limit);
bool extents_add(size_t offset, size_t size); /* false if it overlaps another */
void extents_prefetch(size_t offset);
void extents_remove(size_t offset, size_t size);

/* timing.c */
Done time_replays(uint64_t nanos);
Done time_requests(void);

#endif
