/* The kinds of picture. Each writes the variables and tables that its script in plot/ reads. */
#ifndef HEAPLAB_TOOLS_PLOT_PLOT_H
#define HEAPLAB_TOOLS_PLOT_PLOT_H

#include "tools/plot/scene.h"

void plot_heap(Figure *figure, const Scene *scene);
void plot_usage(Figure *figure, const Scene *scene);

/* Shows up to `frames` moments, evenly spaced; a single frame is the last moment. */
void plot_movie(Figure *figure, const Scene *scene, size_t frames);

/* Of the blocks that requests `first` to `last` return, counted from 1. */
void plot_sizes(Figure *figure, const Trace *trace, size_t first, size_t last);

/* Of scored results on the same traces. */
void plot_compare(Figure *figure, const Result *const *results, size_t count);

#endif
