/* From an account to its largest losses, and words on each: the figure, what shows it, the cure. */
#ifndef HEAPLAB_TOOLS_EXPLAIN_ADVICE_H
#define HEAPLAB_TOOLS_EXPLAIN_ADVICE_H

#include "tools/explain/waste.h"

enum { ADVICE_LIMIT = 3 };

typedef struct {
    const char *causes[ADVICE_LIMIT]; /* the keys */
    Strings sentences;                /* at least one */
} Advice;

Advice advice_for(const Account *account, const Waste *waste);

#endif
