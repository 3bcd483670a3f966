/* Delta debugging over whole blocks, then single requests, then sizes, until nothing more goes.
 *
 * Heap bugs depend on layout, so that alone can get stuck early. Two things help: a block can be
 * folded into the one before it, which keeps later blocks where they were; and if the result is
 * still long, short random samples of the original are tried too. */
#include "trace/shrink.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "sys/random.h"
#include "trace/builder.h"

enum { SHORT_ENOUGH = 8, SAMPLE_TRIES = 700, SAMPLE_BLOCKS = 48, COARSE_PARTS = 32 };

typedef struct {
    uint64_t size;
    uint32_t block; /* one life, from allocation to free; numbered in order of allocation */
    OpKind kind;
    bool on_null; /* in the original too, this free or realloc was of NULL */
} Step;

typedef struct {
    Step *steps;
    size_t count;
    uint32_t blocks;
} Script;

typedef struct {
    const char *path;
    Fails fails;
    void *context;
    size_t tries;
    bool has_given_up;
} Shrinker;

static Script script_of(const Trace *trace) {
    Script script = {xcalloc(trace->op_count + 1, sizeof(Step)), trace->op_count, 0};
    uint32_t *const lives = xcalloc(trace->slot_count, sizeof *lives); /* block + 1, by slot */
    for (size_t i = 0; i < trace->op_count; i++) {
        const Op op = trace->ops[i];
        const bool is_new = lives[op.slot] == 0;
        const uint32_t block = is_new ? script.blocks++ : lives[op.slot] - 1;
        const bool ends = op.kind == OP_FREE || (op.kind == OP_REALLOC && op.size == 0);
        script.steps[i] = (Step){op.size, block, (OpKind)op.kind, is_new};
        lives[op.slot] = ends ? 0 : block + 1;
    }
    free(lives);
    return script;
}

static Script copy_of(const Script *script) {
    Script copy = *script;
    copy.steps = xcalloc(script->count + 1, sizeof(Step));
    memcpy(copy.steps, script->steps, script->count * sizeof(Step));
    return copy;
}

#define REMOVED UINT32_MAX /* in place of a block */

/* Drops the steps marked REMOVED and numbers the blocks anew. If a block's allocation was dropped,
 * its next realloc becomes a malloc: a NULL argument that the original never had could be another
 * bug. */
static void compact(Script *script) {
    uint32_t *const numbers = xcalloc((size_t)script->blocks + 1, sizeof *numbers);
    size_t kept = 0;
    uint32_t blocks = 0;
    for (size_t i = 0; i < script->count; i++) {
        Step step = script->steps[i];
        if (step.block == REMOVED)
            continue;
        if (numbers[step.block] == 0) {
            if (!step.on_null && step.size == 0)
                continue;
            step.kind = step.on_null ? step.kind : OP_MALLOC;
            step.on_null = true;
            numbers[step.block] = ++blocks;
        }
        step.block = numbers[step.block] - 1;
        script->steps[kept++] = step;
    }
    script->count = kept;
    script->blocks = blocks;
    free(numbers);
}

/* False if the sizes overflow. */
static bool build(const Script *script, const char *path, Trace *trace) {
    Builder builder;
    Error error;
    bool ok = true;
    builder_start(&builder, path);
    for (size_t i = 0; i < script->count && ok; i++) {
        const Step step = script->steps[i];
        ok = builder_try(&builder, step.kind, step.block, step.size, 0, &error);
    }
    *trace = builder_finish(&builder);
    return ok;
}

/* Takes `candidate` over. If it fails, it replaces `best`. */
static bool attempt(Shrinker *shrinker, Script *best, Script candidate) {
    Trace trace;
    compact(&candidate);
    size_t needed = candidate.count;
    const bool fails = build(&candidate, shrinker->path, &trace) && candidate.count > 0 &&
                       !shrinker->has_given_up &&
                       shrinker->fails(&trace, &needed, shrinker->context);
    shrinker->has_given_up |= needed == 0 && candidate.count > 0;
    trace_free(&trace);
    progress("shrinking: %zu requests left, after %zu replays", best->count, ++shrinker->tries);
    free(fails ? best->steps : candidate.steps);
    if (fails) {
        *best = candidate;
        best->count = needed;
        compact(best);
    }
    return fails;
}

typedef enum { DROP_BLOCKS, FOLD_BLOCKS, DROP_STEPS } Reduction;

static size_t units(const Script *script, Reduction move) {
    return move == DROP_STEPS ? script->count : script->blocks;
}

/* Without the blocks or steps from `first` to before `end`. */
static Script without(const Script *script, Reduction move, size_t first, size_t end) {
    Script rest = copy_of(script);
    uint64_t bytes = 0;
    for (size_t i = 0; i < rest.count; i++) {
        Step *const step = &rest.steps[i];
        const size_t unit = move == DROP_STEPS ? i : step->block;
        if (unit >= first && unit < end) {
            bytes += step->on_null ? (step->size + 15) / 8 * 8 : 0; /* with typical tags */
            step->block = REMOVED;
        }
    }
    for (size_t i = 0; move == FOLD_BLOCKS && i < rest.count; i++)
        if (rest.steps[i].block == first - 1 && rest.steps[i].size > 0)
            rest.steps[i].size += bytes;
    return rest;
}

/* Tries to remove halves, then quarters, and so on, down to one of `parts`. */
static bool remove_chunks(Shrinker *shrinker, Script *best, Reduction move, size_t parts) {
    const size_t before = best->count, least = move == FOLD_BLOCKS;
    for (size_t chunk = units(best, move); chunk > 1 || (chunk == 1 && units(best, move) == 1);) {
        chunk = ((chunk < units(best, move) ? chunk : units(best, move)) + 1) / 2;
        if (chunk < units(best, move) / parts)
            break;
        for (size_t first = least; first < units(best, move) && !shrinker->has_given_up;)
            if (!attempt(shrinker, best, without(best, move, first, first + chunk)))
                first += chunk;
        if (chunk == 1)
            break;
    }
    return best->count < before;
}

/* Changes the size of one step, or with `all` of every step that has that size. */
static bool try_size(Shrinker *shrinker, Script *best, size_t index, uint64_t size, bool all) {
    Script candidate = copy_of(best);
    for (size_t i = 0; i < candidate.count; i++)
        if (i == index || (all && best->steps[i].size == best->steps[index].size))
            candidate.steps[i].size = size;
    return attempt(shrinker, best, candidate);
}

static bool shrink_size(Shrinker *shrinker, Script *best, size_t index, bool all) {
    const uint64_t before = best->steps[index].size;
    if (before <= 1 || try_size(shrinker, best, index, 1, all))
        return before > 1;
    /* Steps of 16 keep the size's remainder, which many bugs depend on. */
    uint64_t low = 0, high = (before - 1) / 16;
    const uint64_t rest = before - 16 * high;
    while (low < high && index < best->count) {
        const uint64_t middle = low + (high - low) / 2;
        if (try_size(shrinker, best, index, 16 * middle + rest, all))
            high = middle;
        else
            low = middle + 1;
    }
    return index >= best->count || best->steps[index].size < before;
}

static bool is_first_of_several(const Script *script, size_t index) {
    size_t others = 0;
    for (size_t i = 0; i < script->count; i++)
        if (i != index && script->steps[i].size == script->steps[index].size) {
            if (i < index)
                return false;
            others++;
        }
    return others > 0;
}

static bool shrink_sizes(Shrinker *shrinker, Script *best) {
    bool changed = false;
    for (size_t i = 0; i < best->count && !shrinker->has_given_up; i++)
        if (is_first_of_several(best, i))
            changed |= shrink_size(shrinker, best, i, true);
    for (size_t i = 0; i < best->count && !shrinker->has_given_up; i++)
        changed |= shrink_size(shrinker, best, i, false);
    return changed;
}

static void remove_all(Shrinker *shrinker, Script *best, size_t parts) {
    while (remove_chunks(shrinker, best, DROP_BLOCKS, parts) ||
           (best->count > SHORT_ENOUGH && remove_chunks(shrinker, best, FOLD_BLOCKS, parts)) ||
           remove_chunks(shrinker, best, DROP_STEPS, parts)) {
    }
}

/* The requests of a few blocks that were allocated near each other, at most `limit` of them. */
static Script sample_of(const Script *script, uint64_t *random, size_t limit) {
    Script sample = {xcalloc(limit + 1, sizeof(Step)), 0, script->blocks};
    const uint64_t stride = (uint64_t)1 << random_between(random, 0, 4);
    const uint64_t width = stride * random_between(random, 3, SAMPLE_BLOCKS);
    const uint64_t first = random_between(random, 0, script->blocks - 1);
    const uint64_t salt = random_next(random);
    for (size_t i = 0; i < script->count && sample.count < limit; i++) {
        const uint32_t block = script->steps[i].block;
        if (block - first < width && scramble(salt + block) % stride == 0)
            sample.steps[sample.count++] = script->steps[i];
    }
    return sample;
}

static void try_random_samples(Shrinker *shrinker, Script *best, const Script *original) {
    uint64_t random = 1;
    const size_t end = shrinker->tries + SAMPLE_TRIES;
    while (best->count > SHORT_ENOUGH && shrinker->tries < end && !shrinker->has_given_up) {
        Script sample = {.count = best->count};
        if (!attempt(shrinker, &sample, sample_of(original, &random, 4 * SAMPLE_BLOCKS)))
            continue;
        remove_all(shrinker, &sample, SIZE_MAX);
        const bool wins = sample.count < best->count;
        free(wins ? best->steps : sample.steps);
        *best = wins ? sample : *best;
    }
}

Trace shrink_trace(const Trace *failing, const char *path, Fails fails, void *context) {
    assert(fails != NULL && "shrinking needs a test");
    Shrinker shrinker = {path, fails, context, 0, false};
    Script original = script_of(failing), best = copy_of(&original);
    attempt(&shrinker, &best, copy_of(&original));
    remove_all(&shrinker, &best, COARSE_PARTS);
    try_random_samples(&shrinker, &best, &original);
    do
        remove_all(&shrinker, &best, SIZE_MAX);
    while (shrink_sizes(&shrinker, &best));
    progress_clear();
    Trace small;
    build(&best, path, &small);
    free(original.steps), free(best.steps);
    return small;
}
