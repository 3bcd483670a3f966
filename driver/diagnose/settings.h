/* A file may be sound, and written for other conditions than those of this run. */
#ifndef HEAPLAB_DIAGNOSE_SETTINGS_H
#define HEAPLAB_DIAGNOSE_SETTINGS_H

#include "diagnose/case.h"

/* Fills in `failure` if the trace only needs a function that the allocator need not have. */
bool settings_preempt(const Diagnosis *diagnosis, const Trace *trace, const Outcome *outcome,
                      Failure *failure);

/* Tries other settings, each once for an allocator, and fills in the diagnosis's `cure`. */
void retry_modes(Case *c);

/* The likely cause, if a setting explains this failure; else NULL. */
const char *settings_cause(const Case *c);

/* Is that cause a pointer that is kept in 4 bytes? There is then a line that cuts it short. */
bool settings_blame_short_pointers(const Case *c);

/* Has an assert failed, without which every trace passes? */
bool settings_blame_asserts(const Case *c);

/* The setting that cures every trace, as lines of a rules file; or NULL. */
char *settings_line(const Diagnosis *diagnosis);

/* Adds "Works: with ...", or what else the trials have shown. */
void settings_add_hint(Text *out, const Case *c);

#endif
