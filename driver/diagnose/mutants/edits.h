/* Small edits of a source, each of which undoes a common slip. If one makes a failure go away, and
 * breaks nothing else, its line is a suspect. */
#ifndef HEAPLAB_DIAGNOSE_MUTANTS_EDITS_H
#define HEAPLAB_DIAGNOSE_MUTANTS_EDITS_H

#include "runner/protocol.h"
#include "source/source.h"

typedef enum {
    EDIT_TOKENS,   /* those of `focus` are replaced */
    EDIT_CONSTANT, /* the same, by a value that each trial chooses */
    EDIT_OFFSET,   /* a few bytes are added to `focus` */
    EDIT_REMOVE,
    EDIT_INSERT,
    EDIT_BRACKETS, /* a macro gets the parentheses that it lacks */
} EditKind;

typedef struct {
    EditKind kind;
    size_t site; /* 0 for an insertion, which can be reached from many */
    size_t routine;
    TokenRange focus;
    char *code;      /* of the whole site or the new statement; NULL if it needs none */
    size_t home;     /* an insertion's code goes before this closing brace */
    bool is_refused; /* by the compiler */
} Edit;

/* One trial of an edit. The lower its `cost`, the commoner the slip. */
typedef struct {
    Trial trial;
    unsigned cost;
} Candidate;

/* Starts as {0}. */
typedef struct {
    Edit *edits;
    Candidate *candidates;
    size_t edit_count, candidate_count;
} Edits;

/* Adds the edits within the site with this index. */
void edits_add_changes(Edits *edits, const Source *source, size_t index);

/* Adds new statements for the gaps of a function that have been `reached`: those that are most like
 * its own, or with `is_far` the others. */
void edits_add_insertions(Edits *edits, const Source *source, size_t function,
                          const unsigned char *reached, bool is_far);

/* Adds the edit that gives a macro the parentheses that it lacks, if any. It needs a build of its
 * own, in which `code` replaces `focus`, and gets no candidate. */
void edits_add_brackets(Edits *edits, const Source *source, size_t index);

/* Returns the edit's number. */
uint32_t edits_add(Edits *edits, Edit edit);
void edits_add_candidate(Edits *edits, Trial trial, unsigned cost);

#endif
