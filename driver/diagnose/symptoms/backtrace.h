/* Shows a backtrace, with the lines of the allocator's source. */
#ifndef HEAPLAB_DIAGNOSE_SYMPTOMS_BACKTRACE_H
#define HEAPLAB_DIAGNOSE_SYMPTOMS_BACKTRACE_H

#include "diagnose/case.h"

/* Adds the frames in the allocator's own code. False if there are none. */
bool add_backtrace(Case *c, const char *label, const Allocator *build, const Fault *fault);

/* Adds the backtrace of this fault, from the unoptimized build if that fails the same way. */
void add_best_backtrace(Case *c, const char *label);

/* A build in which every frame and line is there; NULL if there is none. */
const Allocator *unoptimized_build(const Case *c);

#endif
