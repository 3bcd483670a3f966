/* The report of `mdriver run --stats`. */
#ifndef HEAPLAB_TOOLS_PROGRAM_FIGURES_H
#define HEAPLAB_TOOLS_PROGRAM_FIGURES_H

#include <stdio.h>

#include "preload/shared.h"

/* Prints a line for each program that made a request, or for the busiest ten, and a total if there
 * were several. Every process has a heap of its own, so only requests add up. */
void figures_print(FILE *out, const hl_stats *stats);

#endif
