/* The user's own program, with a library of ours loaded into it.
 *
 * Unlike the driver's other children it keeps the terminal, the descriptors, the limits and the
 * process group, and signals sent to mdriver are passed on to it. */
#ifndef HEAPLAB_TOOLS_PROGRAM_PROGRAM_H
#define HEAPLAB_TOOLS_PROGRAM_PROGRAM_H

#include <semaphore.h>
#include <sys/types.h>

#include "preload/shared.h"
#include "sys/text.h"

/* Starts as {.argv = ...}. */
typedef struct {
    char *const *argv;
    Strings settings; /* NAME=value, for the library */
    char *temporary;  /* the folder that the library is loaded from, if it is ours to remove */
    pid_t pid;        /* 0 until it is started */
    bool ended;       /* and then: */
    int status;       /* as from waitpid */
    char last_title[PROGRAM_NAME_SIZE];
} Program;

/* Ends mdriver with a message unless the program exists and can take a library. Call it before
 * any use of scratch_path. */
void program_check(const Program *program);

/* Shared memory that starts with `magic`. The library finds it through the variable `setting`. */
void *program_share(Program *program, const char *setting, uint64_t magic, size_t size);

/* The same, but returns NULL with errno set if the system has none to give. */
void *program_try_share(Program *program, const char *setting, uint64_t magic, size_t size);

/* Starts it. If `own_pid` is not NULL, its process id is stored there, in shared memory, before
 * it runs. If `bell` is not NULL, it is posted whenever a child of mdriver ends. */
void program_start(Program *program, const char *library, pid_t *own_pid, sem_t *bell);

/* Returns whether the program has ended; if `wait`, only once it has. */
bool program_has_ended(Program *program, bool wait);

/* Whether processes that it started are still running a moment after its end. */
bool program_left_processes(void);

/* Ends mdriver as the program ended, with its status or by its signal; or with STATUS_USAGE if
 * mdriver's own part was not `ok`. */
_Noreturn void program_exit(const Program *program, bool ok);

/* A name from shared memory, made safe to print and to put in a file name. */
void program_clean_name(char clean[PROGRAM_NAME_SIZE], const char *name);

#endif
