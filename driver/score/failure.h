/* Why an allocator has no score, and where its bug may be. diagnose/ fills in the latter. */
#ifndef SCORE_FAILURE_H
#define SCORE_FAILURE_H

#include "runner/protocol.h"
#include "source/symbols.h"
#include "sys/text.h"
#include "trace/trace.h"

/* A place in the allocator's source where the bug may be. */
typedef struct {
    char *function; /* or a macro */
    char *file;
    uint32_t line;
    char *why;    /* one sentence of evidence from this run */
    bool is_sure; /* two kinds of evidence agree on it, or the compiler names it */
} Suspect;

enum { SUSPECT_LIMIT = 3 };

/* Where the heap first went wrong, which may be long before the failure. */
typedef struct {
    bool is_known;
    uint64_t op;            /* the request, or NO_OP for mm_init */
    uint64_t offset, width; /* of the bad word in the heap; NO_OFFSET for none */
    bool is_sound;          /* that word only says where it happened, and is not wrong itself */
    const char *what;       /* one sentence on it; may be NULL */
} Breakage;

/* No failure is {0}. */
typedef struct {
    FailureKind kind;
    uint32_t line;  /* of the trace file; 0 if no line is to blame */
    char *summary;  /* one line */
    char *message;  /* all of it, starting with the summary */
    char *prints;   /* the end of what the allocator printed; NULL if nothing */
    bool is_repeat; /* an earlier one has its suspects, or failing those its kind */
    Suspect suspects[SUSPECT_LIMIT]; /* the likeliest first */
    size_t suspect_count;
    Breakage broken;
    bool has_misread;
    uint64_t misread;         /* the offset of a word that misled the allocator when it was read */
    Origin damaged_by;        /* the store that spoiled a payload, and its callers; may be empty */
    const Trace *short_trace; /* of a few requests, that fails alike; NULL if there is none */
    const char *cause;        /* what the report calls so, or NULL */
    char *cure;               /* a line of a rules file under which every trace passes, or NULL */
} Failure;

/* `details` are lines of someone else's text, and may be NULL. */
Failure failure_new(FailureKind kind, const char *summary, const char *details);

/* Its summary is "path:line: what", or "path: what" if `line` is 0. */
Failure failure_at(FailureKind kind, const Trace *trace, uint32_t line, const char *what);

/* Adds whole lines to its message. */
void failure_add(Failure *failure, const char *lines);

/* "overlap" and the like, as JSON has them. */
const char *failure_name(FailureKind kind);

#endif
