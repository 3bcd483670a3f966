/* Books each counted event to its place in the code, for `mdriver profile`. */
#ifndef HEAPLAB_RUNNER_OBSERVED_PROFILE_H
#define HEAPLAB_RUNNER_OBSERVED_PROFILE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* `header_at` is as in a CountCommand. False if there is no memory for the tables. */
bool heaplab_profile_start(uint64_t header_at);

/* Around mm_init, where `op` is SIZE_MAX, and around each request. */
void heaplab_profile_enter(size_t op, const void *old);
void heaplab_profile_leave(const void *block, size_t old_size);

/* `pc` is where the hook returns to. An access is one to the heap. */
void heaplab_profile_block(const void *pc);
void heaplab_profile_access(const void *pc, const void *at, size_t size, bool is_store);

/* Sends the Profiled and its CodeSites. */
void heaplab_profile_send(void);

#endif
