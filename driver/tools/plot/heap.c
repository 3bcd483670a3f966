/* The two pictures that have requests along one axis and bytes along the other. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "sys/order.h"
#include "tools/plot/plot.h"
#include "tools/plot/samples.h"

enum {
    MOST_RECTANGLES = 400, /* in a panel; more are binned */
    TAGGED_MOMENTS = 100,  /* tags are drawn for up to this many, */
    TAGGED_PIXEL = 8,      /* at up to this many bytes to a pixel */
};

/* The last moment at which the block of request `op` is live. */
static size_t end_of(const History *history, size_t op) {
    return (size_t)least(history->lives.ends[op], history->count);
}

static bool is_shown(const Scene *scene, const History *history, size_t op) {
    return scene_shows(scene, history, op, scene->first, scene_last(scene, history));
}

static bool needs_bins(const Scene *scene) {
    for (size_t i = 0; i < scene->count; i++)
        for (size_t op = 0, shown = 0; op < scene->histories[i].count; op++)
            if (is_shown(scene, &scene->histories[i], op) && ++shown > MOST_RECTANGLES)
                return true;
    return false;
}

/* A moment is drawn around its number, from half a request before it to half a request after. */
static void write_box(FILE *table, const Scene *scene, size_t first, size_t last, uint64_t start,
                      uint64_t end) {
    fprintf(table, "%.1f %.1f %" PRIu64 " %" PRIu64, (double)most(first, scene->first) - 0.5,
            (double)least(last, scene->last) + 0.5, most(start, scene->low),
            least(end, scene->high));
}

static size_t write_blocks(FILE *table, const Scene *scene, const History *history) {
    size_t count = 0;
    for (size_t op = 0; op < history->count; op++) {
        if (!is_shown(scene, history, op))
            continue;
        const Extent payload = history_extent(history, op);
        write_box(table, scene, op + 1, end_of(history, op), payload.start, payload.end);
        fprintf(table, " %" PRIu64 " %" PRIu64 "\n", payload.end - payload.start,
                history->trace->ids[op]);
        count++;
    }
    return count;
}

static size_t write_pixels(FILE *table, const Scene *scene, const History *history, Pixels panel) {
    const Axis time = {scene->first, scene->last - scene->first + 1, panel.width};
    const Axis space = {scene->low, scene->high - scene->low, panel.height};
    uint64_t *const sizes = xcalloc(panel.width * panel.height, sizeof *sizes);
    for (size_t op = 0; op < history->count; op++) {
        if (!is_shown(scene, history, op))
            continue;
        const Extent payload = history_extent(history, op);
        const size_t left = bin_from(time, op + 1), right = bin_from(time, end_of(history, op) + 1);
        for (size_t y = bin_from(space, payload.start), top = bin_from(space, payload.end); y < top;
             y++)
            for (size_t x = left; x < right; x++)
                sizes[y * panel.width + x] = payload.end - payload.start;
    }
    for (size_t i = 0; i < panel.width * panel.height; i++) {
        fprintf(table, sizes[i] > 0 ? "%.3g" : "NaN", sizes[i] > 0 ? log2((double)sizes[i]) : 0);
        fputc((i + 1) % panel.width == 0 ? '\n' : ' ', table);
    }
    free(sizes);
    return panel.width * panel.height;
}

static size_t write_tags(FILE *table, const Scene *scene, History *history, Pixels panel) {
    const size_t last = scene_last(scene, history);
    if (!scene_can_walk(scene, history) || scene->last - scene->first >= TAGGED_MOMENTS ||
        scene->high - scene->low > TAGGED_PIXEL * panel.height)
        return 0;
    size_t count = 0;
    history_prepare_walks(history, scene->first, 1, last - scene->first + 1);
    for (size_t moment = scene->first; moment <= last; moment++) {
        Heap heap = history_at(history, moment);
        for (size_t i = heap_find(&heap, scene->low); i < heap.block_count; i++)
            for (size_t n = heap.blocks[i].first_piece; n < heap.blocks[i].end_piece; n++) {
                const Piece *const piece = &heap.pieces[n];
                const Ink ink = ink_of(&heap.blocks[i], piece);
                if (ink == INK_NONE || piece->end <= scene->low || piece->start >= scene->high)
                    continue;
                write_box(table, scene, moment, moment, piece->start, piece->end);
                fprintf(table, " %d\n", (int)ink);
                count++;
            }
        heap_free(&heap);
    }
    return count;
}

static size_t write_marks(FILE *table, const Scene *scene, const History *history) {
    Mark marks[MARK_LIMIT];
    const bool in_view = history->count + 1 >= scene->first && history->count <= scene->last;
    size_t count = 0;
    for (size_t i = in_view ? marks_of(history, marks) : 0; i-- > 0;) {
        const bool below = marks[i].end <= scene->low, above = marks[i].start >= scene->high;
        write_box(table, scene, marks[i].since, history->count + 1,
                  above ? scene->high : marks[i].start, below ? scene->low : marks[i].end);
        fprintf(table, " \"%s%s\"\n", marks[i].words, below || above ? " (off scale)" : "");
        count++;
    }
    return count;
}

void plot_heap(Figure *figure, const Scene *scene) {
    scene_describe(figure, scene);
    const Pixels panel = scene_arrange(figure, scene);
    const bool binned = needs_bins(scene);
    scene_write_levels(figure, scene);
    figure_number(figure, binned, "binned");
    figure_array(figure, "blocks", scene->count);
    figure_array(figure, "tags", scene->count);
    figure_array(figure, "marks", scene->count);
    for (size_t n = 1; n <= scene->count; n++) {
        History *const history = &scene->histories[n - 1];
        FILE *table =
            figure_table(figure, "blocks", n,
                         binned ? "log2 of the size of each pixel's block; the lowest line first"
                                : "from request, to request, start, end, size, id");
        const size_t blocks = binned ? write_pixels(table, scene, history, panel)
                                     : write_blocks(table, scene, history);
        figure_number(figure, (double)blocks, "blocks[%zu]", n);
        table =
            figure_table(figure, "tags", n,
                         "from request, to request, start, end, 1 header, 2 footer or 3 own data");
        figure_number(figure, (double)write_tags(table, scene, history, panel), "tags[%zu]", n);
        table = figure_table(figure, "marks", n, "from request, to request, start, end, words");
        figure_number(figure, (double)write_marks(table, scene, history), "marks[%zu]", n);
    }
}

void plot_usage(Figure *figure, const Scene *scene) {
    scene_describe(figure, scene);
    scene_arrange(figure, scene);
    scene_write_levels(figure, scene);
}
