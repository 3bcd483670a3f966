/* From the figures of each trace to those of a whole run. docs/reference.md has the formulas. */
#ifndef HEAPLAB_SCORE_H
#define HEAPLAB_SCORE_H

#include "score/result.h"

/* Fills in `result->score`, and adds notes where the score needs them. */
void score_result(Result *result);

/* The same without the notes about points, which would crowd a comparison. */
void score_for_comparison(Result *result);

/* The same without any note, for a result that is still being timed. */
void score_figures(Result *result);

/* Does the trace count for this part? Where none does, all do: who names one wants its figures. */
bool score_counts(const Result *result, size_t index, Weight part);

/* What a breach of the code rules has cost; 0 without one. */
double score_breach_points(const Score *score);

/* What one trace adds to the standard error of a scored result's speed, as a fraction. */
double score_trace_error(const Result *result, size_t trace);

/* A ratio of speeds, and the interval that holds the true one 19 times in 20. */
typedef struct {
    double ratio, low, high; /* NAN where unknown */
    bool is_noise;           /* the difference from 1 cannot be told from noise */
} Interval;

/* Over the baseline: on one trace, and as the geometric mean of a scored result. */
Interval score_interval(const TraceResult *trace);
Interval score_overall_interval(const Result *result);

#endif
