/* The blocks of a trace, counted by size to half a doubling, and by lifetime to a doubling. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "plot/plot.h"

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
} Census;

static void count_block(Census *census, uint64_t bytes, size_t op, uint32_t end) {
    const size_t size = (size_t)lround(2 * log2((double)bytes));
    const size_t life = end == NO_REQUEST ? NEVER : (size_t)lround(log2((double)(end - op)));
    census->blocks[size][life]++;
    census->by_size[size]++;
    census->by_life[life]++;
    census->bytes[size] += (double)bytes;
    census->all_bytes += (double)bytes;
    if (census->all_blocks++ == 0 || size < census->least_size)
        census->least_size = size;
    census->most_size = size > census->most_size ? size : census->most_size;
    census->most_life = life > census->most_life && life != NEVER ? life : census->most_life;
}

static void write_tables(Figure *figure, const Census *census, size_t never) {
    uint64_t fullest = 0;
    FILE *table = figure_table(figure, "cells", 0, "log2 of size, log2 of lifetime, blocks");
    for (size_t size = 0; size < SIZE_BINS; size++)
        for (size_t life = 0; life <= NEVER; life++) {
            const uint64_t blocks = census->blocks[size][life];
            fullest = blocks > fullest ? blocks : fullest;
            if (blocks > 0)
                fprintf(table, "%g %zu %" PRIu64 "\n", (double)size / 2,
                        life == NEVER ? never : life, blocks);
        }
    figure_number(figure, (double)fullest, "fullest");
    table = figure_table(figure, "sizes", 0, "log2 of size, percent of blocks, percent of bytes");
    for (size_t size = census->least_size; size <= census->most_size; size++)
        fprintf(table, "%g %g %g\n", (double)size / 2,
                100 * (double)census->by_size[size] / census->all_blocks,
                100 * census->bytes[size] / census->all_bytes);
    table = figure_table(figure, "lives", 0, "log2 of lifetime, percent of blocks");
    for (size_t life = 0; life <= NEVER; life++)
        if (census->by_life[life] > 0)
            fprintf(table, "%zu %g\n", life == NEVER ? never : life,
                    100 * (double)census->by_life[life] / census->all_blocks);
}

void plot_sizes(Figure *figure, const Trace *trace, size_t first, size_t last) {
    Census *const census = xcalloc(1, sizeof *census);
    Lives lives = lives_of(trace);
    for (size_t op = first > 0 ? first - 1 : 0; op < last && op < trace->op_count; op++)
        if (trace->ops[op].size > 0)
            count_block(census, trace->ops[op].size, op, lives.ends[op]);
    if (census->all_blocks == 0)
        fatal("%s: no request here asks for a byte, so there are no sizes to draw", trace->path);
    const size_t never = census->most_life + 2 + census->most_life / 12;
    figure_number(figure, census->all_blocks, "blocks");
    figure_number(figure, (double)census->least_size / 2, "least_size");
    figure_number(figure, (double)census->most_size / 2, "most_size");
    figure_number(figure, (double)census->most_life, "most_life");
    figure_number(figure, census->by_life[NEVER] > 0 ? (double)never : 0, "never");
    write_tables(figure, census, never);
    lives_free(&lives);
    free(census);
}
