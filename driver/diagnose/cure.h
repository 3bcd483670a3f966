/* A file may be sound, and written for other conditions than those of this run. A cure is a change
 * of the settings under which every trace passes. */
#ifndef HEAPLAB_DIAGNOSE_CURE_H
#define HEAPLAB_DIAGNOSE_CURE_H

#include "diagnose/case.h"

/* Fills in `failure` if the trace only needs a function that the allocator need not have. */
bool cure_preempt(const Case *c, Failure *failure);

/* Tries other settings, each once for an allocator, and fills in the diagnosis's `cure`. */
void cure_find(Case *c);

/* The likely cause, if a setting explains this failure; else NULL. */
const char *cure_cause(const Case *c);

/* Is that cause a pointer that is kept in 4 bytes? There is then a line that cuts it short. */
bool cure_blames_short_pointers(const Case *c);

/* Has an assert failed, without which every trace passes? */
bool cure_blames_asserts(const Case *c);

/* The setting that cures every trace, as lines of a rules file; or NULL. */
char *cure_lines(const Diagnosis *diagnosis);

/* Adds "Works: with ...", or what else the trials have shown. */
void cure_add_hint(Text *out, const Case *c);

#endif
