/* From an account to its largest losses, and a sentence on each: the figure, then the cure. */
#ifndef HEAPLAB_TOOLS_EXPLAIN_ADVICE_H
#define HEAPLAB_TOOLS_EXPLAIN_ADVICE_H

#include "tools/explain/account.h"

enum { ADVICE_LIMIT = 2 };

typedef struct {
    const char *causes[ADVICE_LIMIT]; /* "tags" and the like; docs/students.md lists them */
    Strings sentences;                /* one or two */
} Advice;

Advice advice_for(const Account *account);

#endif
