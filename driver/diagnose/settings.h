/* A file may be sound, and written for other conditions than those of this run. */
#ifndef HEAPLAB_DIAGNOSE_SETTINGS_H
#define HEAPLAB_DIAGNOSE_SETTINGS_H

#include "diagnose/case.h"

/* Fills in `failure` if the trace only needs a function that the allocator need not have. */
bool settings_preempt(const Diagnosis *diagnosis, const Trace *trace, const Outcome *outcome,
                      Failure *failure);

/* Tries other settings, once for each allocator, and fills in the diagnosis's `working_mode`. */
void retry_modes(Case *c);

/* If one cures every trace: the likely cause, and the setting as a line of a rules file (a new
 * string, or NULL if none does). */
const char *settings_cause(const Case *c);
char *settings_line(const Diagnosis *diagnosis);

/* Adds "Works: with ...", or what else the trials have shown. */
void settings_add_hint(Text *out, const Case *c);

#endif
