/* The time that limits count. A child's *own time* is its processor time, and the time that it
 * chooses to sleep. What it waits for a busy machine does not count, so load fails nobody. As a
 * backstop, a fiftieth of the time on the wall clock always counts. */
#ifndef HEAPLAB_SYS_METER_H
#define HEAPLAB_SYS_METER_H

#include <stdbool.h>
#include <sys/types.h>

typedef struct {
    pid_t process;
    bool is_group;          /* all processes of its group count */
    double wall, processor; /* at the last reading */
} Meter;

/* For a child that has just started. */
Meter meter_start(pid_t process, bool is_group);

/* The child's own time since the last reading. Read often: sleep is found by sampling. */
double meter_read(Meter *meter);

/* The same for a child that is now waiting for us, so that its sleep does not count. */
void meter_read_processor(Meter *meter);

/* Counts what the last reading missed of a child that used this much processor time in all. */
void meter_finish(Meter *meter, double processor_seconds);

/* A clock for budgets: the processor time of this process, and the own time of its children. */
double meter_seconds(void);

/* Limits all that this process and its children do from now on, by that clock and by the wall
 * clock. 0 is no limit. Once the time is up, every child is stopped as if it had timed out. */
void meter_allow(double own_seconds, double wall_seconds);
double meter_time_left(void); /* the less of the two; INFINITY without limits */

/* Has the wall clock's limit run out while much of the own time is left? */
bool meter_was_starved(void);

#endif
