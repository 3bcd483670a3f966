/* Turns each way in which an allocator can end the process into a Fault for the driver: a signal, a
 * call of exit, or a report from a sanitizer. */
#ifndef HEAPLAB_RUNNER_HANDLERS_H
#define HEAPLAB_RUNNER_HANDLERS_H

void runner_install_handlers(void);

#endif
