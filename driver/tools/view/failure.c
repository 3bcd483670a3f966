#include "tools/view/failure.h"

#include <string.h>

#include "sys/order.h"

size_t view_last_moment(const History *history) {
    const uint64_t op = history->outcome.fault.at.op;
    return history->count +
           (history_failed(history) && op == history->count && op < history->trace->op_count);
}

size_t view_broken_moment(const History *history) {
    const Breakage *const broken = &history->failure.broken;
    return (size_t)least(broken->is_known ? broken->op + 1 : UINT64_MAX, view_last_moment(history));
}

static void add_extent(Json *json, const char *key, uint64_t start, uint64_t size, uint64_t limit) {
    if (start >= limit || size == 0)
        return;
    json_open(json, key, '{');
    json_count(json, "start", start);
    json_count(json, "end", start + least(size, limit - start));
    json_close(json, '}');
}

/* The bytes that the failed check is about: damaged ones, or a block that should not be there. */
static void add_bad_bytes(Json *json, const Fault *fault) {
    const uint64_t block = fault->block.address - fault->heap_start, limit = UINT64_C(1) << 50;
    if (fault->block.op == NO_OP || fault->block.address == 0)
        return;
    if (fault->damage.window_size > 0)
        add_extent(json, "bytes", block + fault->damage.first,
                   fault->damage.last - fault->damage.first + 1, limit);
    else
        add_extent(json, "bytes", block, fault->block.size, limit);
}

static void add_wrong_places(Json *json, const History *history) {
    const Failure *const failure = &history->failure;
    const Fault *const fault = &history->outcome.fault;
    const uint64_t limit = history->measurement.lab->setup.heap_limit;
    if (failure->broken.is_known)
        add_extent(json, "word", failure->broken.offset, failure->broken.width, limit);
    if (failure->has_misread)
        add_extent(json, "misread", failure->misread, sizeof(uint32_t), limit);
    if (failure->kind == FAILURE_REALLOC_LOST_DATA)
        add_extent(json, "returned", fault->block.address - fault->heap_start, fault->block.size,
                   limit);
    add_bad_bytes(json, fault);
}

/* A summary starts with "TRACE:LINE: ", which the page shows already. */
static const char *without_trace_line(const History *history, const char *summary) {
    if (!string_starts(summary, history->trace->path))
        return summary;
    const char *const rest = summary + strlen(history->trace->path);
    return rest + strspn(rest, ":0123456789 ");
}

/* The report quotes the source, the allocator's prints may, and the evidence names its functions.
 */
void failure_json(Json *json, const History *history, Places *places) {
    const Failure *const failure = &history->failure;
    json_open(json, "failure", '{');
    json_string(json, "summary", without_trace_line(history, failure->summary));
    json_string(json, "report", places->is_withheld ? failure->summary : failure->message);
    json_string(json, "prints",
                places->is_withheld || failure->prints == NULL ? "" : failure->prints);
    json_count(json, "moment", view_last_moment(history));
    json_bool(json, "hasRun",
              history->outcome.fault.at.call != IN_RUNNER || failure->kind != FAILURE_CORRUPTED);
    json_count(
        json, "heapSize",
        most(history_heap(history, history->count),
             least(history->outcome.fault.heap_bytes, history->measurement.lab->setup.heap_limit)));
    json_count(json, "broken", view_broken_moment(history));
    json_bool(json, "isBrokenKnown", failure->broken.is_known);
    add_wrong_places(json, history);
    json_open(json, "damagedBy", '[');
    for (size_t i = 0; i < failure->damaged_by.count; i++) {
        const size_t place = places_add(places, &failure->damaged_by.lines[i]);
        if (place == NO_PLACE)
            continue;
        json_open(json, NULL, '{');
        place_json(json, places, place);
        json_close(json, '}');
    }
    json_close(json, ']');
    json_open(json, "suspects", '[');
    for (const Suspect *suspect = failure->suspects;
         suspect < failure->suspects + failure->suspect_count; suspect++) {
        const size_t place =
            places_add(places, &(SourceLine){suspect->function, suspect->file, suspect->line});
        if (place == NO_PLACE)
            continue;
        json_open(json, NULL, '{');
        place_json(json, places, place);
        json_bool(json, "isSure", suspect->is_sure);
        json_string(json, "why", places->is_withheld ? "" : suspect->why);
        json_close(json, '}');
    }
    json_close(json, ']');
    json_close(json, '}');
}
