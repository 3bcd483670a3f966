/* The waste on each trace of a whole run. */
#ifndef HEAPLAB_TOOLS_EXPLAIN_SET_H
#define HEAPLAB_TOOLS_EXPLAIN_SET_H

#include "sys/json.h"
#include "tools/explain/waste.h"

typedef struct {
    const Result *result;
    Waste *wastes;             /* for each trace; {0} where the allocator has failed */
    char *places[WASTE_KINDS]; /* as from miss_place */
} WasteSet;

/* The measurement has been checked. */
WasteSet waste_set_of(const Measurement *measurement);

/* What each cure would save, for a result with a score. The dearest traces may be left out. */
Savings waste_savings(const Measurement *measurement);

/* For `mdriver explain`: each trace's largest causes, and advice on the largest of all. */
void waste_set_text(Text *out, const WasteSet *set);
void waste_set_json(Text *out, const WasteSet *set);

#endif
