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

/* Adds a record to a batch of REPLY_PLACEMENTS, REPLY_PARTS or REPLY_STREAM. A batch is sent when
 * it is full, and by runner_flush_records. */
void runner_record(ReplyKind kind, const void *bytes, size_t size);
void runner_flush_records(void);

#endif
