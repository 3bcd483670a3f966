/* The events and runs of a recording, request by request: which words of the heap it has changed,
 * and which code it ran. It keeps every moment at once, for the page; playback.h has one moment at
 * a time, with the loads. */
#ifndef HEAPLAB_HEAP_STORES_H
#define HEAPLAB_HEAP_STORES_H

#include "allocator/recording.h"

/* A request's last store to a word of the heap, or an earlier one that is part of a copy. */
typedef struct {
    uint64_t offset, value;
    uint64_t frames[EVENT_FRAMES]; /* as in an Event */
    uint32_t moment;
    uint16_t width;
    bool is_pointer; /* to the heap; `value` is then an offset */
    bool is_copied;
} StoredWord;

/* The machine code of a basic block. */
typedef struct {
    uint64_t start, end;
} CodeRange;

#define END_OF_RUN UINT32_MAX

typedef struct {
    size_t first, count; /* the moments that it has whole */
    StoredWord *words;   /* by moment; some may be from before `first` */
    size_t word_count;
    StoredWord *others; /* every store outside the heap, in order; `offset` is its address */
    size_t other_count;
    CodeRange *code; /* by address */
    size_t code_count;
    uint32_t *runs; /* for each moment: indices into `code` as they first ran, then END_OF_RUN */
    size_t run_count;
} Stores;

/* Leaves out what comes after the `wanted` moments. */
Stores stores_of(const Recording *recording, Moments wanted, uint64_t heap_limit);
void stores_free(Stores *stores);

#endif
