/* Failures of the machine, which must never count against an allocator. Whoever sees one reports
 * it here, and grading asks before it gives a verdict. */
#ifndef HEAPLAB_HOST_TROUBLE_H
#define HEAPLAB_HOST_TROUBLE_H

#include <stdint.h>

#include "base/error.h"

void trouble_report(const char *format, ...) PRINTF_LIKE(1, 2);

/* The first that was reported since trouble_forget, or NULL. */
const char *trouble_found(void);
void trouble_forget(void);

/* Reports a failed program that was killed, or ran out of disk, processes or the machine's memory.
 * `status` is as from waitpid. `memory_limit` is the one that we gave it, or 0. */
void trouble_look_at_run(const char *program, int status, const char *output,
                         uint64_t memory_limit);

/* Reports a failed build whose log does not blame the source. */
void trouble_look_at_build(const char *log);

#endif
