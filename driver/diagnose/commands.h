/* What a report tells its reader to run, and the short trace that those commands name. */
#ifndef HEAPLAB_DIAGNOSE_COMMANDS_H
#define HEAPLAB_DIAGNOSE_COMMANDS_H

#include "diagnose/case.h"

/* The driver with `words`, such as " view", and the flags that repeat this run for its reader. */
char *command_start(const Diagnosis *diagnosis, const char *words);

void add_short_trace(Text *out, const Trace *trace);

/* If the case is that of the failure's short trace, this also saves the trace. */
void add_commands(Text *out, const Case *c, const Failure *failure);

#endif
