/* Applies the code rules to an allocator. */
#ifndef HEAPLAB_LAB_BREACHES_H
#define HEAPLAB_LAB_BREACHES_H

#include "lab/measure.h"

/* Before anything runs. False, with a `rule` error, if it would get around the isolation. */
bool breaches_allow_running(Measurement *measurement);

/* After measure_check. A breach is a note; with `enforce` it is the result's `breach`. */
void breaches_find(Measurement *measurement, bool enforce);

/* Adds one that is found later, as a sentence without its subject. */
void breaches_add(Measurement *measurement, const char *sentence);

#endif
