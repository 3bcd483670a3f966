/* The heap at one moment, with every byte in one block and one piece of that block. With mm_walk
 * the blocks are the allocator's own; without it they are read from inferred tags, or failing that,
 * inferred from the gaps between payloads. */
#ifndef HEAPLAB_HEAP_HEAP_H
#define HEAPLAB_HEAP_HEAP_H

#include "runner/records.h"
#include "sys/error.h"
#include "trace/lives.h"

/* Bytes of the heap, as offsets from its start. */
typedef struct {
    uint64_t start, end;
    uint32_t op; /* for a payload, the request that returned it */
} Extent;

/* What the placements alone say of a moment. */
typedef struct {
    size_t moment;
    uint64_t heap_bytes, alignment;
    Extent *items; /* the live payloads, by address */
    size_t count;
} Payloads;

typedef enum {
    PIECE_PAYLOAD,
    PIECE_PADDING, /* from a payload's end up to an aligned address */
    PIECE_GAP,     /* a few bytes of which nothing is known */
    PIECE_HEADER,
    PIECE_FOOTER,
    PIECE_ROUNDING, /* the rest of a used block */
    PIECE_METADATA, /* the allocator's data */
    PIECE_PROLOGUE,
    PIECE_EPILOGUE,
    PIECE_FREE,
    PIECE_SLOT,
    PIECE_KINDS,
} PieceKind;

typedef struct {
    PieceKind kind;
    uint32_t op; /* for a payload, the request that returned it */
    uint64_t start, end;
} Piece;

typedef struct {
    PartKind kind; /* up to PART_RUN; PART_UNKNOWN for bytes that belong to no block */
    uint64_t name; /* the offset of its payload: where its header ends, or without one its start */
    uint64_t start, end;
    size_t first_piece, end_piece;
} HeapBlock;

typedef struct {
    size_t moment;
    bool is_exact;     /* it comes from a walk over the blocks */
    bool is_from_tags; /* by inferred tags, and not by mm_walk */
    uint64_t heap_bytes;
    HeapBlock *blocks;
    size_t block_count;
    size_t top; /* the free block at the heap's end, or SIZE_MAX */
    Piece *pieces;
    size_t piece_count;
    Part *links; /* the members of the free lists, chain by chain */
    size_t link_count;
} Heap;

/* Bytes below `floor` are the allocator's own, and a gap of `least_hole` bytes is a free block. */
Heap heap_from_gaps(const Payloads *payloads, uint64_t floor, uint64_t least_hole);

/* `parts` are as walks_at gives them. If they do not fit the payloads or one another, `fault` says
 * what the walk did wrong. */
bool heap_from_walk(Heap *heap, const Payloads *payloads, const Part *parts, size_t count,
                    Error *fault);

void heap_free(Heap *heap);

/* The first block that ends after `offset`, or `block_count`. */
size_t heap_find(const Heap *heap, uint64_t offset);

/* The name of a list's member: that of the block which starts there, or else its own offset. */
uint64_t heap_member_name(const Heap *heap, const Part *member);

/* Is link `index` the first of its chain? */
bool heap_starts_chain(const Heap *heap, size_t index);

/* "header" and "used" and the like, as JSON has them. */
const char *piece_name(PieceKind kind);
const char *block_name(PartKind kind);

#endif
