#include "heap/heap.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>

#include "sys/order.h"

static uint64_t filled_to(const Heap *layout) {
    return layout->piece_count > 0 ? layout->pieces[layout->piece_count - 1].end : 0;
}

static void open_block(Heap *layout, PartKind kind) {
    const uint64_t start = filled_to(layout);
    layout->blocks = xgrow(layout->blocks, layout->block_count, sizeof *layout->blocks);
    layout->blocks[layout->block_count++] =
        (HeapBlock){kind, start, start, layout->piece_count, layout->piece_count};
}

/* Extends the last block up to `end`, with one piece. */
static void fill(Heap *layout, PieceKind kind, uint64_t end, uint32_t op) {
    const uint64_t start = filled_to(layout);
    if (end <= start)
        return;
    layout->pieces = xgrow(layout->pieces, layout->piece_count, sizeof *layout->pieces);
    layout->pieces[layout->piece_count++] = (Piece){kind, op, start, end};
    layout->blocks[layout->block_count - 1].end = end;
    layout->blocks[layout->block_count - 1].end_piece = layout->piece_count;
}

static void add_plain_block(Heap *layout, PartKind kind, PieceKind piece, uint64_t end) {
    if (end <= filled_to(layout))
        return;
    open_block(layout, kind);
    fill(layout, piece, end, NO_REQUEST);
}

static void find_top(Heap *layout) {
    layout->top = SIZE_MAX;
    for (size_t i = layout->block_count; i-- > 0 && layout->top == SIZE_MAX;) {
        const PartKind kind = layout->blocks[i].kind;
        if (kind == PART_FREE)
            layout->top = i;
        else if (kind != PART_EPILOGUE && kind != PART_UNKNOWN)
            return;
    }
}

Heap layout_inferred(const History *history, size_t moment) {
    assert(moment <= history->count && "the history reaches this moment");
    Heap layout = {.moment = moment, .heap_bytes = history_heap(history, moment)};
    size_t count = 0;
    Extent *const payloads = history_payloads(history, moment, &count);
    add_plain_block(&layout, PART_UNKNOWN, PIECE_GAP, least(history->floor, layout.heap_bytes));
    for (size_t i = 0; i <= count; i++) {
        const uint64_t next = i < count ? payloads[i].start : layout.heap_bytes;
        if (next >= filled_to(&layout) + history->least_hole)
            add_plain_block(&layout, PART_FREE, PIECE_FREE, next);
        else if (i == 0)
            add_plain_block(&layout, PART_UNKNOWN, PIECE_GAP, next);
        else
            fill(&layout, PIECE_GAP, next, NO_REQUEST);
        if (i == count)
            break;
        open_block(&layout, PART_USED);
        fill(&layout, PIECE_PAYLOAD, payloads[i].end, payloads[i].op);
        fill(&layout, PIECE_PADDING,
             least(history_align(history, payloads[i].end), layout.heap_bytes), NO_REQUEST);
    }
    free(payloads);
    find_top(&layout);
    return layout;
}

/* What lies inside blocks: the payloads, and the tags and slots that mm_walk has named. */
typedef struct {
    Piece *items;
    size_t count, next;
} Insides;

static int compare_pieces(const void *a, const void *b) {
    const Piece *const left = a, *const right = b;
    return (left->start > right->start) - (left->start < right->start);
}

static Insides gather_insides(const History *history, size_t moment, const Part *parts,
                              size_t part_count) {
    Insides insides = {0};
    Extent *const payloads = history_payloads(history, moment, &insides.count);
    insides.items = xcalloc(insides.count + part_count, sizeof *insides.items);
    for (size_t i = 0; i < insides.count; i++)
        insides.items[i] =
            (Piece){PIECE_PAYLOAD, payloads[i].op, payloads[i].start, payloads[i].end};
    free(payloads);
    for (const Part *part = parts; part < parts + part_count; part++) {
        const PieceKind kind = part->kind == PART_HEADER   ? PIECE_HEADER
                               : part->kind == PART_FOOTER ? PIECE_FOOTER
                                                           : PIECE_SLOT;
        if (part->kind >= PART_HEADER && part->kind <= PART_SLOT && part->size > 0)
            insides.items[insides.count++] =
                (Piece){kind, NO_REQUEST, part->offset, part->offset + part->size};
    }
    qsort(insides.items, insides.count, sizeof *insides.items, compare_pieces);
    return insides;
}

/* Fills the last block up to `end` with what such a block holds where nothing else is. */
static void fill_plain(const History *history, Heap *layout, uint64_t end) {
    static const PieceKind plain[] = {
        [PART_USED] = PIECE_ROUNDING,     [PART_FREE] = PIECE_FREE,
        [PART_PROLOGUE] = PIECE_PROLOGUE, [PART_EPILOGUE] = PIECE_EPILOGUE,
        [PART_META] = PIECE_METADATA,     [PART_RUN] = PIECE_ROUNDING};
    const HeapBlock *const block = &layout->blocks[layout->block_count - 1];
    if (layout->piece_count > 0 && block->end > block->start &&
        layout->pieces[layout->piece_count - 1].kind == PIECE_PAYLOAD)
        fill(layout, PIECE_PADDING, least(history_align(history, block->end), end), NO_REQUEST);
    fill(layout, plain[block->kind], end, NO_REQUEST);
}

static bool add_walked_block(const History *history, Heap *layout, const Part *part,
                             Insides *insides, Error *fault) {
    const uint64_t end = part->offset + part->size;
    if (part->offset < filled_to(layout))
        return error_set(fault,
                         "gave a block at offset %" PRIu64 " that starts before the last ends",
                         part->offset);
    add_plain_block(layout, PART_UNKNOWN, PIECE_GAP, part->offset);
    open_block(layout, (PartKind)part->kind);
    for (; insides->next < insides->count; insides->next++) {
        const Piece piece = insides->items[insides->next];
        if (piece.start >= end)
            break;
        const bool holds_payloads = part->kind == PART_USED || part->kind == PART_RUN;
        if (piece.start < filled_to(layout) || piece.end > end ||
            (piece.kind == PIECE_PAYLOAD && !holds_payloads))
            return error_set(fault, "left no room for the %s at offset %" PRIu64,
                             piece_name(piece.kind), piece.start);
        fill_plain(history, layout, piece.start);
        fill(layout, piece.kind, piece.end, piece.op);
    }
    fill_plain(history, layout, end);
    return true;
}

static bool add_walk(const History *history, Heap *layout, const Part *parts, size_t count,
                     Error *fault) {
    Insides insides = gather_insides(history, layout->moment, parts, count);
    bool ok = true;
    for (const Part *part = parts; ok && part < parts + count; part++) {
        if (part->kind == PART_UNKNOWN || part->offset + part->size > layout->heap_bytes) {
            ok = error_set(fault, "gave a part outside the heap, or a word that is not in mm.h");
        } else if (part->kind <= PART_RUN && part->size > 0) {
            ok = add_walked_block(history, layout, part, &insides, fault);
        } else if (part->kind >= PART_LIST) {
            layout->links = xgrow(layout->links, layout->link_count, sizeof *part);
            layout->links[layout->link_count++] = *part;
        }
    }
    if (ok && insides.next < insides.count)
        ok = error_set(fault, "gave no block for the %s at offset %" PRIu64,
                       piece_name(insides.items[insides.next].kind),
                       insides.items[insides.next].start);
    add_plain_block(layout, PART_UNKNOWN, PIECE_GAP, layout->heap_bytes);
    free(insides.items);
    return ok;
}

Heap history_at(History *history, size_t moment) {
    assert(moment <= history->count && "the history reaches this moment");
    Heap layout = {.moment = moment,
                   .is_exact = true,
                   .is_from_tags = history->format.width > 0,
                   .heap_bytes = history_heap(history, moment)};
    size_t count = 0;
    const Part *const parts = history_walk(history, moment, &count);
    if (parts == NULL)
        return layout_inferred(history, moment);
    Error fault;
    if (add_walk(history, &layout, parts, count, &fault)) {
        find_top(&layout);
        return layout;
    }
    /* A failing allocator's tags may be wrong at one moment and right at others. */
    if (!layout.is_from_tags || !history_failed(history))
        history_reject_walk(history, moment, fault.text);
    heap_free(&layout);
    return layout_inferred(history, moment);
}

void heap_free(Heap *layout) {
    free(layout->blocks);
    free(layout->pieces);
    free(layout->links);
    *layout = (Heap){0};
}

size_t heap_find(const Heap *layout, uint64_t offset) {
    size_t first = 0, past = layout->block_count;
    while (first < past) {
        const size_t middle = (first + past) / 2;
        if (layout->blocks[middle].end > offset)
            past = middle;
        else
            first = middle + 1;
    }
    return first;
}

bool heap_starts_chain(const Heap *layout, size_t index) {
    const Part *const link = &layout->links[index];
    return index == 0 || link[-1].kind != link->kind || link[-1].list != link->list;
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
