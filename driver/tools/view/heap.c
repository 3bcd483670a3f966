#include "tools/view/heap.h"

#include <string.h>

#include "allocator/variant.h"
#include "heap/format.h"
#include "sys/order.h"
#include "tools/view/detail.h"
#include "tools/view/format.h"

/* The steps that a recording may take: each budget is a few seconds' worth. docs/view.md states
 * them. */
enum {
    WALK_BUDGET = 750000000,
    STORES_BUDGET = 200000000,
    CHOSEN_BUDGETS = 20,
    ENDLESS_BLOCKS = 50000000, /* basic blocks in one request */
    BEFORE_BREAKAGE = 1000,    /* requests to record, where not all up to a failure can be */
};

size_t view_last_moment(const History *history) {
    const uint64_t op = history->outcome.fault.at.op;
    return history->count +
           (history_failed(history) && op == history->count && op < history->trace->op_count);
}

size_t view_broken_moment(const History *history) {
    const Breakage *const broken = &history->failure.broken;
    return (size_t)least(broken->is_known ? broken->op + 1 : UINT64_MAX, view_last_moment(history));
}

/* The requests after which two replays have had the same heap. */
static size_t agreeing_requests(const History *history, const Recording *other) {
    const Placement *const ours = history->recording.placements, *const theirs = other->placements;
    size_t op = 0;
    while (op < history->count && op < other->placement_count &&
           ours[op].offset == theirs[op].offset && ours[op].heap_bytes == theirs[op].heap_bytes)
        op++;
    return op;
}

/* A replay for the page. A build that is not optimized may behave otherwise: then `moments` end
 * where it does. */
typedef struct {
    Recording recording;
    Moments moments;
    bool differs;
} Detailed;

static Detailed record_moments(const History *history, const Allocator *build, bool is_walk,
                               Moments moments, uint64_t budget) {
    Setup setup = history->entry.diagnosis.setup;
    Trace start = *history->trace;
    setup.echo = false;
    setup.depth =
        history_failed(history) ? setup.depth : (CheckDepth)least(setup.depth, CHECK_PAYLOADS);
    setup.block_limit = ENDLESS_BLOCKS;
    /* Only the observed build can leave an endless loop without waiting for the time limit. */
    if (is_walk && history->failure.kind == ERROR_TIMEOUT)
        moments.last = (size_t)least(moments.last, history->count);
    start.op_count = moments.last;
    CheckCommand command = {.placements = true, .format = history->format};
    *(is_walk ? &command.walks : &command.events) =
        (Schedule){moments.first, moments.last, 1, budget};
    Detailed result = {.moments = moments};
    replay(
        build, &setup, &start,
        (Replay){.pass = history->outcome.pass, .watch = command, .recording = &result.recording});
    const size_t agreed = agreeing_requests(history, &result.recording);
    result.differs = agreed < least(history->count, result.recording.placement_count);
    result.moments.last = result.differs ? agreed : moments.last;
    return result;
}

/* Records the planned moments. If the budget ends before the heap breaks, it starts again there. */
static Detailed record_planned(const History *history, const Allocator *build, bool is_walk,
                               const PagePlan *plan) {
    Moments moments = {plan->detailed.first,
                       (size_t)least(plan->detailed.last, view_last_moment(history))};
    if (moments.first > moments.last)
        return (Detailed){.moments = moments};
    const uint64_t budget =
        (uint64_t)(is_walk ? WALK_BUDGET : STORES_BUDGET) * (plan->is_chosen ? CHOSEN_BUDGETS : 1);
    Detailed result = record_moments(history, build, is_walk, moments, budget);
    const size_t broken = view_broken_moment(history);
    if (history_failed(history) && !plan->is_chosen && !result.differs &&
        broken <= moments.last + 1 && recording_reach(&result.recording) + 1 < broken &&
        broken > moments.first + BEFORE_BREAKAGE) {
        recording_free(&result.recording);
        moments.first = broken - BEFORE_BREAKAGE;
        result = record_moments(history, build, is_walk, moments, budget);
    }
    return result;
}

/* Narrows `kept` to the `count` moments from `first` on. */
static void keep_recorded(Moments *kept, size_t first, size_t count) {
    kept->first = (size_t)most(kept->first, first);
    kept->last = (size_t)least(kept->last, first + count - 1);
}

static void add_walk(Json *json, const History *history, const PagePlan *plan, Moments *kept) {
    if (!history->has_walk)
        return;
    progress("walking the heap of %s after each request", history->name);
    Detailed detailed = record_planned(history, &history->entry.allocator, true, plan);
    Walks walks = walks_of(&detailed.recording, detailed.moments);
    recording_free(&detailed.recording);
    if (walks.count > 0) {
        walk_json(json, &walks, history->format.width > 0);
        keep_recorded(kept, walks.first, walks.count);
    }
    walks_free(&walks);
}

static void add_stores(Json *json, const History *history, const PagePlan *plan, Sources *sources,
                       Moments *kept, Strings *notes) {
    progress("watching the stores of %s", history->name);
    const Allocator *const observed =
        allocator_variant(&history->entry.allocator, (Variant){.observed = true, .debug = true});
    if (observed == NULL) {
        strings_add(notes, "Words and lines are missing: the compiler cannot build this allocator "
                           "with -fsanitize=thread -fsanitize-coverage=trace-pc.");
        return;
    }
    Detailed detailed = record_planned(history, observed, false, plan);
    Stores stores =
        stores_of(&detailed.recording, detailed.moments, history->entry.diagnosis.setup.heap_limit);
    recording_free(&detailed.recording);
    if (stores.count > 0 && !stores_json(json, &stores, observed, sources))
        strings_add(notes, "Source lines are missing: they need addr2line (Debian: binutils).");
    if (detailed.differs)
        strings_add(notes, "Words and lines end early, because the allocator places blocks "
                           "otherwise when it is not optimized. It may read what it never wrote.");
    else if (stores.count > 0)
        keep_recorded(kept, stores.first, stores.count);
    stores_free(&stores);
}

static void add_stretch(Json *json, const char *key, uint64_t start, uint64_t size,
                        uint64_t limit) {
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
        add_stretch(json, "bytes", block + fault->damage.first,
                    fault->damage.last - fault->damage.first + 1, limit);
    else
        add_stretch(json, "bytes", block, fault->block.size, limit);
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
static void add_failure(Json *json, const History *history, Sources *sources) {
    const Failure *const failure = &history->failure;
    json_open(json, "failure", '{');
    json_string(json, "summary", without_trace_line(history, failure->summary));
    json_string(json, "report", sources->is_withheld ? failure->summary : failure->message);
    json_string(json, "prints",
                sources->is_withheld || failure->prints == NULL ? "" : failure->prints);
    json_count(json, "moment", view_last_moment(history));
    json_bool(json, "hasRun",
              history->outcome.fault.at.call != IN_RUNNER || failure->kind != ERROR_CORRUPTED);
    json_count(
        json, "heapSize",
        most(history_heap(history, history->count),
             least(history->outcome.fault.heap_bytes, history->entry.diagnosis.setup.heap_limit)));
    json_count(json, "broken", view_broken_moment(history));
    if (failure->broken.is_known)
        add_stretch(json, "word", failure->broken.offset, failure->broken.width,
                    history->entry.diagnosis.setup.heap_limit);
    add_bad_bytes(json, &history->outcome.fault);
    json_open(json, "suspects", '[');
    for (const Suspect *suspect = failure->suspects;
         suspect < failure->suspects + failure->suspect_count; suspect++) {
        const size_t place =
            sources_place(sources, &(SourceLine){suspect->function, suspect->file, suspect->line});
        if (place == NO_PLACE)
            continue;
        json_open(json, NULL, '{');
        sources_place_json(json, sources, place);
        json_string(json, "why", sources->is_withheld ? "" : suspect->why);
        json_close(json, '}');
    }
    json_close(json, ']');
    json_close(json, '}');
}

static void add_range_notes(Strings *notes, const History *history, const PagePlan *plan,
                            Moments kept) {
    if (kept.first > kept.last)
        strings_add(notes, "No request has its blocks and words here. To choose some, add "
                           "--requests A-B.");
    else if (kept.first > 0 || kept.last < history->count)
        strings_addf(notes, "Blocks, words and lines are kept for requests %zu to %zu%s.",
                     kept.first + (kept.first > 0), kept.last,
                     plan->is_chosen ? "" : ". To choose others, add --requests A-B");
    if (plan->held.first > 0 || plan->held.last < history->count)
        strings_addf(notes, "Outside requests %zu to %zu there is only the timeline.",
                     plan->held.first, plan->held.last);
}

void view_heap_json(Json *json, const History *history, const PagePlan *plan) {
    Sources sources = sources_open(&history->entry.allocator, plan->without_source);
    Strings notes = {0};
    Moments kept = {plan->detailed.first,
                    (size_t)least(plan->detailed.last, view_last_moment(history))};
    json_open(json, NULL, '{');
    json_string(json, "name", history->name);
    placements_json(json, history, plan->held);
    const BlockFormat format =
        format_infer(&history->entry.allocator, &history->entry.diagnosis.setup);
    format_json(json, &format);
    add_walk(json, history, plan, &kept);
    add_stores(json, history, plan, &sources, &kept, &notes);
    if (history_failed(history))
        add_failure(json, history, &sources);
    sources_json(json, &sources);
    add_range_notes(&notes, history, plan, kept);
    json_strings(json, "notes", &notes);
    json_close(json, '}');
    progress_clear();
    for (size_t i = 0; i < notes.count; i++)
        note("%s: %s", history->name, notes.items[i]);
}
