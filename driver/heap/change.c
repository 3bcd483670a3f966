#include "heap/change.h"

#include <inttypes.h>

enum { NAMED_BLOCKS = 4 };

/* Neighbouring blocks of one heap. */
typedef struct {
    const HeapBlock *first, *past;
} Row;

static void add_extent(Change *change, Extent extent) {
    if (extent.end > extent.start && change->extent_count < CHANGE_LIMIT)
        change->extents[change->extent_count++] = extent;
}

static void add_call(Change *change, PlacedRequest request) {
    const Extent old = request.old, new = request.new;
    const uint64_t old_size = old.end - old.start, size = new.end - new.start;
    const char *const function = op_function(request.kind);
    Strings *const sentences = &change->sentences;
    add_extent(change, new);
    add_extent(change, old);
    if (old_size == 0 && size == 0)
        strings_addf(sentences, "%s has no payload to place or to free.", function);
    else if (old_size == 0 || size == 0)
        strings_addf(sentences, "%s %s %" PRIu64 " byte%s at %" PRIu64 ".", function,
                     size > 0 ? "places" : "frees", size + old_size, plural(size + old_size),
                     new.start + old.start);
    else if (old.start == new.start)
        strings_addf(sentences,
                     "%s resizes %" PRIu64 " bytes to %" PRIu64 ", in place at %" PRIu64 ".",
                     function, old_size, size, new.start);
    else
        strings_addf(sentences,
                     "%s resizes %" PRIu64 " bytes to %" PRIu64 ", and moves them from %" PRIu64
                     " to %" PRIu64 ".",
                     function, old_size, size, old.start, new.start);
}

/* The blocks of a heap without the epilogue, which only follows the break. */
static Row blocks_of(const Heap *layout) {
    static const HeapBlock none;
    if (layout->block_count == 0)
        return (Row){&none, &none};
    Row row = {layout->blocks, layout->blocks + layout->block_count};
    while (row.past > row.first &&
           (row.past[-1].kind == PART_EPILOGUE || row.past[-1].kind == PART_UNKNOWN))
        row.past--;
    return row;
}

static uint64_t end_of(Row row) {
    return row.past > row.first ? row.past[-1].end : 0;
}

static void add_block_row(Text *out, Row row) {
    for (const HeapBlock *block = row.first; block < row.past; block++) {
        text_add(out, "%s", block > row.first ? " + " : "");
        if (block - row.first == NAMED_BLOCKS) {
            text_add(out, "%td more", row.past - block);
            return;
        }
        text_add(out, "%s %" PRIu64, block_name(block->kind), block->end - block->start);
    }
}

/* `old` and `new` cover the same bytes, except that `new` may go on into new heap. */
static void add_split_or_coalesce(Change *change, Row old, Row new) {
    const uint64_t start = new.first->start, end = end_of(new);
    const uint64_t added = end - (old.past > old.first ? end_of(old) : start);
    const ptrdiff_t sources = old.past - old.first + (added > 0), results = new.past - new.first;
    add_extent(change, (Extent){start, end, NO_REQUEST});
    if (sources == 1 && results == 1)
        return;
    Text sentence = {0};
    text_add(&sentence, "%s at %" PRIu64 ": ",
             results == 1   ? "Coalesce"
             : sources == 1 ? "Split"
                            : "Coalesce and split",
             new.first->name);
    add_block_row(&sentence, old);
    if (added > 0)
        text_add(&sentence, "%snew %" PRIu64, sources > 1 ? " + " : "", added);
    text_add(&sentence, " -> ");
    add_block_row(&sentence, new);
    strings_addf(&change->sentences, "%s.", text_string(&sentence));
}

/* Cuts both rows at every boundary that they share, and looks at each pair of cuts that differ. */
static void add_splits_and_coalesces(Change *change, Row old, Row new) {
    while (new.first < new.past && change->extent_count < CHANGE_LIMIT) {
        Row from = {old.first, old.first + (old.first < old.past)}, to = {new.first, new.first + 1};
        while (end_of(from) != end_of(to)) {
            if (end_of(from) < end_of(to) && from.past < old.past)
                from.past++;
            else if (to.past < new.past)
                to.past++;
            else
                break;
        }
        if (end_of(from) > end_of(to))
            return;
        if (from.past - from.first != 1 || to.past - to.first != 1 ||
            from.first->kind != to.first->kind || from.first->end != to.first->end)
            add_split_or_coalesce(change, from, to);
        old.first = from.past;
        new.first = to.past;
    }
}

Change change_between(PlacedRequest request, const Heap *before, const Heap *after) {
    Change change = {0};
    if (after->moment == 0) {
        strings_addf(&change.sentences, "mm_init takes %" PRIu64 " bytes.", after->heap_bytes);
        return change;
    }
    add_call(&change, request);
    if (after->heap_bytes > before->heap_bytes)
        strings_addf(&change.sentences, "The heap grows by %" PRIu64 " bytes.",
                     after->heap_bytes - before->heap_bytes);
    if (after->is_exact && (before->is_exact || before->heap_bytes == 0))
        add_splits_and_coalesces(&change, blocks_of(before), blocks_of(after));
    return change;
}

bool change_touches(const Change *change, uint64_t start, uint64_t end) {
    for (size_t i = 0; i < change->extent_count; i++)
        if (change->extents[i].start < end && start < change->extents[i].end)
            return true;
    return false;
}
