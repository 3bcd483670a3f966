#include "heap/heap.h"

#include <inttypes.h>
#include <stdlib.h>

#include "sys/order.h"

static uint64_t filled_to(const Heap *heap) {
    return heap->piece_count > 0 ? heap->pieces[heap->piece_count - 1].end : 0;
}

static void open_block(Heap *heap, PartKind kind) {
    const uint64_t start = filled_to(heap);
    heap->blocks = xgrow(heap->blocks, heap->block_count, sizeof *heap->blocks);
    heap->blocks[heap->block_count++] =
        (HeapBlock){kind, start, start, start, heap->piece_count, heap->piece_count};
}

/* Extends the last block up to `end`, with one piece. */
static void fill(Heap *heap, PieceKind kind, uint64_t end, uint32_t op) {
    const uint64_t start = filled_to(heap);
    if (end <= start)
        return;
    heap->pieces = xgrow(heap->pieces, heap->piece_count, sizeof *heap->pieces);
    heap->pieces[heap->piece_count++] = (Piece){kind, op, start, end};
    HeapBlock *const block = &heap->blocks[heap->block_count - 1];
    block->name = kind == PIECE_HEADER && start == block->start ? end : block->name;
    block->end = end;
    block->end_piece = heap->piece_count;
}

static void add_plain_block(Heap *heap, PartKind kind, PieceKind piece, uint64_t end) {
    if (end <= filled_to(heap))
        return;
    open_block(heap, kind);
    fill(heap, piece, end, NO_REQUEST);
}

static void find_top(Heap *heap) {
    heap->top = SIZE_MAX;
    for (size_t i = heap->block_count; i-- > 0 && heap->top == SIZE_MAX;) {
        const PartKind kind = heap->blocks[i].kind;
        if (kind == PART_FREE)
            heap->top = i;
        else if (kind != PART_EPILOGUE && kind != PART_UNKNOWN)
            return;
    }
}

static uint64_t padded_end(const Payloads *payloads, uint64_t end) {
    return (end + payloads->alignment - 1) / payloads->alignment * payloads->alignment;
}

Heap heap_from_gaps(const Payloads *payloads, uint64_t floor, uint64_t least_hole) {
    Heap heap = {.moment = payloads->moment, .heap_bytes = payloads->heap_bytes};
    const size_t count = payloads->count;
    add_plain_block(&heap, PART_UNKNOWN, PIECE_GAP, least(floor, heap.heap_bytes));
    for (size_t i = 0; i <= count; i++) {
        const uint64_t next = i < count ? payloads->items[i].start : heap.heap_bytes;
        if (next >= filled_to(&heap) + least_hole)
            add_plain_block(&heap, PART_FREE, PIECE_FREE, next);
        else if (i == 0)
            add_plain_block(&heap, PART_UNKNOWN, PIECE_GAP, next);
        else
            fill(&heap, PIECE_GAP, next, NO_REQUEST);
        if (i == count)
            break;
        open_block(&heap, PART_USED);
        fill(&heap, PIECE_PAYLOAD, payloads->items[i].end, payloads->items[i].op);
        fill(&heap, PIECE_PADDING,
             least(padded_end(payloads, payloads->items[i].end), heap.heap_bytes), NO_REQUEST);
    }
    find_top(&heap);
    return heap;
}

/* What lies inside blocks: the payloads, and the tags and slots that mm_walk has named. */
typedef struct {
    Piece *items;
    size_t count, next;
} Insides;

static int compare_pieces(const void *a, const void *b) {
    const Piece *const left = a, *const right = b;
    return compare_counts(left->start, right->start);
}

static void add_inside(Insides *insides, PieceKind kind, uint32_t op, uint64_t start,
                       uint64_t end) {
    if (start == end)
        return;
    insides->items = xgrow(insides->items, insides->count, sizeof *insides->items);
    insides->items[insides->count++] = (Piece){kind, op, start, end};
}

static Insides gather_insides(const Payloads *payloads, const Part *parts, size_t part_count) {
    static const PieceKind kinds[] = {
        [PART_HEADER] = PIECE_HEADER, [PART_FOOTER] = PIECE_FOOTER, [PART_SLOT] = PIECE_SLOT};
    Insides insides = {0};
    for (size_t i = 0; i < payloads->count; i++) {
        const Extent payload = payloads->items[i];
        add_inside(&insides, PIECE_PAYLOAD, payload.op, payload.start, payload.end);
    }
    for (size_t i = 0; i < part_count; i++) {
        const Part *const part = &parts[i];
        const uint64_t start = part->offset, end = start + part->size;
        add_inside(&insides, PIECE_HEADER, NO_REQUEST, start, start + part->header_size);
        add_inside(&insides, PIECE_FOOTER, NO_REQUEST, end - part->footer_size, end);
        if (part->kind >= PART_HEADER && part->kind <= PART_SLOT)
            add_inside(&insides, kinds[part->kind], NO_REQUEST, start, end);
    }
    if (insides.count > 0)
        qsort(insides.items, insides.count, sizeof *insides.items, compare_pieces);
    return insides;
}

/* Fills the last block up to `end` with what such a block holds where nothing else is. */
static void fill_plain(const Payloads *payloads, Heap *heap, uint64_t end) {
    static const PieceKind plain[] = {
        [PART_USED] = PIECE_ROUNDING,     [PART_FREE] = PIECE_FREE,
        [PART_PROLOGUE] = PIECE_PROLOGUE, [PART_EPILOGUE] = PIECE_EPILOGUE,
        [PART_META] = PIECE_METADATA,     [PART_RUN] = PIECE_ROUNDING};
    const HeapBlock *const block = &heap->blocks[heap->block_count - 1];
    if (heap->piece_count > 0 && block->end > block->start &&
        heap->pieces[heap->piece_count - 1].kind == PIECE_PAYLOAD)
        fill(heap, PIECE_PADDING, least(padded_end(payloads, block->end), end), NO_REQUEST);
    fill(heap, plain[block->kind], end, NO_REQUEST);
}

static bool add_walked_block(const Payloads *payloads, Heap *heap, const Part *part,
                             Insides *insides, Error *fault) {
    const uint64_t end = part->offset + part->size;
    if (part->offset < filled_to(heap))
        return error_set(fault,
                         "gave a block at offset %" PRIu64 " that starts before the last ends",
                         part->offset);
    add_plain_block(heap, PART_UNKNOWN, PIECE_GAP, part->offset);
    open_block(heap, (PartKind)part->kind);
    for (; insides->next < insides->count; insides->next++) {
        const Piece piece = insides->items[insides->next];
        if (piece.start >= end)
            break;
        const bool holds_payloads = part->kind == PART_USED || part->kind == PART_RUN;
        if (piece.start < filled_to(heap) || piece.end > end ||
            (piece.kind == PIECE_PAYLOAD && !holds_payloads))
            return error_set(fault, "left no room for the %s at offset %" PRIu64,
                             piece_name(piece.kind), piece.start);
        fill_plain(payloads, heap, piece.start);
        fill(heap, piece.kind, piece.end, piece.op);
    }
    fill_plain(payloads, heap, end);
    return true;
}

bool heap_from_walk(Heap *heap, const Payloads *payloads, const Part *parts, size_t count,
                    Error *fault) {
    *heap =
        (Heap){.moment = payloads->moment, .is_exact = true, .heap_bytes = payloads->heap_bytes};
    Insides insides = gather_insides(payloads, parts, count);
    bool ok = true;
    for (const Part *part = parts; ok && part < parts + count; part++) {
        if (part->kind == PART_UNKNOWN || part->offset + part->size > heap->heap_bytes) {
            ok = error_set(fault, "gave a part outside the heap, or a word that is not in mm.h");
        } else if (part->kind <= PART_RUN && part->size > 0) {
            ok = add_walked_block(payloads, heap, part, &insides, fault);
        } else if (part->kind >= PART_LIST) {
            heap->links = xgrow(heap->links, heap->link_count, sizeof *part);
            heap->links[heap->link_count++] = *part;
        }
    }
    if (ok && insides.next < insides.count)
        ok = error_set(fault, "gave no block for the %s at offset %" PRIu64,
                       piece_name(insides.items[insides.next].kind),
                       insides.items[insides.next].start);
    add_plain_block(heap, PART_UNKNOWN, PIECE_GAP, heap->heap_bytes);
    find_top(heap);
    free(insides.items);
    if (!ok)
        heap_free(heap);
    return ok;
}

void heap_free(Heap *heap) {
    free(heap->blocks);
    free(heap->pieces);
    free(heap->links);
    *heap = (Heap){0};
}

size_t heap_find(const Heap *heap, uint64_t offset) {
    size_t first = 0, past = heap->block_count;
    while (first < past) {
        const size_t middle = (first + past) / 2;
        if (heap->blocks[middle].end > offset)
            past = middle;
        else
            first = middle + 1;
    }
    return first;
}

uint64_t heap_member_name(const Heap *heap, const Part *member) {
    const size_t index = heap_find(heap, member->offset);
    return index < heap->block_count && heap->blocks[index].start == member->offset
               ? heap->blocks[index].name
               : member->offset;
}

bool heap_starts_chain(const Heap *heap, size_t index) {
    return heap->links[index].before == 0;
}

const char *piece_name(PieceKind kind) {
    static const char *const names[PIECE_KINDS] = {"payload",  "padding",  "gap",  "header",
                                                   "footer",   "rounding", "meta", "prologue",
                                                   "epilogue", "free",     "slot"};
    return names[kind];
}

const char *block_name(PartKind kind) {
    static const char *const names[] = {"used", "free", "prologue", "epilogue", "meta", "run"};
    return kind <= PART_RUN ? names[kind] : "gap";
}
