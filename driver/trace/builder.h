/* Makes a Trace request by request. Every reader and generator goes through here, so this is the
 * one place that knows which sequences make sense. */
#ifndef HEAPLAB_TRACE_BUILDER_H
#define HEAPLAB_TRACE_BUILDER_H

#include "trace/idmap.h"
#include "trace/trace.h"

typedef struct {
    Trace trace;
    IdMap slots;     /* id -> slot, with the line that last allocated or freed it */
    uint64_t *sizes; /* by slot; for an unused slot, the next unused one */
    uint32_t unused_slot;
    uint64_t live_bytes;
} Builder;

void builder_start(Builder *builder, const char *path);

/* Adds a request, if it fits those before it. Line 0 stands for the line that trace_write would
 * use. builder_add is for requests of our own making, and ends the program instead. */
bool builder_try(Builder *builder, OpKind kind, uint64_t id, uint64_t size, uint32_t line,
                 Error *error);
void builder_add(Builder *builder, OpKind kind, uint64_t id, uint64_t size, uint32_t line);

/* Hands over the trace, and frees the rest. */
Trace builder_finish(Builder *builder);

#endif
