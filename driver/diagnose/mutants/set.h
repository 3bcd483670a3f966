/* Builds many edits into one runner, where a Trial switches on one of them. */
#ifndef HEAPLAB_DIAGNOSE_MUTANTS_SET_H
#define HEAPLAB_DIAGNOSE_MUTANTS_SET_H

#include "allocator/replay.h"
#include "diagnose/mutants/edits.h"

typedef struct {
    const Source *source;
    bool *is_site_refused; /* by site: the compiler does not accept it as one */
    Edits *edits;          /* those from `first` to before `end` are built in */
    size_t first, end;
    bool with_macros;    /* the sites in macros are, too */
    const Edit *rewrite; /* one that is always on; may be NULL */
} MutantSet;

/* Marks the edits and sites that the compiler refuses, and goes on without them. NULL if no runner
 * can be had. */
const Allocator *mutant_set_build(const MutantSet *set, const Allocator *plain, const Setup *setup);

#endif
