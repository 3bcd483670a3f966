/* Failures of the machine, which must never count against an allocator. Whoever sees one reports
 * it here, and grading asks before it gives a verdict. */
#ifndef HEAPLAB_SYS_TROUBLE_H
#define HEAPLAB_SYS_TROUBLE_H

#include "sys/error.h"

void trouble_report(const char *format, ...) PRINTF_LIKE(1, 2);

/* The first that was reported since trouble_forget, or NULL. */
const char *trouble_found(void);
void trouble_forget(void);

/* Reports a program that was killed from outside. `status` is as from waitpid. */
void trouble_look_at_run(const char *program, int status);

#endif
