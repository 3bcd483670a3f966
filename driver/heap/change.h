/* What one request did to the heap, found by comparing the blocks before and after it. */
#ifndef HEAPLAB_HEAP_CHANGE_H
#define HEAPLAB_HEAP_CHANGE_H

#include "heap/heap.h"
#include "sys/text.h"
#include "trace/trace.h"

enum { CHANGE_LIMIT = 8 };

/* In the form of a sentence, each @ and # stands for the next number: an offset, or a count. Stars
 * are around what has happened, and brackets around a block. */
typedef struct {
    Strings forms; /* the call, growth, splits and coalescing */
    uint64_t *numbers;
    size_t number_count;
    Extent extents[CHANGE_LIMIT]; /* the bytes whose use has changed, the payloads first */
    size_t extent_count;
} Change;

/* A request, with the payloads that it was given and that it returned. Either may be empty. */
typedef struct {
    OpKind kind;
    Extent old, new;
} PlacedRequest;

/* `after` is the heap one request after `before`. At moment 0 only `after` counts. A block that is
 * in both may be left out. */
Change change_between(PlacedRequest request, const Heap *before, const Heap *after);
void change_free(Change *change);

/* As plain text, in a new list. */
Strings change_sentences(const Change *change);

/* Does it touch any of these bytes? */
bool change_touches(const Change *change, uint64_t start, uint64_t end);

#endif
