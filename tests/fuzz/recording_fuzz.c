/* Any bytes as the records of a replay, and whatever is made of them: walks, heaps and stores. */
#include <assert.h>
#include <stdlib.h>

#include "heap/heap.h"
#include "heap/stores.h"
#include "heap/walks.h"

enum { HEAP_LIMIT = 1 << 20, FIRST = 1, LAST = 6, SPREAD = 4 };

static void check_walks(const Recording *recording) {
    Walks walks = walks_of(recording, (Moments){FIRST, LAST});
    assert(walks.count <= LAST - FIRST + 1);
    for (size_t i = 0; i < walks.life_count; i++)
        assert(walks.lives[i].born >= FIRST && walks.lives[i].born < walks.lives[i].died);
    size_t count = 0;
    Part *const parts = walks_at(&walks, LAST, &count);
    const Payloads none = {.moment = LAST, .heap_bytes = HEAP_LIMIT, .alignment = 8};
    Heap heap = {0};
    Error fault;
    if (count > 0 && heap_from_walk(&heap, &none, parts, count, &fault))
        assert(heap.pieces[heap.piece_count - 1].end == HEAP_LIMIT);
    heap_free(&heap);
    free(parts);
    walks_free(&walks);
}

static void check_stores(const Recording *recording) {
    Stores stores = stores_of(recording, (Moments){FIRST, LAST}, HEAP_LIMIT);
    assert(stores.count <= LAST - FIRST + 1);
    for (size_t i = 1; i < stores.word_count; i++)
        assert(stores.words[i - 1].moment <= stores.words[i].moment);
    for (size_t i = 0; i < stores.run_count; i++)
        assert(stores.runs[i] == END_OF_RUN || stores.runs[i] < stores.code_count);
    stores_free(&stores);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const struct {
        ReplyKind kind;
        size_t size;
    } kinds[] = {{REPLY_CHANGES, sizeof(PartChange)},
                 {REPLY_EVENTS, sizeof(Event)},
                 {REPLY_RUNS, sizeof(CodeRun)}};
    const Trace trace = {.op_count = LAST + 1};
    Recording recording = {0};
    /* A byte picks a kind of record. Few random numbers are small enough to pass, so each of the
     * next bytes stands for four. */
    for (size_t at = 0; at < size;) {
        const size_t pick = data[at++] % COUNT_OF(kinds);
        unsigned char record[sizeof(Event)] = {0};
        for (size_t i = 0; i < kinds[pick].size && at < size; i += SPREAD)
            record[i] = data[at++];
        recording_take(&recording, &trace, HEAP_LIMIT, kinds[pick].kind, record, kinds[pick].size);
    }
    check_walks(&recording);
    check_stores(&recording);
    recording_free(&recording);
    return 0;
}
