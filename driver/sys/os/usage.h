/* How much of the processor another process has used, and whether it wants more. */
#ifndef HEAPLAB_SYS_OS_USAGE_H
#define HEAPLAB_SYS_OS_USAGE_H

#include <stdbool.h>
#include <sys/types.h>

typedef struct {
    bool is_known;  /* the system tells, and the process is still there */
    bool is_asleep; /* it waits, and not for a processor or a disk */
    double seconds; /* of processor time */
} Usage;

Usage usage_of_process(pid_t process);

/* Of all processes in a group. It is asleep if all of them are. */
Usage usage_of_group(pid_t group);

#endif
