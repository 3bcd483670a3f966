/* A runner's connection to the driver: commands come in, and replies go out. */
#ifndef HEAPLAB_RUNNER_CHANNEL_H
#define HEAPLAB_RUNNER_CHANNEL_H

#include <stdbool.h>
#include <stddef.h>

#include "runner/protocol.h"

/* Reads exactly `size` bytes. False if the driver has closed the connection. */
bool runner_receive(void *to, size_t size);

/* Sends a reply at once. Ends the runner if the driver is gone. */
void runner_reply(ReplyKind kind, const void *bytes, size_t size);

/* Adds a record to the batch of its kind, which is sent when full, and by runner_flush_records. */
void runner_record(ReplyKind kind, const void *bytes, size_t size);
void runner_flush_records(void);

/* Ends the runner as if the replay had passed, since the rest of it would not be recorded. */
_Noreturn void runner_end_early(void);

#endif
