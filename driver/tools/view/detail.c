#include "tools/view/detail.h"

#include <stdlib.h>
#include <string.h>

#include "tools/view/column.h"

enum { CODE_SAMPLE_STEP = 2, LONGEST_CALL = 5, MOST_CODE_SAMPLES = 200000, MOST_WRITERS = 1 << 14 };

/* How a value is written: as it is, as its distance from the word, or in two halves. */
typedef enum { FORM_PLAIN, FORM_POINTER, FORM_WIDE, FORMS } ValueForm;

static void open_moments(Json *json, const char *key, size_t first, size_t count) {
    json_open(json, key, '{');
    json_count(json, "first", first);
    json_count(json, "last", first + count - 1);
}

void walk_json(Json *json, const Walks *walks, bool is_inferred) {
    Column offsets = {0}, sizes = {0}, shapes = {0}, births = {0}, lives = {0};
    Column lists = {0}, befores = {0};
    for (size_t i = 0; i < walks->life_count; i++) {
        const PartLife *const life = &walks->lives[i];
        const Part *const part = &life->part;
        column_add_step(&offsets, part->offset);
        column_add(&sizes, part->size);
        column_add(&shapes, part->kind + 16U * (part->header_size + 256U * part->footer_size));
        column_add_step(&births, life->born);
        column_add(&lives, life->died == NEVER_DIES ? 0 : life->died - life->born);
        if (part->kind != PART_LIST && part->kind != PART_QUICK)
            continue;
        column_add(&lists, part->list);
        column_add(&befores, part->before > 0 ? 1 + difference(part->before - 1, part->offset) : 0);
    }
    open_moments(json, "walk", walks->first, walks->count);
    json_bool(json, "isInferred", is_inferred);
    json_column(json, "offsets", &offsets);
    json_column(json, "sizes", &sizes);
    json_column(json, "shapes", &shapes);
    json_column(json, "births", &births);
    json_column(json, "lives", &lives);
    json_column(json, "lists", &lists);
    json_column(json, "befores", &befores);
    json_close(json, '}');
}

/* A store instruction with its callers and its width. */
typedef struct {
    const StoredWord *firsts[MOST_WRITERS]; /* a store of each */
    size_t count;
    uint16_t slots[2 * MOST_WRITERS]; /* a hash table of 1 + an index, or 0 */
} Writers;

/* The index of a store's writer, or MOST_WRITERS if there is no room for another. */
static size_t writer_of(Writers *writers, const StoredWord *store) {
    size_t slot = (size_t)((store->frames[0] + 31 * store->frames[1] + 997 * store->frames[2]) %
                           COUNT_OF(writers->slots));
    for (; writers->slots[slot] != 0; slot = (slot + 1) % COUNT_OF(writers->slots)) {
        const StoredWord *const first = writers->firsts[writers->slots[slot] - 1];
        if (first->width == store->width &&
            memcmp(first->frames, store->frames, sizeof store->frames) == 0)
            return writers->slots[slot] - 1U;
    }
    if (writers->count == MOST_WRITERS)
        return MOST_WRITERS;
    writers->firsts[writers->count++] = store;
    writers->slots[slot] = (uint16_t)writers->count;
    return writers->count - 1;
}

static void add_words(Json *json, const Stores *stores, Writers *writers) {
    Column moments = {0}, offsets = {0}, indices = {0}, values = {0};
    for (size_t i = 0; i < stores->word_count; i++) {
        const StoredWord *const store = &stores->words[i];
        const size_t writer = writer_of(writers, store);
        if (writer == MOST_WRITERS)
            continue;
        const ValueForm form = store->is_pointer           ? FORM_POINTER
                               : store->value > UINT32_MAX ? FORM_WIDE
                                                           : FORM_PLAIN;
        column_add_step(&moments, store->moment);
        column_add_step(&offsets, store->offset);
        column_add(&indices, writer * FORMS + form);
        column_add(&values, form == FORM_POINTER ? difference(store->value, store->offset)
                                                 : (uint32_t)store->value);
        if (form == FORM_WIDE)
            column_add(&values, store->value >> 32);
    }
    json_column(json, "moments", &moments);
    json_column(json, "offsets", &offsets);
    json_column(json, "writers", &indices);
    json_column(json, "values", &values);
}

/* Each request is the distances between its basic blocks, each plus 1, and then a 0. */
static void add_runs(Json *json, const Stores *stores) {
    Column runs = {0};
    for (size_t i = 0, last = 0; i < stores->run_count; i++) {
        const bool ends = stores->runs[i] == END_OF_RUN;
        column_add(&runs, ends ? 0 : 1 + difference(stores->runs[i], last));
        last = ends ? 0 : stores->runs[i];
    }
    json_column(json, "runs", &runs);
}

/* Addresses to look up, in groups. */
typedef struct {
    uint64_t *pcs;
    size_t count;
    size_t *ends; /* of each group */
    size_t group_count;
} Lookup;

static void lookup_add(Lookup *lookup, uint64_t pc) {
    lookup->pcs = xgrow(lookup->pcs, lookup->count, sizeof pc);
    lookup->pcs[lookup->count++] = pc;
}

static void lookup_end_group(Lookup *lookup) {
    lookup->ends = xgrow(lookup->ends, lookup->group_count, sizeof *lookup->ends);
    lookup->ends[lookup->group_count++] = lookup->count;
}

/* Adds a count, and that many places: those of some addresses, each once. An inlined line is
 * followed by its callers, or with `outer_first` comes after them. */
static void add_places(Column *column, Places *places, const Origin *origins, size_t count,
                       bool outer_first) {
    size_t *seen = NULL, seen_count = 0;
    for (size_t i = 0; i < count; i++)
        for (size_t n = 0; n < origins[i].count; n++) {
            const size_t depth = outer_first ? origins[i].count - 1 - n : n;
            const size_t place = places_add(places, &origins[i].lines[depth]);
            bool is_new = place != NO_PLACE;
            for (size_t earlier = 0; is_new && earlier < seen_count; earlier++)
                is_new = seen[earlier] != place;
            if (!is_new)
                continue;
            seen = xgrow(seen, seen_count, sizeof place);
            seen[seen_count++] = place;
        }
    column_add(column, seen_count);
    for (size_t i = 0; i < seen_count; i++)
        column_add(column, seen[i]);
    free(seen);
}

static bool is_whole_function(const Origin *origins, size_t count, const SourceLine *line) {
    for (const Origin *origin = origins; origin < origins + count; origin++)
        if (origin->count > 0 && origin->lines->line != line->line &&
            string_is(origin->lines->function, line->function))
            return false;
    return true;
}

/* `first` is the instruction before a basic block, which then goes up to `end`. Instructions that
 * belong to no line carry on the line before them, which need not have run. This skips them. */
static size_t first_own_line(const Origin *origins, size_t count, size_t first, size_t end) {
    const Origin *const before = &origins[first++];
    if (before->count == 0 || is_whole_function(origins, count, before->lines))
        return first;
    while (first < end && origins[first].count > 0 &&
           origins[first].lines->line == before->lines->line)
        first++;
    return first;
}

static bool add_lines(Json *json, const Stores *stores, const Writers *writers,
                      const Allocator *build, Places *places) {
    Lookup lookup = {0};
    for (size_t i = 0; i < writers->count; i++, lookup_end_group(&lookup))
        for (size_t call = 0; call < EVENT_FRAMES && writers->firsts[i]->frames[call] != 0; call++)
            lookup_add(&lookup, writers->firsts[i]->frames[call]);
    for (size_t i = 0; i < stores->code_count; i++, lookup_end_group(&lookup)) {
        lookup_add(&lookup, stores->code[i].start - LONGEST_CALL);
        for (uint64_t pc = stores->code[i].start;
             pc <= stores->code[i].end && lookup.count < MOST_CODE_SAMPLES; pc += CODE_SAMPLE_STEP)
            lookup_add(&lookup, pc);
    }
    Origin *const found = symbols_find(allocator_executable(build), lookup.pcs, lookup.count);
    const bool has_lines = found != NULL;
    Origin *const origins = has_lines ? found : xcalloc(lookup.count + 1, sizeof *origins);
    Column calls = {0}, code = {0};
    for (size_t group = 0, first = 0; group < lookup.group_count; first = lookup.ends[group++]) {
        const size_t end = lookup.ends[group];
        const bool is_writer = group < writers->count;
        if (is_writer)
            column_add(&calls, writers->firsts[group]->width);
        else
            first = first_own_line(origins, lookup.count, first, end);
        add_places(is_writer ? &calls : &code, places, origins + first, end - first, !is_writer);
    }
    json_column(json, "calls", &calls);
    json_column(json, "code", &code);
    return has_lines;
}

bool stores_json(Json *json, const Stores *stores, const Allocator *build, Places *places) {
    Writers *const writers = xcalloc(1, sizeof *writers);
    open_moments(json, "stores", stores->first, stores->count);
    add_words(json, stores, writers);
    add_runs(json, stores);
    const bool has_lines = add_lines(json, stores, writers, build, places);
    json_open(json, "places", '[');
    for (size_t place = 0; place < places->count; place++) {
        json_open(json, NULL, '{');
        place_json(json, places, place);
        json_close(json, '}');
    }
    json_close(json, ']');
    json_close(json, '}');
    return has_lines;
}
