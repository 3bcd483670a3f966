#include "tools/program/figures.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "tools/program/program.h"

enum { MOST_LINES = 10 };

static int busiest_first(const void *a, const void *b) {
    const uint64_t first = ((const hl_figures *)a)->requests;
    const uint64_t second = ((const hl_figures *)b)->requests;
    return (first < second) - (first > second);
}

static void print_line(FILE *out, const hl_figures *figures) {
    char program[PROGRAM_NAME_SIZE];
    program_clean_name(program, figures->program);
    fprintf(out,
            "mdriver: %s: %" PRIu64 " requests, peak payload %" PRIu64 " bytes, heap size %" PRIu64
            " bytes, large blocks %" PRIu64 " bytes\n",
            program, figures->requests, figures->peak_payload, figures->heap_size,
            figures->peak_mapped);
}

void figures_print(FILE *out, const hl_stats *stats) {
    const size_t started = stats->count;
    const size_t count = started < MAX_FIGURES ? started : MAX_FIGURES;
    hl_figures *const sorted = xcalloc(count + 1, sizeof *sorted);
    memcpy(sorted, stats->figures, count * sizeof *sorted);
    qsort(sorted, count, sizeof *sorted, busiest_first);
    uint64_t requests = 0;
    size_t busy = 0;
    for (; busy < count && (busy == 0 || sorted[busy].requests > 0); busy++) {
        requests += sorted[busy].requests;
        if (busy < MOST_LINES)
            print_line(out, &sorted[busy]);
    }
    if (busy > 1)
        fprintf(out, "mdriver: in all: %" PRIu64 " requests on %zu heaps\n", requests, busy);
    if (started > count)
        fprintf(out, "mdriver: the last %zu processes were not counted\n", started - count);
    if (count == 0)
        fputs("mdriver: no figures: the library was not loaded into the program\n", out);
}
