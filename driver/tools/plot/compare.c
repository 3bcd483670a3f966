/* Allocators side by side: their scored results, as they are. */
#include <assert.h>
#include <math.h>

#include "tools/plot/plot.h"

enum { NAME_LIMIT = 20 };

static void write_row(FILE *table, size_t number, double util, double kops) {
    fprintf(table, "%zu ", number);
    fprintf(table, isfinite(util) ? "%.2f " : "NaN ", 100 * util);
    fprintf(table, isfinite(kops) && kops > 0 ? "%.6g\n" : "NaN\n", kops);
}

static void describe_result(Figure *figure, const Result *result, size_t number) {
    char *const name = string_format("%s%s", short_name(result->allocator, NAME_LIMIT),
                                     result->is_peer ? " (~)" : "");
    figure_string(figure, name, "name[%zu]", number);
    figure_number(figure, (double)result->score.errors, "errors[%zu]", number);
    figure_number(figure, result->failure.kind != FAILURE_BUILD, "built[%zu]", number);
    figure_number(figure, 100 * result->score.util, "util[%zu]", number);
    figure_number(figure, result->score.kops, "kops[%zu]", number);
    FILE *const table = figure_table(figure, "traces", number,
                                     "trace, utilization in percent, Kops; NaN where it failed");
    for (size_t i = 0; i < result->trace_count; i++)
        write_row(table, i + 1, result->traces[i].util, result->traces[i].kops);
    for (size_t i = result->trace_count; i < result->conditions.trace_count; i++)
        write_row(table, i + 1, NAN, NAN); /* it did not build */
}

void plot_compare(Figure *figure, const Result *const *results, size_t count) {
    assert(count > 0 && "the first result names the traces");
    static const char *const arrays[] = {"name", "errors", "built", "util", "kops"};
    const Conditions *const conditions = &results[0]->conditions;
    double slowest = NAN, fastest = NAN;
    bool has_peer = false;
    figure_number(figure, (double)count, "allocators");
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        figure_array(figure, arrays[i], count);
    for (size_t i = 0; i < count; i++) {
        describe_result(figure, results[i], i + 1);
        has_peer |= results[i]->is_peer;
        for (size_t n = 0; n < results[i]->trace_count; n++) {
            const double kops = results[i]->traces[n].kops > 0 ? results[i]->traces[n].kops : NAN;
            slowest = fmin(slowest, kops);
            fastest = fmax(fastest, kops);
        }
    }
    figure_number(figure, isfinite(slowest) ? slowest : 1, "slowest");
    figure_number(figure, isfinite(fastest) ? fastest : 1, "fastest");
    figure_number(figure, has_peer, "has_peer");
    figure_number(figure, (double)conditions->trace_count, "traces");
    figure_array(figure, "trace_name", conditions->trace_count);
    for (size_t i = 0; i < conditions->trace_count; i++)
        figure_string(figure, short_name(path_name(conditions->traces[i].path), NAME_LIMIT),
                      "trace_name[%zu]", i + 1);
}
