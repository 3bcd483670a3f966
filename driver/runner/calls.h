/* The allocator as the runner sees it, whatever its generation. calls.c is compiled anew for each
 * allocator, with the flags that driver/source/probe.c finds for it. */
#ifndef HEAPLAB_RUNNER_CALLS_H
#define HEAPLAB_RUNNER_CALLS_H

#include <stdbool.h>
#include <stddef.h>

#include "trace/op.h"

/* True for libc's malloc and what is preloaded over it: they do not use the simulated heap. */
extern const bool allocator_is_peer;

/* Set once mm_calloc has shown itself a stub; mm_malloc and memset then stand in. */
extern bool calloc_is_stub;

/* Set when a realloc to 0 bytes returns something other than NULL. */
extern bool call_kept_empty_block;

bool call_init(void);

/* Performs one request on the block `old`, and returns the slot's new block. */
void *call_request(Op op, void *old, size_t old_size);

/* The timed loop. `sizes` is touched only for an allocator that must be told them.
 * Returns the sum of the pointers that were returned. */
uintptr_t call_all(const Op *ops, size_t count, void **slots, size_t *sizes);

bool has_checkheap(void);
/* `fresh` marks the call right after mm_init. */
bool call_checkheap(uint32_t line, bool fresh);

void call_walk(void (*visit)(const char *what, const void *start, size_t size, size_t list));

/* One of the five strings of `team`, or NULL. */
const char *team_field(size_t index);

#endif
