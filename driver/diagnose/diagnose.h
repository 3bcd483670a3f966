/* From a failed replay to words that a student can fix the bug with. It replays and rebuilds as it
 * needs to, so it costs nothing until something has failed. */
#ifndef HEAPLAB_DIAGNOSE_H
#define HEAPLAB_DIAGNOSE_H

#include "allocator/replay.h"
#include "diagnose/cure.h"
#include "score/failure.h"

typedef struct Inquiry Inquiry;

/* What is kept between the failures of one allocator. Set the fields up to `flags`; zero the rest.
 */
typedef struct {
    const Allocator *allocator;
    Setup setup;
    const Trace *traces; /* all of the run, to try a cure on */
    size_t trace_count;
    const char *flags;  /* what a command needs to repeat these conditions, quoted for a shell */
    Allocator debug;    /* the same source, not optimized */
    Allocator harmless; /* and with no effect outside its process */
    bool debug_tried, harmless_tried, modes_tried;
    unsigned kinds_seen; /* a bit for each ErrorKind; the first of a kind gets the most work */
    Inquiry *inquiry;    /* into the first failure; NULL before that */
    bool mode_cures_all;
    Cure cure;
    bool is_shrunk;  /* the trace is as small as it gets, so do not suggest shrinking it */
    bool is_warning; /* the run passes, so it must not wait for trial edits */
} Diagnosis;

Failure diagnose(Diagnosis *diagnosis, const Trace *trace, const Outcome *outcome);

/* For a failure that gets no diagnosis: its `works_with`, as a new string, or NULL. */
char *diagnose_setting(Diagnosis *diagnosis, const Trace *trace, const Outcome *outcome);

/* For an allocator that allocator_open could not build. */
Failure diagnose_build(const Diagnosis *diagnosis);

#endif
