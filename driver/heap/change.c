#include "heap/change.h"

#include <inttypes.h>
#include <stdlib.h>

enum { NAMED_BLOCKS = 4 };

/* Neighbouring blocks of one heap. */
typedef struct {
    const HeapBlock *first, *past;
} Row;

static void add_extent(Change *change, Extent extent) {
    if (extent.end > extent.start && change->extent_count < CHANGE_LIMIT)
        change->extents[change->extent_count++] = extent;
}

static void add_number(Change *change, uint64_t number) {
    change->numbers = xgrow(change->numbers, change->number_count, sizeof number);
    change->numbers[change->number_count++] = number;
}

static void add_call(Change *change, PlacedRequest request) {
    const Extent old = request.old, new = request.new;
    const uint64_t old_size = old.end - old.start, size = new.end - new.start;
    const char *const function = op_function(request.kind);
    add_extent(change, new);
    add_extent(change, old);
    if (old_size == 0 && size == 0) {
        strings_addf(&change->forms, "%s has no payload to place or to free.", function);
    } else if (old_size == 0 || size == 0) {
        strings_addf(&change->forms, "%s %s # byte%s at @.", function,
                     size > 0 ? "places" : "frees", plural(size + old_size));
        add_number(change, size + old_size);
        add_number(change, new.start + old.start);
    } else {
        strings_addf(&change->forms, "%s resizes # bytes to #, %s @.", function,
                     old.start == new.start ? "in place at" : "and *moves* them from @ to");
        add_number(change, old_size);
        add_number(change, size);
        if (old.start != new.start)
            add_number(change, old.start);
        add_number(change, new.start);
    }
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

static void add_block_row(Change *change, Text *form, Row row) {
    for (const HeapBlock *block = row.first; block < row.past; block++) {
        text_add(form, "%s", block > row.first ? " + " : "");
        if (block - row.first == NAMED_BLOCKS) {
            text_add(form, "# more");
            add_number(change, (uint64_t)(row.past - block));
            return;
        }
        text_add(form, "[%s #]", block_name(block->kind));
        add_number(change, block->end - block->start);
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
    Text form = {0};
    text_add(&form, "*%s* at @: ",
             results == 1   ? "Coalesce"
             : sources == 1 ? "Split"
                            : "Coalesce and split");
    add_number(change, new.first->name);
    add_block_row(change, &form, old);
    if (added > 0) {
        text_add(&form, "%s[new #]", sources > 1 ? " + " : "");
        add_number(change, added);
    }
    text_add(&form, " -> ");
    add_block_row(change, &form, new);
    strings_addf(&change->forms, "%s.", text_string(&form));
    text_free(&form);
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
        strings_add(&change.forms, "mm_init takes # bytes.");
        add_number(&change, after->heap_bytes);
        return change;
    }
    add_call(&change, request);
    if (after->heap_bytes > before->heap_bytes) {
        strings_add(&change.forms, "The heap *grows* by # bytes.");
        add_number(&change, after->heap_bytes - before->heap_bytes);
    }
    if (after->is_exact && (before->is_exact || before->heap_bytes == 0))
        add_splits_and_coalesces(&change, blocks_of(before), blocks_of(after));
    return change;
}

void change_free(Change *change) {
    strings_free(&change->forms);
    free(change->numbers);
}

Strings change_sentences(const Change *change) {
    Strings sentences = {0};
    const uint64_t *number = change->numbers;
    for (size_t i = 0; i < change->forms.count; i++) {
        Text sentence = {0};
        for (const char *sign = change->forms.items[i]; *sign != '\0'; sign++)
            if (*sign == '@' || *sign == '#')
                text_add(&sentence, "%" PRIu64, *number++);
            else if (*sign != '*' && *sign != '[' && *sign != ']')
                text_add_bytes(&sentence, sign, 1);
        strings_add(&sentences, text_string(&sentence));
        text_free(&sentence);
    }
    return sentences;
}

bool change_touches(const Change *change, uint64_t start, uint64_t end) {
    for (size_t i = 0; i < change->extent_count; i++)
        if (change->extents[i].start < end && start < change->extents[i].end)
            return true;
    return false;
}
