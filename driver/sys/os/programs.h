/* What `record` and `run` need beyond POSIX. */
#ifndef HEAPLAB_SYS_OS_PROGRAMS_H
#define HEAPLAB_SYS_OS_PROGRAMS_H

#include <semaphore.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

/* Why no library can be loaded into this program, as in "is statically linked"; NULL if nothing
 * is known against it. */
const char *platform_preload_obstacle(const char *path);

/* Zeroed System V shared memory, which others can attach by `*id` and which goes with its last
 * user. NULL on failure, with errno set. */
void *platform_shared_memory(size_t size, int *id);

/* Sets up a semaphore in shared memory. */
void platform_make_bell(sem_t *bell);

/* Waits until `bell` is posted or a signal arrives, but no longer than 50 ms. */
void platform_wait_for_bell(sem_t *bell);

/* Has orphaned descendants become this process's children. */
void platform_adopt_orphans(void);

/* The name that the kernel has for a process, even one that has ended; "" if unknown. */
void platform_process_title(pid_t process, char *title, size_t size);

#endif
