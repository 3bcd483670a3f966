/* The heap as lines of a page, one frame for each moment. A frame's table has rows of several
 * sorts, which plot/movie.gp describes; places in it count lines down and fractions across. */
#include <assert.h>
#include <inttypes.h>
#include <math.h>

#include "sys/order.h"
#include "tools/plot/plot.h"
#include "tools/plot/samples.h"

enum {
    LINES = 16,            /* of all panels together */
    LEAST_LINE = 256,      /* bytes */
    TAGGED_LINE = 2048,    /* in longer lines a tag is less than a pixel or two */
    BINS = 256,            /* to a line, where blocks are binned */
    MOST_IN_A_FRAME = 800, /* more live blocks than this are binned */
    MOST_LINKS = 24,
    ARROW_INSET = 16, /* bytes into a block, so that an arrow is clear of its edge */
};

typedef struct {
    const Scene *scene;
    size_t lines;
    uint64_t line_bytes;
    bool binned;
    /* What is being written: */
    FILE *table;
    size_t panel;
    History *history;
} Movie;

static double line_of(const Movie *movie, uint64_t address) {
    return (double)(address - movie->scene->low) / (double)movie->line_bytes;
}

/* Writes a row for each line that these bytes touch. */
static void write_extent(const Movie *movie, const char *sort, Extent bytes, double value,
                         const char *words) {
    const uint64_t low = movie->scene->low, high = movie->scene->high;
    if (bytes.end <= low || bytes.start >= high)
        return;
    const double from = line_of(movie, most(bytes.start, low));
    const double to = line_of(movie, least(bytes.end, high));
    for (size_t line = (size_t)from; (double)line < to; line++)
        fprintf(movie->table, "%s %zu %zu %.4f %.4f %.3g \"%s\"\n", sort, movie->panel, line,
                fmax(from - (double)line, 0), fmin(to - (double)line, 1), value, words);
}

/* Binned, a payload takes the place of the bins that show it, and most payloads have none. */
static void write_payloads(const Movie *movie, size_t wanted) {
    const History *const history = movie->history;
    const size_t moment = (size_t)least(wanted, history->count);
    const Axis axis = {movie->scene->low, movie->lines * movie->line_bytes, movie->lines * BINS};
    const uint64_t bin_bytes = movie->line_bytes / BINS;
    for (size_t op = 0; op < moment; op++) {
        if (!scene_shows(movie->scene, history, op, moment, moment))
            continue;
        Extent payload = history_extent(history, op);
        const uint64_t size = payload.end - payload.start;
        if (movie->binned) {
            payload.start = axis.start + bin_from(axis, payload.start) * bin_bytes;
            payload.end = axis.start + bin_from(axis, payload.end) * bin_bytes;
        }
        if (payload.start == payload.end)
            continue;
        char id[24];
        snprintf(id, sizeof id, "%" PRIu64, history->trace->ids[op]);
        write_extent(movie, "payload", payload, log2((double)size), id);
    }
}

static bool is_in_view(const Movie *movie, uint64_t address) {
    return address >= movie->scene->low && address < movie->scene->high;
}

static uint64_t arrow_place(const Part *member) {
    return member->offset + least(member->size / 2, ARROW_INSET);
}

/* Names each list at its first block, and leads from each block to the next. */
static void write_links(const Movie *movie, const Heap *heap) {
    for (size_t i = 0; i < heap->link_count && heap->link_count <= MOST_LINKS; i++) {
        const Part *const link = &heap->links[i];
        const uint64_t address = arrow_place(link);
        if (!is_in_view(movie, address))
            continue;
        const double at = line_of(movie, address);
        if (heap_starts_chain(heap, i)) {
            fprintf(movie->table, "list %zu %.0f %.4f 0 0 ", movie->panel, floor(at), fmod(at, 1));
            fprintf(movie->table, link->kind == PART_QUICK ? "quick\n" : "\"list %" PRIu32 "\"\n",
                    link->list);
        }
        if (i + 1 == heap->link_count || heap_starts_chain(heap, i + 1))
            continue;
        const uint64_t next = arrow_place(link + 1);
        if (is_in_view(movie, next))
            fprintf(movie->table, "link %zu %.0f %.4f %.4f %.0f \"\"\n", movie->panel, floor(at),
                    fmod(at, 1), fmod(line_of(movie, next), 1), floor(line_of(movie, next)));
    }
}

static bool shows_tags(const Movie *movie, const History *history) {
    return movie->line_bytes <= TAGGED_LINE && scene_can_walk(movie->scene, history);
}

static void write_walk(const Movie *movie, size_t moment) {
    Heap heap = history_at(movie->history, moment);
    for (const HeapBlock *block = heap.blocks;
         block != NULL && block < heap.blocks + heap.block_count; block++)
        for (size_t i = block->first_piece; i < block->end_piece; i++) {
            const Piece *const piece = &heap.pieces[i];
            if (ink_of(block, piece) != INK_NONE)
                write_extent(movie, "tag", (Extent){piece->start, piece->end, NO_REQUEST},
                             ink_of(block, piece), "");
        }
    write_links(movie, &heap);
    heap_free(&heap);
}

/* A panel whose allocator has failed keeps its last heap, with the marks. */
static void write_panel(const Movie *movie, size_t wanted) {
    const History *const history = movie->history;
    const size_t moment = (size_t)least(wanted, history->count);
    const uint64_t heap = history_heap(history, moment), payload = history->lives.payload[moment];
    const bool failed =
        history_failed(history) && (wanted > moment || wanted == history->trace->op_count);
    write_extent(movie, "heap", (Extent){0, heap, NO_REQUEST}, 0, "");
    if (shows_tags(movie, history))
        write_walk(movie, moment);
    Mark marks[MARK_LIMIT];
    for (size_t i = failed ? marks_of(history, marks) : 0; i-- > 0;) {
        const uint64_t start = marks[i].start;
        write_extent(movie, "mark", (Extent){start, marks[i].end, NO_REQUEST}, 0, "");
        write_extent(movie, "role", (Extent){start, start + 1, NO_REQUEST}, (double)i,
                     marks[i].words);
    }
    if (!failed && moment > 0) {
        write_extent(movie, "change", history_extent(history, moment - 1), 0, "");
        if (history_moved(history, moment - 1) || history->trace->ops[moment - 1].size == 0)
            write_extent(movie, "change",
                         history_extent(history, history->lives.origins[moment - 1]), 0, "");
    }
    fprintf(movie->table, "%s %zu 0 0 0 0 \"payload %s, ", failed ? "failed" : "state",
            movie->panel, size_words(payload).text);
    fprintf(movie->table, "heap %s\"\n", size_words(heap).text);
}

static void write_table(Figure *figure, Movie *movie, const char *name, size_t number,
                        size_t moment, void (*write)(const Movie *, size_t)) {
    movie->table = figure_table(figure, name, number, "sort, panel, line, from, to, value, words");
    fprintf(movie->table, "none 1 -99 0 0 0 \"\"\n"); /* gnuplot warns of an empty table */
    for (movie->panel = 1; movie->panel <= movie->scene->count; movie->panel++) {
        movie->history = &movie->scene->histories[movie->panel - 1];
        write(movie, moment);
    }
}

static void write_frame(Figure *figure, Movie *movie, size_t number, size_t moment) {
    const Trace *const trace = movie->scene->histories[0].trace;
    Text caption = {0};
    if (moment == 0) {
        text_add(&caption, "after mm_init");
    } else {
        text_add(&caption, "request %zu of %zu:  ", moment, trace->op_count);
        trace_add_request(&caption, trace, moment - 1);
    }
    figure_string(figure, text_string(&caption), "caption[%zu]", number);
    write_table(figure, movie, "payloads", number, moment, write_payloads);
    write_table(figure, movie, "frame", number, moment, write_panel);
}

static Movie plan(const Scene *scene) {
    const uint64_t span = scene->high - scene->low;
    const size_t most_lines = LINES / scene->count;
    Movie movie = {.scene = scene, .line_bytes = LEAST_LINE};
    while (movie.line_bytes < (span - 1) / most_lines + 1)
        movie.line_bytes *= 2;
    movie.lines = (size_t)((span - 1) / movie.line_bytes + 1);
    movie.binned = scene->histories[0].trace->slot_count > MOST_IN_A_FRAME &&
                   scene->last > MOST_IN_A_FRAME && movie.line_bytes > TAGGED_LINE;
    return movie;
}

void plot_movie(Figure *figure, const Scene *scene, size_t frames) {
    assert(frames > 0 && "a movie has a frame");
    Movie movie = plan(scene);
    const size_t span = scene->last - scene->first;
    const size_t step = frames > 1 && span > 0 ? (span - 1) / (frames - 1) + 1 : 1;
    const size_t count = frames > 1 ? (span + step - 1) / step + 1 : 1;
    bool tagged = false;
    for (size_t i = 0; i < scene->count; i++) {
        History *const history = &scene->histories[i];
        if (!shows_tags(&movie, history))
            continue;
        tagged = true;
        if (count > 1)
            history_prepare_walks(history, scene->first, step,
                                  (scene_last(scene, history) - scene->first) / step + 1);
    }
    scene_describe(figure, scene);
    figure_number(figure, (double)movie.lines, "lines");
    figure_number(figure, (double)movie.line_bytes, "line_bytes");
    figure_number(figure, tagged, "tagged");
    figure_number(figure, movie.binned, "binned");
    figure_number(figure, (double)count, "frames");
    figure_array(figure, "caption", count);
    for (size_t n = 1; n <= count; n++)
        write_frame(figure, &movie, n, n < count ? scene->first + (n - 1) * step : scene->last);
}
