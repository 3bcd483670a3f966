#include "trace/gen.h"

#include <assert.h>
#include <stdlib.h>

#include "sys/random.h"
#include "trace/builder.h"

typedef struct {
    uint64_t id, size;
} LiveObject;

struct Generator {
    Builder builder;
    uint64_t random, next_id;
    size_t requests, live;
    LiveObject *objects; /* the live ones, oldest first unless `drop` has moved them */
    size_t count;
};

/* C leaves the order of a call's arguments open, so each draw is a statement of its own. */
static uint64_t draw(Generator *g, uint64_t low, uint64_t high) {
    return random_between(&g->random, low, high);
}

static bool chance(Generator *g, uint64_t percent) {
    return draw(g, 0, 99) < percent;
}

/* From `low` up, with each doubling `percent` as likely as the last. */
static uint64_t draw_skewed(Generator *g, uint64_t low, uint64_t high, uint64_t percent) {
    while (4 * low <= high && chance(g, percent))
        low *= 2;
    return draw(g, low, 2 * low - 1);
}

static size_t any(Generator *g) {
    return (size_t)draw(g, 0, g->count - 1);
}

/* Is there room for more, besides the frees at the end? */
static bool goes_on(const Generator *g) {
    return g->builder.trace.op_count + g->count + 2 <= g->requests;
}

static void emit(Generator *g, OpKind kind, uint64_t id, uint64_t size) {
    builder_add(&g->builder, kind, id, size, 0);
}

static void make(Generator *g, OpKind kind, uint64_t size) {
    g->objects = xgrow(g->objects, g->count, sizeof *g->objects);
    g->objects[g->count++] = (LiveObject){g->next_id, size};
    emit(g, kind, g->next_id++, size);
}

static void add(Generator *g, uint64_t size) {
    make(g, OP_MALLOC, size);
}

/* Frees an object; the newest takes its place. */
static void drop(Generator *g, size_t index) {
    emit(g, OP_FREE, g->objects[index].id, 0);
    g->objects[index] = g->objects[--g->count];
}

static void resize(Generator *g, size_t index, uint64_t size) {
    g->objects[index].size = size;
    emit(g, OP_REALLOC, g->objects[index].id, size);
}

/* Frees all but the first `kept`, in no order. */
static void drop_shuffled(Generator *g, size_t kept) {
    while (g->count > kept)
        drop(g, (size_t)draw(g, kept, g->count - 1));
}

static void play_coalesce(Generator *g) {
    while (goes_on(g)) {
        uint64_t total = 0;
        for (uint64_t pieces = draw(g, 2, 8); pieces > 0 && goes_on(g); pieces--) {
            add(g, draw(g, 500, 4000));
            total += g->objects[g->count - 1].size;
        }
        drop_shuffled(g, 0);
        if (goes_on(g))
            add(g, total);
        drop_shuffled(g, 0);
    }
}

static void churn(Generator *g, uint64_t largest, uint64_t calloc_percent) {
    while (goes_on(g)) {
        if (g->count > 0 && chance(g, g->count < g->live ? 25 : 60)) {
            drop(g, any(g));
        } else {
            const OpKind kind = chance(g, calloc_percent) ? OP_CALLOC : OP_MALLOC;
            make(g, kind, draw(g, 1, largest));
        }
    }
}

static void play_random(Generator *g) {
    churn(g, 6000, 0);
}

static void play_zeroed(Generator *g) {
    churn(g, 600, 50);
}

static void alternate_round(Generator *g, uint64_t small, uint64_t large) {
    const size_t pairs = g->live / 2 + 1;
    for (size_t i = 0; i < 2 * pairs && goes_on(g); i++)
        add(g, i % 2 == 0 ? small : large);
    for (size_t i = g->count; i-- > 0;)
        if (i % 2 == 1)
            drop(g, i);
    for (size_t i = 0; i < pairs && goes_on(g); i++)
        add(g, large + small);
    drop_shuffled(g, 0);
}

static void play_alternate(Generator *g) {
    while (goes_on(g)) {
        const uint64_t small = draw(g, 12, 72);
        alternate_round(g, small, small * draw(g, 5, 9));
    }
}

/* A round is slow where the holes and the larger requests share a size class. With a class for each
 * power of two, they do so in every other round here. */
static void steady_alternate(Generator *g) {
    for (uint64_t round = 0; goes_on(g); round++) {
        const uint64_t small = draw(g, 33, 56);
        alternate_round(g, small, round % 2 == 0 ? draw(g, 264, 376) : draw(g, 224, 232));
    }
}

static void grow_among(Generator *g, uint64_t step, uint64_t smallest, uint64_t largest) {
    add(g, draw(g, 256, 1024));
    while (goes_on(g)) {
        const uint64_t size = g->objects[0].size + draw(g, 1, step);
        resize(g, 0, size < 1 << 20 ? size : step);
        if (goes_on(g))
            add(g, draw(g, smallest, largest));
        if (g->count > 3)
            drop(g, (size_t)draw(g, 1, 2));
    }
}

static void play_grow(Generator *g) {
    grow_among(g, draw(g, 16, 96), 16, 120);
}

/* Once the block is last in the heap, it may never have to move again. Here it starts inside a
 * large free block, so it cannot get there early by chance. */
static void steady_grow(Generator *g) {
    const uint64_t step = draw(g, 44, 52), final_size = g->requests / 3 * step / 2;
    add(g, final_size * 4 / 5);
    drop(g, 0);
    grow_among(g, step, 1, 56);
}

/* Children come after their parent, so a subtree is a run of the newest objects. */
static void build_trees(Generator *g, uint64_t inner, uint64_t leaf) {
    while (goes_on(g)) {
        const size_t root = g->count;
        const uint64_t nodes = draw_skewed(g, 4, g->live, 60);
        for (uint64_t open = 1; open > 0 && goes_on(g); open--) {
            const bool branches = g->count - root + open < nodes && chance(g, open > 3 ? 50 : 90);
            add(g, branches ? inner : leaf);
            open += branches ? 2 : 0;
            if (!branches && goes_on(g) && chance(g, 30))
                add(g, draw(g, 2, 40));
        }
        const size_t kept = g->count > 2 * g->live ? g->live / 2 : chance(g, 40) ? g->count : root;
        while (g->count > kept)
            drop(g, g->count - 1);
    }
}

static void play_tree(Generator *g) {
    const uint64_t inner = 8 * draw(g, 5, 8);
    build_trees(g, inner, 8 * draw(g, 2, 4));
}

/* All of these sizes need the same padding, to within a word. */
static void steady_tree(Generator *g) {
    const uint64_t inner = draw(g, 45, 48);
    build_trees(g, inner, draw(g, 21, 24));
}

static void play_strings(Generator *g) {
    while (goes_on(g)) {
        const uint64_t action = g->count > 0 ? draw(g, 0, 99) : 99;
        const size_t index = g->count > 0 ? any(g) : 0;
        if (action < 20)
            resize(g, index, g->objects[index].size + draw_skewed(g, 1, 256, 75));
        else if (action < 25)
            resize(g, index, draw(g, 1, g->objects[index].size));
        else if (action < (g->count < g->live ? 45U : 70U))
            drop(g, index);
        else
            add(g, draw_skewed(g, 4, 1024, 60));
    }
}

static void play_queue(Generator *g) {
    size_t head = 0; /* the objects before it have been freed */
    while (g->builder.trace.op_count + (g->count - head) + 2 <= g->requests) {
        const size_t waiting = g->count - head;
        const bool filling = g->builder.trace.op_count / (2 * g->live) % 2 == 0;
        if (waiting == 0 || chance(g, filling && waiting < g->live ? 75 : 35))
            add(g, chance(g, 70) ? draw(g, 40, 120) : draw(g, 500, 1500));
        else
            emit(g, OP_FREE, g->objects[head++].id, 0);
    }
    for (; head < g->count; head++)
        emit(g, OP_FREE, g->objects[head].id, 0);
    g->count = 0;
}

/* Each phase holds about as many bytes as the others. */
static void run_phase(Generator *g, uint64_t typical, uint64_t scale) {
    const size_t before = g->count;
    const uint64_t objects = g->live * scale / (typical + 64) + 1;
    for (uint64_t i = 0; i < objects && goes_on(g); i++)
        add(g, draw(g, typical, typical + typical / 2));
    drop_shuffled(g, before < g->live ? before + (g->count - before) / 20 : 0);
}

static void play_phases(Generator *g) {
    while (goes_on(g))
        run_phase(g, (uint64_t)16 << draw(g, 0, 6), 192);
}

/* It matters whether larger sizes come after smaller ones, so each doubling has its fixed turn. */
static void steady_phases(Generator *g) {
    static const uint64_t sizes[] = {128, 16, 512, 64, 1024, 32, 256};
    for (size_t i = 0; goes_on(g); i = (i + 1) % COUNT_OF(sizes))
        run_phase(g, draw(g, sizes[i], sizes[i] + sizes[i] / 4), 136);
}

static void churn_skewed(Generator *g, uint64_t largest) {
    while (goes_on(g)) {
        if (g->count == 0 || chance(g, g->count < g->live ? 65 : 45)) {
            add(g, draw_skewed(g, 8, largest, 55));
            continue;
        }
        const uint64_t age = draw_skewed(g, 1, 2 * g->count, 65);
        drop(g, age <= g->count ? g->count - (size_t)age : 0);
    }
}

static void play_skewed(Generator *g) {
    churn_skewed(g, 1 << 16);
}

/* No block is so large that its place alone decides the heap's size. */
static void steady_skewed(Generator *g) {
    churn_skewed(g, 1 << 13);
}

/* Each wave has one small size, and about as many bytes as the others. */
static void play_survivors(Generator *g) {
    const uint64_t percent_kept = draw(g, 3, 12);
    while (goes_on(g)) {
        const size_t before = g->count;
        const uint64_t size = 8 * draw(g, 2, 16);
        for (uint64_t bytes = 0; bytes < 48 * g->live && goes_on(g); bytes += size)
            add(g, size);
        const size_t kept = before + (size_t)((g->count - before) * percent_kept / 100);
        while (g->count > kept)
            drop(g, (size_t)draw(g, before, g->count - 1));
    }
}

const Pattern patterns[] = {
    {"coalesce", "neighbours are freed, then their sum is asked for", play_coalesce, play_coalesce},
    {"random", "sizes and lifetimes at random", play_random, play_random},
    {"alternate", "small and large in turn; the large are replaced by larger", play_alternate,
     steady_alternate},
    {"grow", "one block grows by realloc while small ones come and go", play_grow, steady_grow},
    {"tree", "nodes of a few sizes, built and dropped a subtree at a time", play_tree, steady_tree},
    {"strings", "short strings that are appended to, cut and dropped", play_strings, play_strings},
    {"queue", "messages, freed in the order they came", play_queue, play_queue},
    {"phases", "each phase has its own sizes, and leaves a few survivors", play_phases,
     steady_phases},
    {"skewed", "mostly small and short-lived, with long tails in both", play_skewed, steady_skewed},
    {"zeroed", "calloc on memory that has been used", play_zeroed, play_zeroed},
    {"survivors", "waves of small objects of one size; a few of each stay", play_survivors, NULL},
    {0}};

const Pattern *gen_pattern(const char *name) {
    for (const Pattern *pattern = patterns; pattern->name != NULL; pattern++)
        if (string_is(name, pattern->name))
            return pattern;
    return NULL;
}

Trace gen_trace(const Pattern *pattern, uint64_t seed, size_t requests, size_t live) {
    assert(pattern->name != NULL && "the end of the table is not a pattern");
    Generator generator = {.random = seed, .requests = requests, .live = live};
    builder_start(&generator.builder, pattern->name);
    pattern->play(&generator);
    drop_shuffled(&generator, 0);
    free(generator.objects);
    return builder_finish(&generator.builder);
}
