#include "tools/view/requests.h"

#include <inttypes.h>

#include "sys/files.h"
#include "sys/order.h"
#include "tools/view/column.h"

enum { TIMELINE_POINTS = 2000 };

static bool has_row(const History *history, Moments held, size_t op) {
    const size_t end = history->lives.ends[op];
    return op + 1 >= held.first || (history->trace->ops[op].size > 0 && end + 1 >= held.first);
}

static size_t timeline_step(const Trace *trace) {
    return trace->op_count / TIMELINE_POINTS + 1;
}

/* Each point is the most payload since the point before, so that no peak is lost. */
static void add_payload_timeline(Json *json, const History *history) {
    const size_t step = timeline_step(history->trace), last = history->trace->op_count;
    Column points = {0};
    uint64_t highest = 0;
    for (size_t moment = 0; moment <= last; moment++) {
        highest = most(highest, least(history->lives.payload[moment], UINT64_C(1) << 50));
        if (moment % step == 0 || moment == last)
            column_add_step(&points, highest), highest = 0;
    }
    json_count(json, "timelineStep", step);
    json_column(json, "timeline", &points);
}

/* A number that a column cannot hold goes by its row into a table of strings. */
static void add_giants(Json *json, const char *key, const Strings *giants) {
    json_open(json, key, '{');
    for (size_t i = 0; i < giants->count; i += 2)
        json_string(json, giants->items[i], giants->items[i + 1]);
    json_close(json, '}');
}

static uint64_t unless_giant(uint64_t number, size_t row, Strings *giants) {
    if (number < UINT64_C(1) << 50)
        return number;
    strings_addf(giants, "%zu", row);
    strings_addf(giants, "%" PRIu64, number);
    return 0;
}

void requests_json(Json *json, const History *history, Moments held) {
    const Trace *const trace = history->trace;
    Column moments = {0}, kinds = {0}, ids = {0}, sizes = {0}, lines = {0}, lives = {0};
    Strings giant_ids = {0}, giant_sizes = {0};
    for (size_t op = 0, row = 0; op < held.last; op++) {
        if (!has_row(history, held, op))
            continue;
        const uint32_t end = history->lives.ends[op];
        column_add_step(&moments, op + 1);
        column_add(&kinds, trace->ops[op].kind);
        column_add_step(&ids, unless_giant(trace->ids[op] + 1, row, &giant_ids));
        column_add(&sizes, unless_giant(trace->ops[op].size, row++, &giant_sizes));
        column_add_step(&lines, trace->ops[op].line);
        column_add(&lives, end == NO_REQUEST ? 0 : end - op);
    }
    json_open(json, "trace", '{');
    json_string(json, "name", path_name(trace->path));
    json_count(json, "count", trace->op_count);
    json_count(json, "first", held.first);
    json_count(json, "last", held.last);
    add_payload_timeline(json, history);
    json_column(json, "moments", &moments);
    json_column(json, "kinds", &kinds);
    json_column(json, "ids", &ids);
    json_column(json, "sizes", &sizes);
    json_column(json, "lines", &lines);
    json_column(json, "lives", &lives);
    add_giants(json, "giantIds", &giant_ids);
    add_giants(json, "giantSizes", &giant_sizes);
    json_close(json, '}');
}

void placements_json(Json *json, const History *history, Moments held) {
    const size_t step = timeline_step(history->trace);
    Column offsets = {0}, heaps = {0}, points = {0};
    for (size_t op = 0; op < held.last && op < history->count; op++) {
        if (!has_row(history, held, op))
            continue;
        const Extent payload = history_extent(history, op);
        column_add_step(&offsets, payload.op != NO_REQUEST ? payload.start : offsets.last);
        column_add_step(&heaps, history_heap(history, op + 1));
    }
    for (size_t moment = 0; moment < history->count + step; moment += step)
        column_add_step(&points, history_heap(history, (size_t)least(moment, history->count)));
    json_count(json, "count", history->count);
    json_count(json, "peak", history->peak);
    json_count(json, "alignment", history->alignment);
    json_count(json, "floor", history->floor);
    json_count(json, "leastHole", history->least_hole);
    json_count(json, "firstHeap",
               history_heap(history, (size_t)least(held.first - (held.first > 0), history->count)));
    json_column(json, "offsets", &offsets);
    json_column(json, "sizes", &heaps);
    json_column(json, "timeline", &points);
}
