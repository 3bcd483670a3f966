#include "tools/plot/scene.h"

#include <inttypes.h>
#include <math.h>

#include "sys/order.h"

enum {
    LEVEL_BINS = 1000,
    WALKED_REQUESTS = 3000,
    WALKED_HEAP = 1 << 16,
    TITLE_LIMIT = 26,
    CAPTION_PIXELS = 11, /* of a panel's width for each character of a caption's line */
};

/* The number of the request that is to blame; 0 without a failure. */
static size_t failing_request(const History *history) {
    for (size_t op = 0; op < history->count && history->failure.line > 0; op++)
        if (history->trace->ops[op].line == history->failure.line)
            return op + 1;
    return history_failed(history) ? history->count + 1 : 0;
}

size_t scene_last(const Scene *scene, const History *history) {
    return (size_t)least(history->count, scene->last);
}

static uint64_t highest_in_view(const Scene *scene, const History *history) {
    Mark marks[MARK_LIMIT];
    uint64_t highest = history_heap(history, scene_last(scene, history));
    if (!history_failed(history) || history->count > scene->last)
        return highest;
    const uint64_t heap = history->outcome.fault.heap_bytes;
    highest = heap > highest && heap <= history->measurement.lab->setup.heap_limit ? heap : highest;
    for (size_t i = marks_of(history, marks); i-- > 0;)
        if (marks[i].end > highest && marks[i].start <= 2 * highest)
            highest = marks[i].end;
    return highest;
}

void scene_fit(Scene *scene, bool has_headroom) {
    size_t last = scene->first;
    for (const History *history = scene->histories; history < scene->histories + scene->count;
         history++)
        if (history->count + history_failed(history) > last)
            last = history->count + history_failed(history);
    scene->last = (size_t)least(last, scene->last);
    if (scene->high != UINT64_MAX)
        return;
    scene->high = scene->low + 64;
    for (size_t i = 0; i < scene->count; i++)
        scene->high = most(scene->high, highest_in_view(scene, &scene->histories[i]));
    scene->high += has_headroom ? (scene->high - scene->low) / 40 : 0;
}

bool scene_shows(const Scene *scene, const History *history, size_t op, size_t first, size_t last) {
    if (op >= last || history->lives.ends[op] < first)
        return false;
    const Extent payload = history_extent(history, op);
    return payload.end > scene->low && payload.start < scene->high;
}

bool scene_can_walk(const Scene *scene, const History *history) {
    const size_t last = scene_last(scene, history);
    return history->has_walk && last >= scene->first &&
           (last <= WALKED_REQUESTS || history_heap(history, last) <= WALKED_HEAP);
}

static void describe_units(Figure *figure, const Scene *scene) {
    static const char *const names[] = {"bytes", "KiB", "MiB", "GiB", "TiB"};
    size_t power = 0;
    while (power + 1 < COUNT_OF(names) && (scene->high - scene->low) >> (10 * power) > 5000)
        power++;
    figure_number(figure, ldexp(1, 10 * (int)power), "unit");
    figure_string(figure, names[power], "unit_name");
}

/* The sizes at the two ends of the colour scale, as powers of two. */
static void describe_sizes(Figure *figure, const Trace *trace) {
    double smallest = INFINITY, largest = 1;
    for (const Op *op = trace->ops; op < trace->ops + trace->op_count; op++)
        if (op->size > 0) {
            smallest = fmin(smallest, (double)op->size);
            largest = fmax(largest, (double)op->size);
        }
    const double top = fmax(2, ceil(log2(largest)));
    figure_number(figure, fmin(floor(log2(smallest)), top - 2), "least_power");
    figure_number(figure, top, "most_power");
}

static void describe_panel(Figure *figure, const History *history, size_t number) {
    const Failure *const failure = &history->failure;
    char *const verdict =
        !history_failed(history) ? string_format("%.0f%% utilization", 100 * history_util(history))
        : failure->line > 0      ? string_format("fails at line %" PRIu32 ": %s", failure->line,
                                                 failure_name(failure->kind))
                                 : string_format("fails: %s", failure_name(failure->kind));
    figure_string(figure, short_name(history->name, TITLE_LIMIT), "name[%zu]", number);
    char *const words = string_format(
        "%s%s", verdict, history->format.width > 0 && history->has_walk ? "; layout inferred" : "");
    figure_string(figure, words, "verdict[%zu]", number);
    figure_number(figure, (double)failing_request(history), "failure[%zu]", number);
}

void scene_describe(Figure *figure, const Scene *scene) {
    const Trace *const trace = scene->histories[0].trace;
    figure_number(figure, (double)scene->count, "panels");
    figure_number(figure, (double)scene->first, "first_request");
    figure_number(figure, (double)scene->last, "last_request");
    figure_number(figure, trace->peak_bytes > 0 ? (double)trace->peak_op + 1 : -1, "peak_request");
    figure_number(figure, (double)trace->peak_bytes, "peak_bytes");
    figure_number(figure, (double)scene->low, "low_address");
    figure_number(figure, (double)scene->high, "high_address");
    describe_units(figure, scene);
    describe_sizes(figure, trace);
    figure_array(figure, "name", scene->count);
    figure_array(figure, "verdict", scene->count);
    figure_array(figure, "failure", scene->count);
    for (size_t i = 0; i < scene->count; i++)
        describe_panel(figure, &scene->histories[i], i + 1);
}

Pixels scene_arrange(Figure *figure, const Scene *scene) {
    static const size_t widths[] = {0, 660, 370, 260};
    const size_t columns = scene->count <= 3 ? scene->count : scene->count == 4 ? 2 : 3;
    const Pixels panel = {widths[columns], scene->count <= 3 ? 320 : 220};
    figure_number(figure, (double)columns, "across");
    figure_number(figure, (double)panel.width, "panel_width");
    figure_number(figure, (double)panel.height, "panel_height");
    figure_array(figure, "caption", scene->count);
    for (size_t i = 0; i < scene->count; i++) {
        Text lines = {0};
        if (i < scene->captions->count)
            text_add_wrapped(&lines, scene->captions->items[i], "", panel.width / CAPTION_PIXELS);
        figure_string(figure, text_string(&lines), "caption[%zu]", i + 1);
    }
    return panel;
}

/* A bin shows the most that was reached in it, so that no peak is lost. */
static void write_levels(FILE *table, const Scene *scene, const History *history) {
    const size_t step = (scene->last - scene->first) / LEVEL_BINS + 1;
    const size_t end = scene_last(scene, history) + 1;
    if (end <= scene->first)
        fprintf(table, "%zu 0 0\n", scene->first);
    for (size_t from = scene->first; from < end; from += step) {
        const size_t to = from + step < end ? from + step : end;
        uint64_t payload = 0;
        for (size_t moment = from; moment < to; moment++)
            if (history->lives.payload[moment] > payload)
                payload = history->lives.payload[moment];
        for (int side = 0; side < 2; side++)
            fprintf(table, "%.1f %" PRIu64 " %" PRIu64 "\n", (double)(side == 0 ? from : to) - 0.5,
                    history_heap(history, to - 1), payload);
    }
}

void scene_write_levels(Figure *figure, const Scene *scene) {
    for (size_t i = 0; i < scene->count; i++)
        write_levels(figure_table(figure, "levels", i + 1, "request, heap size, payload"), scene,
                     &scene->histories[i]);
}

static Mark mark_block(const History *history, size_t op, uint64_t start, const char *role) {
    const uint64_t size = history->trace->ops[op].size;
    start = least(start, UINT64_MAX - size);
    Mark mark = {.since = op + 1, .start = start, .end = start + size};
    snprintf(mark.words, sizeof mark.words, "id %" PRIu64 ", %s", history->trace->ids[op], role);
    return mark;
}

size_t marks_of(const History *history, Mark marks[MARK_LIMIT]) {
    const Fault *const fault = &history->outcome.fault;
    size_t count = 0;
    if (!history_failed(history))
        return 0;
    if (fault->block.op != NO_OP && fault->block.address != 0)
        marks[count++] =
            mark_block(history, (size_t)fault->block.op, fault->block.address - fault->heap_start,
                       fault->block.op >= history->count ? "returned" : "damaged");
    const bool in_request = history->count < history->trace->op_count;
    const size_t other = fault->other.op != NO_OP ? (size_t)fault->other.op
                         : in_request             ? history->lives.origins[history->count]
                                                  : NO_REQUEST;
    if (other < history->count && other != fault->block.op)
        marks[count++] = mark_block(history, other, history_extent(history, other).start,
                                    fault->kind == FAILURE_OVERLAP ? "still live" : "passed in");
    return count;
}

Ink ink_of(const HeapBlock *block, const Piece *piece) {
    if (block->kind == PART_PROLOGUE || block->kind == PART_EPILOGUE || block->kind == PART_META)
        return INK_METADATA;
    return piece->kind == PIECE_HEADER   ? INK_HEADER
           : piece->kind == PIECE_FOOTER ? INK_FOOTER
                                         : INK_NONE;
}
