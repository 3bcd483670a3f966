/* Draws a few blocks as their headers have them. */
#include "diagnose/case.h"
#include "diagnose/evidence/finding.h"
#include "sys/order.h"

enum { MOST_DRAWN = 4 };

static void draw_block(Text *row, const Journal *journal, uint64_t block) {
    const Tags *const tags = &journal->tags;
    const uint64_t size = block_size(tags, journal->heap, block), start = block - tags->header_at;
    const bool is_used = flag_says_used(tags->used, journal->heap, block);
    const LiveBlock *const live = journal_live_at(journal, block, 1);
    const uint64_t footer = start + size - tags->footer_at;
    text_add(row, "| %" PRIu64 ": %s %" PRIu64, block, is_used ? "used" : "free", size);
    if (live != NULL && live->start == block)
        text_add(row, ", id %" PRIu64, finding_id(journal, live));
    if (size > journal->heap.size - start)
        text_add(row, ", past the end");
    else if (journal_checks(journal, RULE_FOOTER) && block_has_footer(tags, is_used) &&
             (tags->used_have_footers || size > 16)) {
        const bool says_used = flag_says_used(tags->used, journal->heap, footer + tags->header_at);
        if (!writer_is_code(journal_writer(journal, footer)))
            text_add(row, ", no footer");
        else if (tag_size(tags, journal->heap, footer) != size ||
                 (tags->footers_have_flag && says_used != is_used))
            text_add(row, ", footer %s %" PRIu64, says_used ? "used" : "free",
                     tag_size(tags, journal->heap, footer));
    }
    text_add(row, " ");
}

static void draw_blocks(Text *row, const Journal *journal, uint64_t focus) {
    const Tags *const tags = &journal->tags;
    uint64_t block = tags->first;
    for (uint64_t at = block, size;
         (size = block_size(tags, journal->heap, at)) > 0 && size < journal->heap.size &&
         at - tags->header_at + size <= focus;
         at += size)
        block = at;
    text_add(row, "%s", block > tags->first ? "... " : "");
    const char *ending = "| ...";
    for (size_t drawn = 0; drawn <= MOST_DRAWN; drawn++) {
        const uint64_t start = block - tags->header_at,
                       size = block_size(tags, journal->heap, block);
        const bool is_written = writer_is_code(journal_writer(journal, start));
        if (start + tags_end_bytes(tags) >= journal->heap.size || !is_written || size == 0) {
            ending = start > journal->heap.size                          ? "|"
                     : start + tags_end_bytes(tags) < journal->heap.size ? "| no header"
                     : tags->epilogue == 0 || !journal_checks(journal, RULE_END) ||
                             (is_written && size == 0)
                         ? "| end"
                         : "| no epilogue";
            break;
        }
        if (drawn < MOST_DRAWN)
            draw_block(row, journal, block);
        block += least(size, journal->heap.size);
    }
    text_add(row, "%s", ending);
}

void sketch_add(Text *out, Journal *journal, const Finding *finding) {
    if (journal->tags.width == 0 || !journal_checks(journal, RULE_SIZES) ||
        finding->broken.offset == NO_OFFSET)
        return;
    for (journal_rewind(journal); journal->next < finding->request_start;)
        journal_play(journal);
    Text before = {0}, after = {0};
    if (finding->broken.op != NO_OP)
        draw_blocks(&before, journal, finding->broken.offset);
    do
        journal_play(journal);
    while (journal->next < journal->count &&
           journal->events[journal->next - 1].kind != EVENT_RETURN);
    draw_blocks(&after, journal, finding->broken.offset);
    const bool is_same = string_is(text_string(&before), text_string(&after));
    if (before.length > 0 && !is_same)
        add_fact(out, "Before", "%s", text_string(&before));
    add_fact(out, is_same ? "Blocks" : "After", "%s", text_string(&after));
    add_fact(out, "", "(each block's payload offset, state and size, by the inferred headers)");
}
