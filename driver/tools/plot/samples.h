/* Where there are more requests or bytes than pixels, an axis is cut into bins, and each bin shows
 * one point that lies in it. Colours so stay those of real blocks, in proportion to their area. The
 * points are spread unevenly, so that a regular heap makes no false pattern. */
#ifndef HEAPLAB_TOOLS_PLOT_SAMPLES_H
#define HEAPLAB_TOOLS_PLOT_SAMPLES_H

#include <stddef.h>
#include <stdint.h>

#include "sys/random.h"

typedef struct {
    uint64_t start, length;
    size_t bins;
} Axis;

/* The first bin whose point is not below `place`; `bins` if there is none. So the bins that show
 * what lies from a up to b are those from bin_from(a) up to bin_from(b). */
static inline size_t bin_from(Axis axis, uint64_t place) {
    if (place <= axis.start || place - axis.start >= axis.length)
        return place <= axis.start ? 0 : axis.bins;
    const double width = (double)axis.length / (double)axis.bins;
    const double at = (double)(place - axis.start) / width;
    const size_t bin = (size_t)at;
    const double point = width > 1 ? (double)(scramble(bin) % 1024) / 1024 : 0.5;
    return bin < axis.bins ? bin + (at - (double)bin > point) : axis.bins;
}

#endif
