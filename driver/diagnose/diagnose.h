/* From a failed replay to words that a student can fix the bug with. It replays and rebuilds as it
 * needs to, so it costs nothing until something has failed. */
#ifndef HEAPLAB_DIAGNOSE_H
#define HEAPLAB_DIAGNOSE_H

#include "diagnose/cure.h"
#include "allocator/replay.h"

/* A place in the allocator's source where the bug may be. */
typedef struct {
    char *function; /* or a macro */
    char *file;
    uint32_t line;
    char *why; /* one sentence of evidence from this run */
} Suspect;

enum { SUSPECT_LIMIT = 3 };

/* Where the heap first went wrong, which may be long before the failure. */
typedef struct {
    bool is_known;
    uint64_t op;            /* the request, or NO_OP for mm_init */
    uint64_t offset, width; /* of the bad word in the heap; NO_OFFSET for none */
} Breakage;

/* No error is {0}. */
typedef struct {
    ErrorKind kind;
    uint32_t line;  /* of the trace file; 0 if no line is to blame */
    char *summary;  /* one line */
    char *message;  /* all of it, starting with the summary */
    char *prints;   /* the end of what the allocator printed; NULL if nothing */
    bool is_repeat; /* an earlier one has its suspects, or failing those its kind */
    Suspect suspects[SUSPECT_LIMIT]; /* the likeliest first */
    size_t suspect_count;
    Breakage broken;
    char *works_with; /* a line of a rules file under which every trace passes, or NULL */
} Failure;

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
void diagnosis_free(Diagnosis *diagnosis);

/* For a failure that gets no diagnosis: its `works_with`, as a new string, or NULL. */
char *diagnose_setting(Diagnosis *diagnosis, const Trace *trace, const Outcome *outcome);

/* For an allocator that allocator_open could not build. */
Failure diagnose_build(const Diagnosis *diagnosis);

/* A failure of a whole run: `details` are lines of someone else's text, and may be NULL. */
Failure failure_of_run(ErrorKind kind, const char *summary, const char *details);
void failure_free(Failure *failure);

/* "overlap" and the like, as JSON has them. */
const char *error_name(ErrorKind kind);

#endif
