/* Bugs that the checked replays pass. docs/reference.md lists them. */
#ifndef HEAPLAB_LAB_LATENT_H
#define HEAPLAB_LAB_LATENT_H

#include "lab/lab.h"

/* `outcomes` has the checked replays of each of the lab's traces, which have all passed. Adds at
 * most one warning of each kind to the result; under strict rules, makes it that trace's error. */
void latent_check(Result *result, const Allocator *allocator, const Lab *lab,
                  const Outcome *outcomes);

/* Has a checked replay failed among the timed ones? The second function says so in words. */
bool latent_showed_in_timing(const Outcome *outcome);
Failure latent_failure(const Allocator *allocator, const Lab *lab, const Trace *trace,
                       const Outcome *outcome);

#endif
