/* What watches the checked replay: for pictures, for stepping, and to find a stray write. */
#ifndef HEAPLAB_RUNNER_OBSERVERS_H
#define HEAPLAB_RUNNER_OBSERVERS_H

#include "runner/state.h"

/* Each hook may be NULL. */
typedef struct {
    void (*before)(size_t op);   /* the allocator is about to be called */
    void (*returned)(size_t op); /* it has returned; nothing is checked yet */
    void (*accepted)(size_t op); /* the request has passed every check */
    void (*starting)(size_t op); /* mm_init is about to be called; `op` is SIZE_MAX */
    void (*started)(size_t op);  /* mm_init has returned; `op` is SIZE_MAX */
    void (*failing)(size_t op);  /* a fault is about to be sent, perhaps from a signal handler */
} Observer;

enum { OBSERVER_LIMIT = 12 };

/* A file that has an observer of its own calls this from a constructor. Before each checked replay,
 * `wanted` is asked for it, and answers {0} if the command has no use for it. */
void observers_offer(Observer (*wanted)(const CheckCommand *command));

size_t observers_for(const CheckCommand *command, Observer observers[OBSERVER_LIMIT]);

/* True if the signal came from the watchpoint, so that the allocator can go on. */
bool observers_take_signal(int number, const void *address, void *context);

/* Placements end before a request that was refused: the trace no longer says what is live. */
void observers_stop_placements(void);

#endif
