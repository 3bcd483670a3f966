#include "diagnose/evidence/sketch.h"

#include <inttypes.h>

#include "diagnose/evidence/invariants.h"
#include "diagnose/facts.h"
#include "sys/order.h"

enum { MOST_DRAWN = 4 };

static void draw_block(Text *row, const Journal *journal, Excused excused, TaggedBlock block) {
    const BlockFormat *const format = &journal->tags;
    const LiveBlock *const live = journal_live_at(journal, block.name, 1);
    text_add(row, "| %" PRIu64 ": %s %" PRIu64, block.name, block.is_used ? "used" : "free",
             block.size);
    if (live != NULL && live->start == block.name)
        text_add(row, ", id %" PRIu64, live_id(journal, live));
    if (block.size > journal->heap.size - block.start) {
        text_add(row, ", past the end");
    } else if (is_checked(excused, INVARIANT_FOOTER) && footer_is_expected(format, block)) {
        const TaggedBlock footer = footer_of(format, journal->heap, block);
        if (!writer_is_code(journal_writer(journal, block.footer)))
            text_add(row, ", no footer");
        else if (!footer_agrees(format, block, footer))
            text_add(row, ", footer %s %" PRIu64, footer.is_used ? "used" : "free", footer.size);
    }
    text_add(row, " ");
}

/* The last block that ends before `focus`, or else the first. */
static TaggedBlock block_before(const BlockFormat *format, Image heap, uint64_t focus) {
    TaggedBlock last = block_first(format, heap);
    for (TaggedBlock b = last; block_leads_on(heap, b) && b.start + b.size <= focus;
         b = block_next(format, heap, b))
        last = b;
    return last;
}

static void draw_blocks(Text *row, const Journal *journal, Excused excused, uint64_t focus) {
    const BlockFormat *const format = &journal->tags;
    const Image heap = journal->heap;
    TaggedBlock block = block_before(format, heap, focus);
    text_add(row, "%s", block.name > format->first ? "... " : "");
    const char *ending = "| ...";
    for (size_t drawn = 0; drawn <= MOST_DRAWN; drawn++) {
        const bool is_written = writer_is_code(journal_writer(journal, block.start));
        const uint64_t end = block.start + format_end_bytes(format);
        if (end >= heap.size || !is_written || block.size == 0) {
            const bool ends_well = format->epilogue == 0 || !is_checked(excused, INVARIANT_END) ||
                                   (is_written && block.size == 0);
            ending = block.start > heap.size ? "|"
                     : end < heap.size       ? "| no header"
                     : ends_well             ? "| end"
                                             : "| no epilogue";
            break;
        }
        if (drawn < MOST_DRAWN)
            draw_block(row, journal, excused, block);
        block.size = least(block.size, heap.size);
        block = block_next(format, heap, block);
    }
    text_add(row, "%s", ending);
}

void sketch_add(Text *out, Journal *journal, Excused excused, const Violation *violation) {
    if (journal->tags.width == 0 || !is_checked(excused, INVARIANT_SIZES) ||
        violation->broken.offset == NO_OFFSET)
        return;
    for (journal_rewind(journal); journal->next < violation->request_start;)
        journal_play(journal);
    Text before = {0}, after = {0};
    if (violation->broken.op != NO_OP)
        draw_blocks(&before, journal, excused, violation->broken.offset);
    do
        journal_play(journal);
    while (journal->next < journal->count &&
           journal->events[journal->next - 1].kind != EVENT_RETURN);
    draw_blocks(&after, journal, excused, violation->broken.offset);
    const bool is_same = string_is(text_string(&before), text_string(&after));
    if (before.length > 0 && !is_same)
        add_fact(out, "Before", "%s", text_string(&before));
    add_fact(out, is_same ? "Blocks" : "After", "%s", text_string(&after));
    add_fact(out, "", "(each block's payload offset, state and size, by the inferred headers)");
}
