#include "diagnose/evidence/sketch.h"

#include <inttypes.h>

#include "diagnose/evidence/invariants.h"
#include "diagnose/facts.h"
#include "sys/order.h"

enum { MOST_DRAWN = 4, FULL_ROW = 48 }; /* blocks, and the columns after which none is begun */

static void draw_block(Text *row, const Playback *playback, Excused excused, TaggedBlock block) {
    const BlockFormat *const format = &playback->format;
    const LiveBlock *const live = playback_live_at(playback, block.name, 1);
    text_add(row, "| %" PRIu64 ": %s %" PRIu64, block.name, block.is_used ? "used" : "free",
             block.size);
    if (live != NULL && live->start == block.name)
        text_add(row, ", id %" PRIu64, live_id(playback, live));
    if (block.size > playback->heap.size - block.start) {
        text_add(row, ", past the end");
    } else if (is_checked(excused, INVARIANT_FOOTER) && footer_is_expected(format, block)) {
        const TaggedBlock footer = footer_of(format, playback->heap, block);
        if (!writer_is_code(playback_writer(playback, block.footer)))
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

static void draw_blocks(Text *row, const Playback *playback, Excused excused, uint64_t focus) {
    const BlockFormat *const format = &playback->format;
    const Image heap = playback->heap;
    TaggedBlock block = block_before(format, heap, focus);
    text_add(row, "%s", block.name > format->first ? "... " : "");
    const char *ending = "| ...";
    for (size_t drawn = 0;; drawn++) {
        const bool is_written = writer_is_code(playback_writer(playback, block.start));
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
        if (drawn == MOST_DRAWN || (drawn > 1 && row->length > FULL_ROW))
            break;
        draw_block(row, playback, excused, block);
        block.size = least(block.size, heap.size);
        block = block_next(format, heap, block);
    }
    text_add(row, "%s", ending);
}

void sketch_add(Text *out, Playback *playback, Excused excused, const Violation *violation) {
    if (playback->format.width == 0 || !is_checked(excused, INVARIANT_SIZES) ||
        violation->broken.offset == NO_OFFSET)
        return;
    for (playback_rewind(playback); playback->next < violation->request_start;)
        playback_play(playback);
    Text before = {0}, after = {0};
    if (violation->broken.op != NO_OP)
        draw_blocks(&before, playback, excused, violation->broken.offset);
    do
        playback_play(playback);
    while (playback->next < playback->count &&
           playback->events[playback->next - 1].kind != EVENT_RETURN);
    draw_blocks(&after, playback, excused, violation->broken.offset);
    const bool is_same = string_is(text_string(&before), text_string(&after));
    if (before.length > 0 && !is_same)
        add_fact(out, "Before", "%s", text_string(&before));
    add_fact(out, is_same ? "Blocks" : "After", "%s", text_string(&after));
    add_fact(out, "", "(each block's payload offset, state and size, by the inferred headers)");
}
