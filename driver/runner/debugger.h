/* What a person sees of a replay: its requests between the allocator's prints, and in a debugger
 * the place to stop and the commands `heap` and `lists`. cli/debug.c names these functions. */
#ifndef HEAPLAB_RUNNER_DEBUGGER_H
#define HEAPLAB_RUNNER_DEBUGGER_H

/* Does nothing, just before the call that the user wants to stop in. */
void debugger_arrives(void);

/* Each prints on standard output, and may be called at any moment. */
void debugger_heap(void);
void debugger_lists(void);

#endif
