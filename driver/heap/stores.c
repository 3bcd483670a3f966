#include "heap/stores.h"

#include <stdlib.h>
#include <string.h>

#include "sys/order.h"

/* ---- Words ---- */

/* A hash table of each offset's last word: 1 + its index, or 0. */
typedef struct {
    uint32_t *slots;
    size_t size;
} LastWords;

static uint32_t *last_word_at(const Stores *stores, LastWords last, uint64_t offset) {
    size_t slot = (size_t)(offset * UINT64_C(0x9E3779B97F4A7C15) >> 32) % last.size;
    while (last.slots[slot] != 0 && stores->words[last.slots[slot] - 1].offset != offset)
        slot = (slot + 1) % last.size;
    return &last.slots[slot];
}

/* An earlier store of the same request to that word gets a `width` of 0. But a copy stays: it may
 * have run over a tag, which the later store only passes on. */
static void add_stored_word(Stores *stores, LastWords last, StoredWord word) {
    uint32_t *const slot = last_word_at(stores, last, word.offset);
    if (*slot != 0 && stores->words[*slot - 1].moment == word.moment &&
        !stores->words[*slot - 1].is_copied)
        stores->words[*slot - 1].width = 0;
    stores->words[stores->word_count++] = word;
    *slot = (uint32_t)stores->word_count;
}

/* A copy does not say how wide its words are. Eight bytes are one word if they are a pointer, or
 * were one word before; else they may well be two tags. */
static void add_copied_words(Stores *stores, LastWords last, StoredWord word) {
    const uint32_t before = *last_word_at(stores, last, word.offset);
    if (word.is_pointer || (before != 0 && stores->words[before - 1].width == word.width)) {
        add_stored_word(stores, last, word);
        return;
    }
    StoredWord half = word;
    half.width = sizeof(uint32_t);
    for (unsigned at = 0; at + half.width <= word.width; at += half.width) {
        half.offset = word.offset + at;
        half.value = (uint32_t)(word.value >> 8 * at);
        add_stored_word(stores, last, half);
    }
}

static int compare_moments(const void *a, const void *b) {
    const StoredWord *const left = a, *const right = b;
    return compare_counts(left->moment, right->moment);
}

/* The words from before the first moment come first, but in no order. */
static void tidy_words(Stores *stores) {
    size_t kept = 0, early = 0;
    for (size_t i = 0; i < stores->word_count; i++) {
        if (stores->words[i].width == 0)
            continue;
        early += stores->words[i].moment < stores->first;
        stores->words[kept++] = stores->words[i];
    }
    stores->word_count = kept;
    if (early > 0)
        qsort(stores->words, early, sizeof *stores->words, compare_moments);
}

static void gather_words(Stores *stores, const Recording *recording, uint64_t heap_limit) {
    /* An event gives at most two words, so a slot is always free. */
    stores->words = xcalloc(2 * recording->event_count, sizeof *stores->words);
    const size_t slots = 3 * recording->event_count;
    const LastWords last = {xcalloc(slots, sizeof(uint32_t)), slots};
    const uint64_t base = recording->events[0].address;
    for (size_t i = 0, reached = 0; i < recording->event_count; i++) {
        const Event *const event = &recording->events[i];
        StoredWord word = {.offset = event->address - base,
                           .value = event->value - (event->is_pointer ? base : 0),
                           .moment = event->moment,
                           .width = (uint16_t)event->size,
                           .is_pointer = event->is_pointer,
                           .is_copied = event->is_copied};
        memcpy(word.frames, event->frames, sizeof word.frames);
        if (event->kind != EVENT_STORE || event->size > sizeof word.value ||
            (word.is_pointer && word.value > heap_limit) || word.moment < reached ||
            word.moment >= stores->first + stores->count)
            continue;
        if (word.offset > heap_limit) {
            word.offset = event->address;
            stores->others = xgrow(stores->others, stores->other_count, sizeof word);
            stores->others[stores->other_count++] = word;
            continue;
        }
        reached = word.moment >= stores->first ? word.moment : 0;
        if (event->is_copied)
            add_copied_words(stores, last, word);
        else
            add_stored_word(stores, last, word);
    }
    free(last.slots);
    tidy_words(stores);
}

/* ---- Code ---- */

/* The index of the first basic block that starts at this address or later. */
static size_t code_from(const Stores *stores, uint64_t address) {
    size_t first = 0;
    for (size_t past = stores->code_count; first < past;) {
        const size_t middle = (first + past) / 2;
        if (stores->code[middle].start < address)
            first = middle + 1;
        else
            past = middle;
    }
    return first;
}

/* Returns the number of runs whose basic blocks there was room for. */
static size_t gather_code(Stores *stores, const Recording *recording) {
    for (size_t i = 0; i < recording->run_count; i++) {
        const CodeRun *const run = &recording->runs[i];
        const size_t at = code_from(stores, run->address);
        if (at < stores->code_count && stores->code[at].start == run->address)
            continue;
        if (stores->code_count == BASIC_BLOCK_LIMIT)
            return i;
        stores->code = xgrow(stores->code, stores->code_count, sizeof *stores->code);
        memmove(stores->code + at + 1, stores->code + at,
                (stores->code_count++ - at) * sizeof *stores->code);
        stores->code[at] = (CodeRange){run->address, run->address + run->length};
    }
    return recording->run_count;
}

static void gather_runs(Stores *stores, const Recording *recording) {
    const size_t known = gather_code(stores, recording);
    stores->runs = xcalloc(known + stores->count, sizeof *stores->runs);
    for (size_t moment = stores->first, i = 0; moment < stores->first + stores->count; moment++) {
        for (; i < known && recording->runs[i].moment <= moment; i++)
            stores->runs[stores->run_count++] =
                (uint32_t)code_from(stores, recording->runs[i].address);
        stores->runs[stores->run_count++] = END_OF_RUN;
    }
}

Stores stores_of(const Recording *recording, Moments wanted, uint64_t heap_limit) {
    Stores stores = {.first = wanted.first};
    if (recording->event_count == 0)
        return stores;
    const size_t reached = recording_reach(recording);
    const size_t past = (size_t)least(reached + !recording->is_cut, wanted.last + 1);
    if (past <= wanted.first)
        return stores;
    stores.count = past - wanted.first;
    gather_words(&stores, recording, heap_limit);
    gather_runs(&stores, recording);
    return stores;
}

void stores_free(Stores *stores) {
    free(stores->words);
    free(stores->others);
    free(stores->code);
    free(stores->runs);
    *stores = (Stores){0};
}
