/* The blocks of a trace, counted by size to half a doubling, and by lifetime to a doubling. */
#include <inttypes.h>
#include <math.h>

#include "tools/plot/plot.h"

enum {
    SIZE_BINS = 2 * 64 + 1,
    LIFE_BINS = 32,
    NEVER = LIFE_BINS, /* the bin of the blocks that are not freed */
};

typedef struct {
    uint64_t blocks[SIZE_BINS][LIFE_BINS + 1];
    uint64_t by_size[SIZE_BINS], by_life[LIFE_BINS + 1];
    double bytes[SIZE_BINS];
    double all_blocks, all_bytes;
    size_t least_size, most_size, most_life;
} Histogram;

static void count_block(Histogram *histogram, uint64_t bytes, size_t op, uint32_t end) {
    const size_t size = (size_t)lround(2 * log2((double)bytes));
    const size_t life = end == NO_REQUEST ? NEVER : (size_t)lround(log2((double)(end - op)));
    histogram->blocks[size][life]++;
    histogram->by_size[size]++;
    histogram->by_life[life]++;
    histogram->bytes[size] += (double)bytes;
    histogram->all_bytes += (double)bytes;
    if (histogram->all_blocks++ == 0 || size < histogram->least_size)
        histogram->least_size = size;
    histogram->most_size = size > histogram->most_size ? size : histogram->most_size;
    histogram->most_life =
        life > histogram->most_life && life != NEVER ? life : histogram->most_life;
}

static void write_tables(Figure *figure, const Histogram *histogram, size_t never) {
    uint64_t fullest = 0;
    FILE *table = figure_table(figure, "cells", 0, "log2 of size, log2 of lifetime, blocks");
    for (size_t size = 0; size < SIZE_BINS; size++)
        for (size_t life = 0; life <= NEVER; life++) {
            const uint64_t blocks = histogram->blocks[size][life];
            fullest = blocks > fullest ? blocks : fullest;
            if (blocks > 0)
                fprintf(table, "%g %zu %" PRIu64 "\n", (double)size / 2,
                        life == NEVER ? never : life, blocks);
        }
    figure_number(figure, (double)fullest, "fullest");
    table = figure_table(figure, "sizes", 0, "log2 of size, percent of blocks, percent of bytes");
    for (size_t size = histogram->least_size; size <= histogram->most_size; size++)
        fprintf(table, "%g %g %g\n", (double)size / 2,
                100 * (double)histogram->by_size[size] / histogram->all_blocks,
                100 * histogram->bytes[size] / histogram->all_bytes);
    table = figure_table(figure, "lives", 0, "log2 of lifetime, percent of blocks");
    for (size_t life = 0; life <= NEVER; life++)
        if (histogram->by_life[life] > 0)
            fprintf(table, "%zu %g\n", life == NEVER ? never : life,
                    100 * (double)histogram->by_life[life] / histogram->all_blocks);
}

void plot_sizes(Figure *figure, const Trace *trace, size_t first, size_t last) {
    Histogram *const histogram = xcalloc(1, sizeof *histogram);
    Lives lives = lives_of(trace);
    for (size_t op = first > 0 ? first - 1 : 0; op < last && op < trace->op_count; op++)
        if (trace->ops[op].size > 0)
            count_block(histogram, trace->ops[op].size, op, lives.ends[op]);
    if (histogram->all_blocks == 0)
        fatal("%s: no request here asks for a byte, so there are no sizes to draw", trace->path);
    const size_t never = histogram->most_life + 2 + histogram->most_life / 12;
    figure_number(figure, histogram->all_blocks, "blocks");
    figure_number(figure, (double)histogram->least_size / 2, "least_size");
    figure_number(figure, (double)histogram->most_size / 2, "most_size");
    figure_number(figure, (double)histogram->most_life, "most_life");
    figure_number(figure, histogram->by_life[NEVER] > 0 ? (double)never : 0, "never");
    write_tables(figure, histogram, never);
}
