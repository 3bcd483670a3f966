/* Which traces a command runs. */
#ifndef HEAPLAB_CLI_TRACES_H
#define HEAPLAB_CLI_TRACES_H

#include "cli/args.h"
#include "lab/lab.h"

/* Reads the lab's traces, as lab_open describes them, or ends the program. Its rules come first. */
void read_chosen_traces(const Args *args, const Strings *paths, Lab *lab);

#endif
