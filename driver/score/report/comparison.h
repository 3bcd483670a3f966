/* Allocators side by side. */
#ifndef HEAPLAB_SCORE_REPORT_COMPARISON_H
#define HEAPLAB_SCORE_REPORT_COMPARISON_H

#include "score/report/report.h"

/* The results are scored, and were timed together against `results[baseline]`. */
typedef struct {
    const Result *const *results;
    size_t count, baseline;
} Comparison;

void report_comparison(Text *out, const Comparison *comparison, Format format);

#endif
