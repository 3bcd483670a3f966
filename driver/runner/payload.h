/* Fills payloads with bytes that can be recomputed, and finds the ones that changed. Under a
 * sanitizer, a payload is poisoned from payload_guard until payload_release. */
#ifndef HEAPLAB_RUNNER_PAYLOAD_H
#define HEAPLAB_RUNNER_PAYLOAD_H

#include "runner/state.h"

/* Before a replay: decides which of its blocks are sampled. */
void payload_plan(void);
void payload_fill(const Block *block, size_t from);
bool payload_is_sampled(size_t size);
/* Are the first `limit` bytes as they were filled, or all zero? If not, `damage` says where. */
bool payload_is_intact(const Block *block, size_t limit, Damage *damage);
bool payload_is_zero(const Block *block, Damage *damage);
bool payload_byte_is_intact(const Block *block, size_t index);
void payload_guard(const Block *block);
void payload_release(const Block *block);

#endif
