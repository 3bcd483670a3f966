#include "tools/view/replays.h"

#include "allocator/variant.h"
#include "sys/order.h"
#include "tools/view/changes.h"
#include "tools/view/detail.h"
#include "tools/view/failure.h"
#include "tools/view/format.h"
#include "tools/view/variables.h"

/* The steps that a recording may take: each budget is a few seconds' worth. docs/students.md states
 * them. */
enum {
    WALK_BUDGET = 750000000,
    STORES_BUDGET = 200000000,
    CHOSEN_BUDGETS = 20,
    ENDLESS_BLOCKS = 50000000, /* basic blocks in one request */
};

/* What a replay for the page records. */
typedef enum { STREAM_WALKS, STREAM_EVENTS, STREAM_TRAPS } Stream;

/* The requests to record before the heap breaks, where not all up to there can be. */
static const size_t before_breakage[] = {
    [STREAM_WALKS] = 1000, [STREAM_EVENTS] = 1000, [STREAM_TRAPS] = 10};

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
    bool fails_sooner, passes; /* where the allocator's own build fails */
} Detailed;

static Detailed record_moments(const History *history, const Allocator *build, Stream stream,
                               Moments moments, uint64_t budget) {
    Setup setup = history->measurement.lab->setup;
    setup.echo = false;
    setup.depth =
        history_failed(history) ? setup.depth : (CheckDepth)least(setup.depth, CHECK_PAYLOADS);
    setup.block_limit = ENDLESS_BLOCKS;
    /* Only the observed build can leave an endless loop without waiting for the time limit. */
    if (stream != STREAM_EVENTS && history->failure.kind == FAILURE_TIMEOUT)
        moments.last = (size_t)least(moments.last, history->count);
    const Trace start = history_prefix(history, moments.last);
    CheckCommand command = {.placements = true, .format = history->format};
    Schedule *const schedules[] = {[STREAM_WALKS] = &command.walks,
                                   [STREAM_EVENTS] = &command.events,
                                   [STREAM_TRAPS] = &command.traps};
    *schedules[stream] = (Schedule){moments.first, moments.last, 1, budget};
    Detailed result = {.moments = moments};
    const Outcome outcome = replay(build, &setup, &start,
                                   (ReplayOptions){.pass = history->outcome.pass,
                                                   .watch = command,
                                                   .recording = &result.recording});
    const size_t agreed = agreeing_requests(history, &result.recording);
    /* As moments, so that mm_init comes first. */
    result.fails_sooner = history_failed(history) && outcome_failed(&outcome) &&
                          outcome.fault.at.op + 1 < history->outcome.fault.at.op + 1;
    result.passes = history_failed(history) && !outcome_failed(&outcome) &&
                    result.recording.placement_count >= view_last_moment(history);
    result.differs = (result.fails_sooner && stream != STREAM_WALKS) ||
                     agreed < least(history->count, result.recording.placement_count);
    result.moments.last = result.differs ? agreed : moments.last;
    return result;
}

/* Records the planned moments. If the budget ends before the heap breaks, it starts again there. */
static Detailed record_planned(const History *history, const Allocator *build, Stream stream,
                               const PagePlan *plan) {
    Moments moments = {plan->detailed.first,
                       (size_t)least(plan->detailed.last, view_last_moment(history))};
    if (moments.first > moments.last)
        return (Detailed){.moments = moments};
    const uint64_t budget = (uint64_t)(stream == STREAM_WALKS ? WALK_BUDGET : STORES_BUDGET) *
                            (plan->is_chosen ? CHOSEN_BUDGETS : 1);
    Detailed result = record_moments(history, build, stream, moments, budget);
    const size_t broken = view_broken_moment(history);
    if (history_failed(history) && !plan->is_chosen && !result.differs &&
        broken <= moments.last + 1 && recording_reach(&result.recording) + 1 < broken &&
        broken > moments.first + before_breakage[stream]) {
        recording_free(&result.recording);
        moments.first = broken - before_breakage[stream];
        result = record_moments(history, build, stream, moments, budget);
    }
    return result;
}

/* Narrows `kept` to the `count` moments from `first` on. */
static void keep_recorded(Moments *kept, size_t first, size_t count) {
    kept->first = (size_t)most(kept->first, first);
    kept->last = (size_t)least(kept->last, first + count - 1);
}

static Walks add_walk(Json *json, const History *history, const PagePlan *plan, Moments *kept) {
    if (!history->has_walk)
        return (Walks){0};
    progress("walking the heap of %s after each request", history->name);
    Detailed detailed =
        record_planned(history, &history->measurement.allocator, STREAM_WALKS, plan);
    Walks walks = walks_of(&detailed.recording, detailed.moments);
    recording_free(&detailed.recording);
    if (walks.count > 0) {
        walk_json(json, &walks, history->format.width > 0);
        /* Where a broken heap has stopped the walk, other requests would fare no better. */
        if (!detailed.fails_sooner)
            keep_recorded(kept, walks.first, walks.count);
    }
    return walks;
}

/* The observed build gives the most. If it acts otherwise, only the user's own can be believed. */
static void add_stores(Json *json, const History *history, const PagePlan *plan, Places *places,
                       Moments *kept, Strings *notes) {
    progress("watching the stores of %s", history->name);
    const Allocator *const plain = &history->measurement.allocator;
    const Allocator *build = allocator_variant(plain, (Variant){.observed = true, .debug = true});
    if (build == NULL) {
        strings_add(notes, "Words and lines are missing: the compiler cannot build this allocator "
                           "with -fsanitize=thread -fsanitize-coverage=trace-pc.");
        return;
    }
    Detailed detailed = record_planned(history, build, STREAM_EVENTS, plan);
    if (detailed.differs || detailed.passes) {
        Detailed trapped = record_planned(history, plain, STREAM_TRAPS, plan);
        const bool is_better = recording_reach(&trapped.recording) > 0;
        recording_free(is_better ? &detailed.recording : &trapped.recording);
        detailed = is_better ? trapped : detailed;
        build = is_better ? plain : build;
        strings_addf(notes,
                     "%sThe allocator acts otherwise when it is watched, so it may "
                     "use a value that it never set.",
                     is_better ? "The lines that ran are not lit. " : "");
    }
    Stores stores = stores_of(&detailed.recording, detailed.moments,
                              history->measurement.lab->setup.heap_limit);
    recording_free(&detailed.recording);
    if (stores.count > 0 && !stores_json(json, &stores, build, places))
        strings_add(notes, "Source lines are missing: they need addr2line (Debian: binutils).");
    if (stores.count > 0 && history->format.next.width > 0 && build != plain)
        variables_json(json, &stores, build, places);
    if (detailed.differs)
        strings_addf(notes, "From request %zu on there are no words or lines.",
                     detailed.moments.last + 1);
    else if (stores.count > 0)
        keep_recorded(kept, stores.first, stores.count);
    stores_free(&stores);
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

void view_history_json(Json *json, const History *history, const PagePlan *plan) {
    Places places = places_open(&history->measurement.allocator, plan->without_source);
    Strings notes = {0};
    Moments kept = {plan->detailed.first,
                    (size_t)least(plan->detailed.last, view_last_moment(history))};
    json_open(json, NULL, '{');
    json_string(json, "name", history->name);
    placements_json(json, history, plan->held);
    format_json(json, history);
    Walks walks = add_walk(json, history, plan, &kept);
    changes_json(json, history, &walks, plan->held);
    walks_free(&walks);
    add_stores(json, history, plan, &places, &kept, &notes);
    if (history_failed(history))
        failure_json(json, history, &places);
    files_json(json, &places);
    add_range_notes(&notes, history, plan, kept);
    json_strings(json, "notes", &notes);
    json_close(json, '}');
    progress_clear();
    for (size_t i = 0; i < notes.count; i++)
        note("%s: %s", history->name, notes.items[i]);
}
