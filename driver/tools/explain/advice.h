/* From an account to its largest losses, and words on each: the figure, what shows it, the cure. */
#ifndef HEAPLAB_TOOLS_EXPLAIN_ADVICE_H
#define HEAPLAB_TOOLS_EXPLAIN_ADVICE_H

#include "sys/json.h"
#include "tools/explain/waste.h"

enum { ADVICE_LIMIT = 3 };

typedef struct {
    const char *causes[ADVICE_LIMIT]; /* the keys */
    Strings sentences;                /* at least one */
} Advice;

Advice advice_for(const Account *account, const Waste *waste);

/* The causes worth naming: those with a cure, largest first, or else the largest of the others.
 * Returns how many. */
size_t advice_kinds(Waste waste, WasteKind kinds[ADVICE_LIMIT]);

/* `evidence` is "", or sentences that each start with a blank. */
void advice_add(Advice *advice, const Waste *waste, WasteKind kind, const char *evidence);

void advice_text(Text *out, const Advice *advice);
void advice_json(Json *json, const Advice *advice);      /* the member "advice" */
void advice_json_causes(Json *json, const Waste *waste); /* and "causes" */

#endif
