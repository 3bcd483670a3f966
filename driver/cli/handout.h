/* --handout: a course's own folder, in place of the flags that would describe it. */
#ifndef HEAPLAB_CLI_HANDOUT_H
#define HEAPLAB_CLI_HANDOUT_H

#include "cli/args.h"
#include "rules/handout/handout.h"

/* The handout that the flag names, or NULL. It is read once, and lasts as long as the program. */
Handout *chosen_handout(const Args *args);

/* Says in one line that the allocator of a plain run has a handout beside it, if it has. */
void suggest_handout(const Args *args);

#endif
