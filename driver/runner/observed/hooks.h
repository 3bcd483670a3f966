/* What an observed allocator reports while it runs. Each `pc` is as in address.h. */
#ifndef HEAPLAB_RUNNER_OBSERVED_HOOKS_H
#define HEAPLAB_RUNNER_OBSERVED_HOOKS_H

#include "runner/observed/address.h"
#include "runner/state.h"

/* Each is called before the event, only in mm_init and in requests, and may be NULL. A memcpy is
 * one load and one store. What a listener itself does is not reported. */
typedef struct {
    void (*block)(uintptr_t pc);
    void (*load)(uintptr_t pc, const void *address, size_t size);
    void (*store)(uintptr_t pc, void *address, size_t size);
} Listener;

/* Replaces the listener; {0} for none. */
void runner_listen(Listener listener);

/* What a hook that returns to `caller` does for a load or a store. */
void runner_report(const void *caller, const void *address, size_t size, bool is_store);

#endif
