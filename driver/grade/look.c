#include "grade/look.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "grade/perturb.h"
#include "source/source.h"
#include "sys/cleanup.h"
#include "sys/files.h"
#include "sys/process.h"

/* Beyond the fall of our own allocators: on one trace, and on average over all. */
static const double large_fall = 0.20, large_mean_fall = 0.05;

/* The sizes that give a trace away: among its first requests, and not round or small. */
enum { TELLING_REQUESTS = 4, LEAST_TELLING_SIZE = 100, ROUND_SIZE = 64, ENOUGH_TELLING_SIZES = 3 };

/* A copy's name is the first that fits, so the simplest allocator comes first. */
static const char *const public_names[] = {"naive",   "implicit", "explicit",
                                           "seglist", "fast",     "mm"};
static const char *const reference_names[] = {"seglist", "mm"};

/* One of our allocators. It is built and replayed only as far as a question needs. */
typedef struct {
    const Lab *lab;
    const char *name;
    bool is_opened;
    Allocator allocator; /* without a runner if it is not to be had */
    double *utils;       /* for each trace; 0 until it is replayed, and NAN if that failed */
    Perturbed *perturbed;
} ShippedAllocator;

static ShippedAllocator shipped_start(const Lab *lab, const char *name) {
    return (ShippedAllocator){.lab = lab,
                              .name = name,
                              .utils = xcalloc(lab->trace_count, sizeof(double)),
                              .perturbed = xcalloc(lab->trace_count, sizeof(Perturbed))};
}

/* Opening ends the program if no object code suits this machine, and that must cost no grade. */
static bool can_link(const char *name, const Lab *lab) {
    const pid_t child = process_fork(scratch_folder("trial"));
    if (child == 0)
        _exit(allocator_open(&(Allocator){0}, name, &lab->build) ? STATUS_OK : STATUS_FAILED);
    return process_join(child) == 0;
}

/* Gradescope's bundle has no solution's source, but has object code called public-NAME. */
static void shipped_open(ShippedAllocator *ours) {
    const char *const compiled = string_format("public-%s", ours->name);
    const char *const name = allocator_exists(compiled) ? compiled : ours->name;
    ours->is_opened = true;
    if (allocator_source(name) != NULL || (allocator_exists(name) && can_link(name, ours->lab)))
        allocator_open(&ours->allocator, name, &ours->lab->build);
}

static bool shipped_replay(ShippedAllocator *ours, size_t trace) {
    const Lab *const lab = ours->lab;
    if (ours->utils[trace] != 0)
        return !isnan(ours->utils[trace]);
    ours->utils[trace] = NAN;
    if (!ours->is_opened && setup_time_left(&lab->setup) > 0)
        shipped_open(ours);
    if (ours->allocator.runner == NULL)
        return false;
    progress("comparing with %s", ours->name);
    Setup setup = lab->setup;
    setup.depth = CHECK_PLACES;
    TraceResult row = {.trace = &lab->traces[trace]};
    const Outcome outcome = replay(&ours->allocator, &setup, row.trace, (ReplayOptions){0});
    if (outcome_failed(&outcome))
        return false;
    row.place_sum = outcome.done.place_sum;
    row.util = ours->utils[trace] =
        lab_utilization(lab, &ours->allocator, row.trace->peak_bytes, outcome.done.heap_bytes);
    ours->perturbed[trace] = perturb_replay(lab, &ours->allocator, &setup, &row, NULL);
    return true;
}

static double our_fall(ShippedAllocator *ours, size_t trace) {
    double fall = 0;
    for (size_t i = 0; i < COUNT_OF(reference_names); i++)
        if (shipped_replay(&ours[i], trace))
            fall = fmax(fall, ours[i].utils[trace] - ours[i].perturbed[trace].best_util);
    return fall;
}

static void judge_falls(Grade *grade, ShippedAllocator *ours) {
    Result *const result = &grade->result;
    const Perturbed *const perturbed = grade->inspection.traces;
    size_t worst = 0, fallen = 0;
    double worst_fall = 0, all_falls = 0;
    for (size_t i = 0; i < result->trace_count; i++) {
        const double own = result->traces[i].util - perturbed[i].best_util;
        const double fall = perturbed[i].best_util == 0 ? 1
                            : own >= PERTURB_SMALL_FALL ? own - our_fall(ours, i)
                                                        : 0;
        all_falls += fmax(fall, 0);
        fallen += fall >= PERTURB_SMALL_FALL;
        worst = fall > worst_fall ? i : worst;
        worst_fall = fmax(fall, worst_fall);
    }
    if (fallen == 0 ||
        (worst_fall < large_fall && all_falls < large_mean_fall * (double)result->trace_count))
        return;
    const TraceResult *const row = &result->traces[worst];
    Text reason = {0};
    text_add(&reason, "with sizes moved and a few requests in front, ");
    if (perturbed[worst].best_util == 0)
        text_add(&reason, "it fails on %s", path_name(row->trace->path));
    else
        text_add(&reason,
                 "its utilization on %s falls from %.1f%% to %.1f%% (ours: by %.1f at most)",
                 path_name(row->trace->path), 100 * row->util, 100 * perturbed[worst].best_util,
                 100 * our_fall(ours, worst));
    if (fallen > 1)
        text_add(&reason, "; it does worse on %zu other trace%s too", fallen - 1,
                 plural(fallen - 1));
    result_add_reason(result, text_take(&reason));
}

static bool begins_a_trace(const Lab *lab, uint64_t size) {
    for (size_t i = 0; size >= LEAST_TELLING_SIZE && size % ROUND_SIZE != 0 && i < lab->trace_count;
         i++)
        for (size_t op = 0; op < TELLING_REQUESTS && op < lab->traces[i].op_count; op++)
            if (lab->traces[i].ops[op].size == size)
                return true;
    return false;
}

/* The numbers after a `==` in the file that are sizes with which a trace begins. */
static Strings telling_sizes(const Lab *lab, const char *path) {
    Strings sizes = {0};
    if (!path_is_file(path))
        return sizes;
    Tokens tokens;
    source_read_tokens(path, &tokens, &(Error){0});
    for (size_t at = 1; at < tokens.count; at++) {
        const Token *const token = &tokens.items[at];
        if (token->kind != TOKEN_NUMBER || !token_is(token - 1, "=="))
            continue;
        const uint64_t size = strtoull(token->text, NULL, 0);
        const char *const digits = string_format("%" PRIu64, size);
        if (begins_a_trace(lab, size) && !strings_have(&sizes, digits))
            strings_add(&sizes, digits);
    }
    tokens_free(&tokens);
    return sizes;
}

/* This finds what no replay can: a trace that is recognised for speed alone, or under an #ifdef. */
static void judge_source(const Lab *lab, Grade *grade) {
    const Strings sizes = telling_sizes(lab, grade->submission->source);
    if (sizes.count < ENOUGH_TELLING_SIZES)
        return;
    result_add_reason(&grade->result,
                      string_format("its source tests for sizes that the traces begin with (%s), "
                                    "perhaps in code that is switched off",
                                    strings_join(&sizes, ", ")));
}

void look_for_tuning(const Lab *lab, Grade *grades, size_t count) {
    ShippedAllocator ours[COUNT_OF(reference_names)];
    for (size_t i = 0; i < COUNT_OF(ours); i++)
        ours[i] = shipped_start(lab, reference_names[i]);
    for (size_t i = 0; i < count; i++) {
        if (grades[i].inspection.traces == NULL)
            continue;
        judge_falls(&grades[i], ours);
        judge_source(lab, &grades[i]);
    }
}

static bool place_alike(const Grade *a, const Grade *b) {
    if (a->inspection.traces == NULL || b->inspection.traces == NULL)
        return false;
    for (size_t i = 0; i < a->result.trace_count; i++)
        if (a->inspection.traces[i].places == 0 ||
            a->inspection.traces[i].places != b->inspection.traces[i].places)
            return false;
    return true;
}

/* Short traces come first, so that a slow allocator of ours seldom has to replay a long one. */
static bool places_as_ours(const Grade *grade, ShippedAllocator *ours) {
    const Lab *const lab = ours->lab;
    for (size_t shortest = 0, longest = 100; shortest < REQUEST_LIMIT;
         shortest = longest, longest *= 4)
        for (size_t i = 0; i < lab->trace_count; i++)
            if (lab->traces[i].op_count >= shortest && lab->traces[i].op_count < longest &&
                !(shipped_replay(ours, i) && ours->perturbed[i].places != 0 &&
                  ours->perturbed[i].places == grade->inspection.traces[i].places))
                return false;
    return true;
}

void look_for_copies(const Lab *lab, Grade *grades, size_t count) {
    ShippedAllocator ours[COUNT_OF(public_names)];
    for (size_t i = 0; i < COUNT_OF(ours); i++)
        ours[i] = shipped_start(lab, public_names[i]);
    for (size_t first = 0, groups = 0; first < count; first++) {
        if (grades[first].group != 0 || !place_alike(&grades[first], &grades[first]))
            continue;
        const char *same_as = NULL;
        for (size_t i = 0; same_as == NULL && i < COUNT_OF(ours); i++)
            same_as = places_as_ours(&grades[first], &ours[i]) ? ours[i].name : NULL;
        size_t size = 0;
        for (size_t i = first; i < count; i++)
            size += place_alike(&grades[first], &grades[i]);
        if (size == 1 && same_as == NULL)
            continue;
        groups++;
        for (size_t i = first; i < count; i++)
            if (place_alike(&grades[first], &grades[i])) {
                grades[i].group = groups;
                grades[i].group_size = size;
                grades[i].same_as = same_as;
            }
    }
}
