/* Finds a processor on which timings can be trusted.
 *
 * Two hardware threads share a core, and on a virtual machine the other may be a stranger's. While
 * it works, allocators slow down by up to 80%, each by a different amount, so not even their ratio
 * holds. A loop of no-ops shows that state, since it runs as fast as the core can take them in. A
 * chain of multiplications is hardly touched by it, and so shows the clock's rate. */
#ifndef HEAPLAB_SYS_OS_CORES_H
#define HEAPLAB_SYS_OS_CORES_H

#include <stdbool.h>

typedef struct {
    double tick;     /* seconds for the chain */
    double crowding; /* the usual time for the no-ops, in ticks */
} Pace;

/* Measures the processor that this process is on, in about 0.1 ms. */
Pace cores_pace(void);

/* Was the core ours alone? The measure is the best that this process has seen so far. */
bool cores_was_calm(Pace pace);

/* The mean tick of all the measurements so far. */
double cores_usual_tick(void);

/* Keeps this process on one processor, a calm one if it finds any within `patience` seconds, and
 * returns its number; -1 where a process cannot choose. */
int cores_take(double patience, Pace *pace);

/* Lets this process run wherever it could before. */
void cores_leave(void);

#endif
