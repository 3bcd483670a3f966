/* Turns the recorder's events into a trace file as they come, in memory that grows with the
 * program's heap and not with the trace. Whatever the events say, the trace is a valid one. */
#ifndef HEAPLAB_TOOLS_PROGRAM_TRANSCRIPT_H
#define HEAPLAB_TOOLS_PROGRAM_TRANSCRIPT_H

#include "preload/shared.h"
#include "sys/error.h"

typedef struct Transcript Transcript;

/* NULL on error. The file takes its name only at transcript_commit. A calloc is written as `c` if
 * `callocs`, else as `a`, which every course's driver reads. */
Transcript *transcript_open(const char *path, bool callocs, Error *error);

/* Blocks that were never seen allocated, as a forked child's inherited ones, are left out. A write
 * error is kept for transcript_commit. */
void transcript_add(Transcript *transcript, const hl_event *events, size_t count);

/* Whether it has come so near to the most requests that a trace may have that it takes no more. */
bool transcript_is_full(const Transcript *transcript);

/* Forgets all that was added. */
void transcript_restart(Transcript *transcript);

/* So far. */
uint64_t transcript_requests(const Transcript *transcript);
uint64_t transcript_peak(const Transcript *transcript);

/* Each of these frees the transcript. */
bool transcript_commit(Transcript *transcript, Error *error);
void transcript_abandon(Transcript *transcript);

#endif
