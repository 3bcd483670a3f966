/* Other programs. They are started from an argument list, never through a shell. */
#ifndef HEAPLAB_SYS_PROCESS_H
#define HEAPLAB_SYS_PROCESS_H

#include <sys/types.h>

#include "sys/clock.h"
#include "sys/text.h"

/* Zero means no limit. */
typedef struct {
    double seconds; /* of its own time, as in meter.h; only process_run enforces it */
    uint64_t memory;
    uint64_t file_size;
} Limits;

enum { CHILD_FDS = 6 };

typedef struct {
    const Strings *argv;
    const Strings *environment; /* NAME=value, added to ours; may be NULL */
    const char *folder;         /* to run in; may be NULL */
    Limits limits;
    bool is_confined_emulator; /* it gets no environment; see sandbox_enter_for_emulator */
    /* fds[n] becomes the child's descriptor n; where it is 0, the child gets /dev/null. */
    int fds[CHILD_FDS];
} Launch;

/* Starts a child in a process group of its own. Returns -1 if it could not be executed. */
pid_t process_start(const Launch *launch, Error *error);

/* Kills what is left of the child and its group, and returns its wait status. */
int process_stop(pid_t child);

/* Forks a worker, and returns 0 in it. Its temporary files go in `folder`, for the caller to
 * remove. If the driver ends first, the worker gets SIGTERM, and so ends its own children. */
pid_t process_fork(const char *folder);

/* Waits for a worker, and returns its wait status. */
int process_join(pid_t worker);

/* Replaces this process; descriptors that `launch` leaves at 0 stay as they are. */
void process_become(const Launch *launch);

typedef struct {
    bool ok; /* it ran, and exited with 0 */
    bool timed_out;
    int status;  /* as from waitpid; -1 if it could not be executed */
    Text output; /* the first MiB of its standard output and error, or why it did not run */
} Finished;

/* Runs a program to its end. The caller frees `output`. */
Finished process_run(Launch launch);

/* The most memory, in bytes, that any one of the finished children held. */
uint64_t process_peak_memory(void);

/* A pipe that children do not inherit. */
void pipe_open(int ends[2]);

#endif
