#include "tools/profile/profile.h"

#include <stdlib.h>
#include <string.h>

#include "heap/format.h"
#include "sys/files.h"
#include "sys/order.h"

static int by_frames(const void *a, const void *b) {
    const CodeSite *const first = a, *const second = b;
    return memcmp(first->frames, second->frames, sizeof first->frames);
}

static void merge_sites(Profile *profile, const Count *count) {
    const size_t had = (size_t)profile->totals.site_count;
    const size_t all = had + (size_t)count->profiled.site_count;
    CodeSite *const sites = profile->sites = xrealloc(profile->sites, all + 1, sizeof(CodeSite));
    for (size_t i = had; i < all; i++)
        sites[i] = count->sites[i - had];
    qsort(sites, all, sizeof(CodeSite), by_frames);
    size_t kept = 0;
    for (size_t i = 0; i < all; i++)
        if (kept > 0 && by_frames(&sites[kept - 1], &sites[i]) == 0)
            site_add(&sites[kept - 1], &sites[i]);
        else
            sites[kept++] = sites[i];
    profile->totals.site_count = kept;
}

static void merge_costly(RankedRequest *kept, RankedRequest request) {
    size_t place = COSTLIEST_KEPT;
    for (; place > 0 && request.cost > kept[place - 1].cost; place--)
        if (place < COSTLIEST_KEPT)
            kept[place] = kept[place - 1];
    if (place < COSTLIEST_KEPT)
        kept[place] = request;
}

static void merge_totals(Profile *profile, const Profiled *more, const Trace *trace) {
    Profiled *const totals = &profile->totals;
    add_each(totals->calls, more->calls, CALL_KINDS);
    add_each(totals->costs, more->costs, CALL_KINDS);
    totals->growths += more->growths;
    totals->grown_bytes += more->grown_bytes;
    totals->growing_requests += more->growing_requests;
    totals->growing_cost += more->growing_cost;
    totals->resizes += more->resizes;
    totals->copies += more->copies;
    totals->copied_bytes += more->copied_bytes;
    totals->most_live = most(totals->most_live, more->most_live);
    for (size_t i = 0; i < COSTLIEST_KEPT; i++)
        merge_costly(profile->costliest, (RankedRequest){trace, (size_t)more->costliest[i].op,
                                                         more->costliest[i].cost});
}

static void add_count(Profile *profile, Result *result, const Count *count, const Trace *trace) {
    TraceWork *const row = &profile->traces[profile->trace_count++];
    *row = (TraceWork){.trace = trace, .events = count->events, .work = count->work};
    profile->cost += events_cost(&count->events);
    profile->requests += count->events.requests;
    if (!count->is_whole)
        result_note(result, "on %s the count stopped early, at line %u", path_name(trace->path),
                    (unsigned)trace->ops[count->events.requests - 1].line);
    if (count->sites == NULL)
        return;
    for (size_t i = 0; i < count->profiled.site_count; i++)
        row->basic_blocks += count->sites[i].turns;
    Trace counted = *trace;
    counted.op_count = (size_t)count->events.requests;
    profile->repeats += repeats_in(&counted);
    merge_totals(profile, &count->profiled, trace);
    merge_sites(profile, count);
}

/* Whether a block could have stayed shows in the placements alone. */
static void judge_moves(Profile *profile, const Measurement *measurement, const Trace *trace) {
    History history;
    if (history_of_passed(&history, measurement, trace, NULL))
        free(growths_of(&history, &(size_t){0}, &profile->moves));
    history_close(&history);
}

bool profile_collect(Profile *profile, Measurement *measurement, bool by_place, Error *why) {
    Result *const result = &measurement->result;
    *profile = (Profile){.traces = xcalloc(result->trace_count + 1, sizeof(TraceWork))};
    if (result->score.correct == 0)
        return true;
    const Allocator *const counted = count_build(&measurement->allocator, by_place, why);
    bool ok = counted != NULL;
    const BlockFormat format = ok && by_place
                                   ? format_infer(&measurement->allocator, &measurement->lab->setup)
                                   : (BlockFormat){0};
    const Trace *copier = NULL;
    uint64_t most_copied = 0;
    for (size_t i = 0; ok && i < result->trace_count; i++) {
        const Trace *const trace = result->traces[i].trace;
        if (!trace_is_valid(&result->traces[i]))
            continue;
        progress("profiling %s (%zu of %zu)", path_name(trace->path), i + 1, result->trace_count);
        Count count;
        ok = count_trace(&count, counted, &measurement->lab->setup, trace,
                         by_place ? &format : NULL, why);
        if (ok)
            add_count(profile, result, &count, trace);
        if (ok && count.profiled.copied_bytes > most_copied) {
            most_copied = count.profiled.copied_bytes;
            copier = trace;
        }
    }
    if (ok && copier != NULL && COST_OF_BYTE * profile->totals.copied_bytes > profile->cost / 20)
        judge_moves(profile, measurement, copier);
    if (ok && by_place) {
        profile->repeat = repeat_cost(counted, &measurement->lab->setup);
        profile->by = shares_of(profile->sites, (size_t)profile->totals.site_count,
                                allocator_executable(counted));
        if (!profile->by.has_lines)
            result_note(result, "functions and lines need addr2line (Debian: binutils)");
    }
    progress_clear();
    return ok;
}
