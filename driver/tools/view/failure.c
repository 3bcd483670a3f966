#include "tools/view/failure.h"

#include <string.h>

#include "sys/order.h"

size_t view_last_moment(const History *history) {
    const uint64_t op = history->outcome.fault.at.op;
    return history->count +
           (history_failed(history) && op == history->count && op < history->trace->op_count);
}

/* The moment of the request that the report names. Damage to a payload is noticed only later. */
static size_t blamed_moment(const History *history) {
    for (size_t moment = view_last_moment(history); moment > 0; moment--)
        if (history->trace->ops[moment - 1].line == history->failure.line)
            return moment;
    return view_last_moment(history);
}

size_t view_broken_moment(const History *history) {
    const Breakage *const broken = &history->failure.broken;
    return (size_t)least(broken->is_known ? broken->op + 1 : UINT64_MAX, blamed_moment(history));
}

/* Bytes that the page frames in red. view/data.js says what each `kind` means. */
typedef struct {
    const char *kind;
    uint64_t start, size;
    Moments shown;
} Mark;

/* The bytes that the failed check is about: damaged ones, or a block that should not be there. */
static Mark mark_of_fault(const History *history) {
    const Fault *const fault = &history->outcome.fault;
    const uint64_t block = fault->block.address - fault->heap_start;
    const Moments shown = {blamed_moment(history), view_last_moment(history)};
    if (fault->block.op == NO_OP || fault->block.address == 0)
        return (Mark){0};
    if (fault->damage.window_size == 0)
        return (Mark){fault->kind == FAILURE_CORRUPTED ? "site" : "result", block,
                      fault->block.size, shown};
    return (Mark){fault->kind == FAILURE_CORRUPTED ? "damaged" : "missing",
                  block + fault->damage.first, fault->damage.last - fault->damage.first + 1, shown};
}

static void add_mark(Json *json, const History *history, Mark mark) {
    const uint64_t limit = history->measurement.lab->setup.heap_limit;
    if (mark.start >= limit || mark.size == 0)
        return;
    json_open(json, NULL, '{');
    json_string(json, "kind", mark.kind);
    json_count(json, "start", mark.start);
    json_count(json, "end", mark.start + least(mark.size, limit - mark.start));
    json_count(json, "first", mark.shown.first);
    json_count(json, "last", mark.shown.last);
    json_close(json, '}');
}

static void add_marks(Json *json, const History *history) {
    const Failure *const failure = &history->failure;
    const Breakage *const broken = &failure->broken;
    const size_t moment = view_broken_moment(history);
    const Moments then = {moment, moment};
    const Mark fault = mark_of_fault(history);
    const bool is_at_fault = broken->offset == fault.start && moment == fault.shown.first;
    json_open(json, "marks", '[');
    if (failure->has_misread)
        add_mark(json, history, (Mark){"read", failure->misread, sizeof(uint32_t), then});
    if (broken->is_known && !is_at_fault &&
        !(failure->has_misread && failure->misread == broken->offset))
        add_mark(json, history,
                 (Mark){broken->is_sound ? "site" : "word", broken->offset, broken->width, then});
    add_mark(json, history, fault);
    json_close(json, ']');
}

/* The payload of a realloc or calloc that lacks some bytes, and where the right ones end. */
static void add_returned(Json *json, const Fault *fault) {
    const uint64_t start = fault->block.address - fault->heap_start;
    if ((fault->kind != FAILURE_REALLOC_LOST_DATA && fault->kind != FAILURE_NOT_ZEROED) ||
        start >= fault->heap_bytes)
        return;
    json_open(json, "returned", '{');
    json_count(json, "start", start);
    json_count(json, "end", start + least(fault->block.size, fault->heap_bytes - start));
    json_count(json, "filled", start + least(fault->damage.first, fault->heap_bytes - start));
    json_close(json, '}');
}

/* A summary starts with "TRACE:LINE: ", which the page shows already. */
static const char *without_trace_line(const History *history, const char *summary) {
    if (!string_starts(summary, history->trace->path))
        return summary;
    const char *const rest = summary + strlen(history->trace->path);
    return rest + strspn(rest, ":0123456789 ");
}

/* The report quotes the source, the allocator's prints may, and the evidence has its names. */
static void add_unless_withheld(Json *json, const char *key, const char *words,
                                const Places *places) {
    json_string(json, key, places->is_withheld || words == NULL ? "" : words);
}

void failure_json(Json *json, const History *history, Places *places) {
    const Failure *const failure = &history->failure;
    json_open(json, "failure", '{');
    json_string(json, "summary", without_trace_line(history, failure->summary));
    json_string(json, "report", places->is_withheld ? failure->summary : failure->message);
    add_unless_withheld(json, "prints", failure->prints, places);
    add_unless_withheld(json, "what", failure->broken.what, places);
    add_unless_withheld(json, "cause", failure->cause, places);
    json_count(json, "moment", view_last_moment(history));
    json_bool(json, "hasRun",
              history->outcome.fault.at.call != IN_RUNNER || failure->kind != FAILURE_CORRUPTED);
    json_count(
        json, "heapSize",
        most(history_heap(history, history->count),
             least(history->outcome.fault.heap_bytes, history->measurement.lab->setup.heap_limit)));
    json_count(json, "broken", view_broken_moment(history));
    add_marks(json, history);
    add_returned(json, &history->outcome.fault);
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
        add_unless_withheld(json, "why", suspect->why, places);
        json_close(json, '}');
    }
    json_close(json, ']');
    json_close(json, '}');
}
