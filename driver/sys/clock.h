/* The driver's clock. */
#ifndef HEAPLAB_SYS_CLOCK_H
#define HEAPLAB_SYS_CLOCK_H

/* Seconds on a clock that never goes back. */
double clock_seconds(void);

#endif
