/* The labelled lines that a failure's report is made of. */
#ifndef HEAPLAB_DIAGNOSE_FACTS_H
#define HEAPLAB_DIAGNOSE_FACTS_H

#include "score/failure.h"

enum { FACT_MARGIN = 16 }; /* the columns before a fact's words */

/* Adds "  Label:    words", folded to the page's width. */
void add_fact(Text *out, const char *label, const char *format, ...) PRINTF_LIKE(3, 4);

/* Adds the last few lines of the allocator's prints. */
void add_prints(Text *out, const char *label, const char *prints);

/* Adds one line of a source file. */
void add_code(Text *out, const char *path, uint32_t line);

/* Adds "Suspect 1: function at file:line", the line itself, and the evidence. */
void add_suspects(Text *out, const Failure *failure);

#endif
