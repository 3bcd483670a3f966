/* The heap checker that the file does not have. Where two words disagree, the one that was written
 * later comes first among the suspects. */
#include "diagnose/evidence/finding.h"
#include "sys/order.h"

typedef struct {
    Journal *journal;
    const Tags *tags;
    Finding *finding;
    uint64_t block, size; /* the one that is being checked */
    uint64_t before;      /* the block before it, or NO_OFFSET */
    bool is_used;
    size_t live_seen;
} Checker;

static Writer header_writer(const Checker *k, uint64_t block) {
    return block != NO_OFFSET ? journal_writer(k->journal, block - k->tags->header_at)
                              : WRITER_NONE;
}

static bool is_newer(Writer one, Writer other) {
    return writer_is_code(one) && (!writer_is_code(other) || one > other);
}

static bool is_of_this_request(const Checker *k, Writer writer) {
    return writer_is_code(writer) && writer > k->journal->request_start;
}

static bool settle_on_header(const Checker *k, uint64_t block) {
    return finding_settle(k->finding, k->journal, block - k->tags->header_at, k->tags->width);
}

static const char *state_word(bool is_used) {
    return is_used ? "used" : "free";
}

/* None if the heap has not grown in this request. */
static Writer first_store_after_growth(const Journal *journal) {
    const bool has_grown = journal->op == NO_OP ||
                           journal->events[journal->request_start].heap_bytes < journal->heap.size;
    for (size_t i = journal->request_start; has_grown && i < journal->next; i++)
        if (journal->events[i].kind == EVENT_STORE &&
            journal->events[i].heap_bytes == journal->heap.size)
            return (Writer)i + 1;
    return WRITER_NONE;
}

/* The size of the block before has led to something that is no header. */
static bool blame_missing_header(const Checker *k) {
    const uint64_t at = k->block - k->tags->header_at;
    const Writer own = header_writer(k, k->block), earlier = header_writer(k, k->before);
    const bool is_end = k->tags->epilogue > 0 && at + k->tags->epilogue == k->journal->heap.size;
    if (k->before == NO_OFFSET && !writer_is_code(own))
        return false;
    if (is_end && !writer_is_code(own))
        finding_blame(k->finding, k->journal, first_store_after_growth(k->journal), 0.9,
                      "It made the first store after the heap grew to %" PRIu64
                      " bytes, but no epilogue was then written at %" PRIu64 ".",
                      k->journal->heap.size, at);
    if (is_of_this_request(k, own))
        finding_blame(k->finding, k->journal, own, is_newer(own, earlier) ? 0.7 : 0.4,
                      "It wrote 0x%" PRIx64 " at offset %" PRIu64 ", where %s belongs.",
                      image_word(k->journal->heap, at, k->tags->width), at,
                      is_end ? "the epilogue" : "a header with a block's size");
    finding_blame(k->finding, k->journal, earlier, 0.6,
                  "It gave the block at offset %" PRIu64 " a size of %" PRIu64
                  ", so %s belongs at %" PRIu64 ", but %s.",
                  k->before, k->block - k->before, is_end ? "the epilogue" : "the next header", at,
                  own == WRITER_NONE      ? "nothing was written there"
                  : own == WRITER_PROGRAM ? "that word holds a payload's bytes"
                                          : "that word is not one");
    return settle_on_header(k, writer_is_code(own) ? k->block : k->before);
}

static bool check_size(const Checker *k) {
    const uint64_t start = k->block - k->tags->header_at, heap = k->journal->heap.size;
    const Writer writer = header_writer(k, k->block);
    if (!writer_is_code(writer) || k->size == 0)
        return blame_missing_header(k);
    const uint64_t room = heap - start - least(k->tags->epilogue, heap - start);
    if (k->size <= room)
        return false;
    if (k->size > 2 * heap || !is_of_this_request(k, writer))
        return blame_missing_header(k);
    finding_blame(k->finding, k->journal, writer, 0.6,
                  "It gave the block at offset %" PRIu64 " a size of %" PRIu64 ", but only %" PRIu64
                  " bytes are left before the heap's end.",
                  k->block, k->size, room);
    return settle_on_header(k, k->block);
}

/* A tag with this block's size that the request wrote somewhere else. */
static Writer stray_tag(const Checker *k, uint64_t *at) {
    const Journal *const journal = k->journal;
    const uint64_t header = k->block - k->tags->header_at;
    for (size_t i = journal->next; i-- > journal->request_start;) {
        const Event *const event = &journal->events[i];
        *at = event->address - journal->base;
        if (event->kind == EVENT_STORE && event->size == k->tags->width && *at != header &&
            event->value == image_word(journal->heap, header, k->tags->width) &&
            journal_writer(journal, *at) == i + 1 &&
            (i + 1 > header_writer(k, k->block) ? i + 1 - header_writer(k, k->block)
                                                : header_writer(k, k->block) - i - 1) < 16)
            return (Writer)i + 1;
    }
    return WRITER_NONE;
}

static bool check_footer(const Checker *k) {
    const Tags *const tags = k->tags;
    const Image heap = k->journal->heap;
    const uint64_t at = k->block - tags->header_at + k->size - tags->footer_at;
    const Writer header = header_writer(k, k->block), footer = journal_writer(k->journal, at);
    const bool says_used = flag_says_used(tags->used, heap, at + tags->header_at);
    /* Where used blocks have no footer, the smallest free ones often have none either. */
    if (!block_has_footer(tags, k->is_used) || (!tags->used_have_footers && k->size <= 16) ||
        (tag_size(tags, heap, at) == k->size &&
         (!tags->footers_have_flag || says_used == k->is_used)))
        return false;
    uint64_t stray_at = 0;
    const Writer stray = stray_tag(k, &stray_at);
    finding_blame(k->finding, k->journal, stray, 0.75,
                  "It wrote a tag for the block at offset %" PRIu64 " at %" PRIu64
                  ", but the header says %" PRIu64 " bytes, so the footer belongs at %" PRIu64 ".",
                  k->block, stray_at, k->size, at);
    if (is_of_this_request(k, footer))
        finding_blame(k->finding, k->journal, footer, is_newer(footer, header) ? 0.7 : 0.4,
                      "It wrote 0x%" PRIx64 " at offset %" PRIu64
                      ", where the footer of the block at %" PRIu64
                      " is, whose header says %s, %" PRIu64 " bytes.",
                      image_word(heap, at, tags->width), at, k->block, state_word(k->is_used),
                      k->size);
    const bool is_first = !is_newer(footer, header);
    if (writer_is_code(footer))
        finding_blame(k->finding, k->journal, header, is_first ? 0.65 : 0.35,
                      "It marked the block at offset %" PRIu64 " as %s, %" PRIu64
                      " bytes, but the footer at %" PRIu64 " says %s, %" PRIu64 " bytes.",
                      k->block, state_word(k->is_used), k->size, at, state_word(says_used),
                      tag_size(tags, heap, at));
    else
        finding_blame(k->finding, k->journal, header, 0.65,
                      "It marked the block at offset %" PRIu64 " as %s, %" PRIu64
                      " bytes, but no footer was written at %" PRIu64 ".",
                      k->block, state_word(k->is_used), k->size, at);
    return finding_settle(k->finding, k->journal, at, tags->width);
}

static bool check_payload(Checker *k) {
    const LiveBlock *const live = journal_live_at(k->journal, k->block, 1);
    if (live == NULL || live->start != k->block)
        return false;
    k->live_seen++;
    const uint64_t overhead =
        k->tags->header_at + (block_has_footer(k->tags, true) ? k->tags->footer_at : 0);
    if (!k->is_used)
        finding_blame(k->finding, k->journal, header_writer(k, k->block), 0.65,
                      "It left the header of block %" PRIu64 ", at offset %" PRIu64
                      ", marked free, though the block is in use.",
                      finding_id(k->journal, live), k->block);
    else if (live->size + overhead > k->size)
        finding_blame(k->finding, k->journal, header_writer(k, k->block), 0.35,
                      "It gave block %" PRIu64 ", at offset %" PRIu64 ", a size of %" PRIu64
                      ", too small for %" PRIu64 " bytes of payload and %" PRIu64 " of tags.",
                      finding_id(k->journal, live), k->block, k->size, live->size, overhead);
    else
        return false;
    return settle_on_header(k, k->block);
}

/* Does another live block lie in this one? A used block that is not live may be a slab. */
static bool check_cover(const Checker *k) {
    const LiveBlock *const own = journal_live_at(k->journal, k->block, 1);
    const bool is_live = own != NULL && own->start == k->block;
    if (k->is_used && !is_live)
        return false;
    for (size_t slot = 1; slot < k->journal->trace->slot_count; slot++) {
        const LiveBlock *const other = &k->journal->live[slot];
        if (other->size == 0 || other->start <= k->block || other->start >= k->block + k->size)
            continue;
        finding_blame(k->finding, k->journal, header_writer(k, k->block),
                      other->op == k->journal->op ? 0.35 : 0.7,
                      "It made a %s block of %" PRIu64 " bytes at offset %" PRIu64
                      ", which covers live block %" PRIu64 " at %" PRIu64 ".",
                      state_word(k->is_used), k->size, k->block, finding_id(k->journal, other),
                      other->start);
        return settle_on_header(k, k->block);
    }
    return false;
}

static bool check_previous_bit(const Checker *k) {
    const Image heap = k->journal->heap;
    if (k->tags->prev_used.mask == 0 || k->before == NO_OFFSET)
        return false;
    const bool is_used = flag_says_used(k->tags->used, heap, k->before);
    if (flag_says_used(k->tags->prev_used, heap, k->block) == is_used)
        return false;
    const Writer own = header_writer(k, k->block), earlier = header_writer(k, k->before);
    if (is_of_this_request(k, own))
        finding_blame(k->finding, k->journal, own, is_newer(own, earlier) ? 0.65 : 0.4,
                      "It wrote the header of the block at offset %" PRIu64
                      ", which says that the block before is %s, but that one is %s.",
                      k->block, state_word(!is_used), state_word(is_used));
    finding_blame(k->finding, k->journal, earlier, 0.55,
                  "It marked the block at offset %" PRIu64
                  " as %s, but the next header's previous-used bit says %s.",
                  k->before, state_word(is_used), state_word(!is_used));
    return settle_on_header(k, k->block);
}

/* `holder` leads to `target`, which is not the start of a free block. */
static bool blame_stale_pointer(const Checker *k, const char *holder, Writer writer,
                                uint64_t target, uint64_t cover) {
    const Writer header = header_writer(k, cover);
    const bool is_used = flag_says_used(k->tags->used, k->journal->heap, cover);
    if (is_of_this_request(k, writer))
        finding_blame(k->finding, k->journal, writer, is_newer(writer, header) ? 0.6 : 0.3,
                      "It made %s point to offset %" PRIu64 ", %s the %s block at %" PRIu64 ".",
                      holder, target, target == cover ? "which is" : "inside", state_word(is_used),
                      cover);
    finding_blame(k->finding, k->journal, header, is_of_this_request(k, header) ? 0.65 : 0.3,
                  "It made a %s block of %" PRIu64 " bytes at offset %" PRIu64
                  ", while %s still points %s, at %" PRIu64 ".",
                  state_word(is_used), block_size(k->tags, k->journal->heap, cover), cover, holder,
                  target == cover ? "to it" : "inside it", target);
    return true;
}

static bool check_link(const Checker *k, TagLink link, TagLink back, const char *name) {
    const Journal *const journal = k->journal;
    const uint64_t at = k->block + link.at, target = link_target(link, journal->heap, k->block);
    const Writer writer = journal_writer(journal, at);
    if (link.width == 0 || link.at + link.width + k->tags->header_at + k->tags->footer_at > k->size)
        return false;
    if (!writer_is_code(writer)) {
        finding_blame(k->finding, journal, header_writer(k, k->block), 0.5,
                      "It made a free block at offset %" PRIu64 ", but nothing wrote its %s link.",
                      k->block, name);
        return finding_settle(k->finding, journal, at, link.width);
    }
    const uint64_t cover = image_word(journal->heap, at, link.width) != 0
                               ? journal_block_at(journal, target)
                               : NO_OFFSET;
    char holder[96];
    snprintf(holder, sizeof holder, "the %s link of the free block at %" PRIu64, name, k->block);
    if (cover == NO_OFFSET)
        return false;
    if (cover != target || flag_says_used(k->tags->used, journal->heap, cover))
        blame_stale_pointer(k, holder, writer, target, cover);
    else if (back.width > 0 && link_target(back, journal->heap, target) != k->block) {
        const Writer other = journal_writer(journal, target + back.at);
        finding_blame(k->finding, journal, is_newer(other, writer) ? other : writer, 0.5,
                      "After its store, %s leads to %" PRIu64 ", whose link does not lead back.",
                      holder, target);
    } else
        return false;
    return finding_settle(k->finding, journal, at, link.width);
}

static bool check_links(const Checker *k) {
    return !k->is_used && (check_link(k, k->tags->next, k->tags->prev, "next") ||
                           check_link(k, k->tags->prev, (TagLink){0}, "previous"));
}

/* A global that has pointed at a block should not end up in the middle of one. */
static bool check_globals(const Checker *k) {
    Journal *const journal = k->journal;
    for (GlobalWord *word = journal->words; word < journal->words + journal->word_count; word++) {
        const uint64_t target = word->value - journal->base;
        const uint64_t cover = target < journal->heap.size && !word->is_from_last_pass
                                   ? journal_block_at(journal, target)
                                   : NO_OFFSET;
        if (cover == NO_OFFSET)
            continue;
        const bool is_at_block = target == cover || target == cover - k->tags->header_at;
        char holder[96];
        const char *const name = journal_global(journal, word->address);
        if (name != NULL)
            snprintf(holder, sizeof holder, "`%s`", name);
        else
            snprintf(holder, sizeof holder, "the word at offset %" PRIu64,
                     word->address - journal->base);
        if (word->was_at_block && !is_at_block)
            return blame_stale_pointer(k, holder, word->writer, target, cover) &&
                   settle_on_header(k, cover);
        word->was_at_block |= is_at_block;
    }
    return false;
}

static bool applies(const Checker *k, HeapRule rule) {
    k->finding->rule = rule;
    return journal_checks(k->journal, rule);
}

static bool check_end(const Checker *k) {
    if (k->tags->epilogue < k->tags->width)
        return false;
    return !writer_is_code(header_writer(k, k->block)) || k->size != 0 ||
                   !flag_says_used(k->tags->used, k->journal->heap, k->block)
               ? blame_missing_header(k)
               : applies(k, RULE_PREVIOUS_BIT) && check_previous_bit(k);
}

static bool check_tags(Checker *k) {
    return (applies(k, RULE_PAYLOAD) && check_payload(k)) ||
           (applies(k, RULE_FOOTER) && check_footer(k)) ||
           (applies(k, RULE_PREVIOUS_BIT) && check_previous_bit(k));
}

typedef enum { PASS_SIZES, PASS_BLOCKS, PASS_COVER, PASS_LINKS } CheckerPass;

static bool check_blocks(Checker *k, CheckerPass pass) {
    const Image heap = k->journal->heap;
    k->before = NO_OFFSET;
    for (k->block = k->tags->first;; k->before = k->block, k->block += k->size) {
        const uint64_t start = k->block - k->tags->header_at;
        k->size = block_size(k->tags, heap, k->block);
        k->is_used = flag_says_used(k->tags->used, heap, k->block);
        if (start + tags_end_bytes(k->tags) >= heap.size)
            return pass == PASS_SIZES && k->before != NO_OFFSET && start < heap.size &&
                   applies(k, RULE_END) && check_end(k);
        if (pass == PASS_SIZES    ? check_size(k)
            : pass == PASS_BLOCKS ? check_tags(k)
            : pass == PASS_COVER  ? check_cover(k)
                                  : check_links(k))
            return true;
        if (k->size == 0 || k->size > heap.size)
            return false;
    }
}

bool invariants_are_broken(Journal *journal, Finding *finding) {
    Checker k = {journal, &journal->tags, finding, .live_seen = 0};
    size_t live = 0;
    if (journal->tags.width == 0 || !applies(&k, RULE_SIZES))
        return false;
    for (size_t slot = 1; slot < journal->trace->slot_count; slot++)
        live += journal->live[slot].size > 0;
    return check_blocks(&k, PASS_SIZES) || check_blocks(&k, PASS_BLOCKS) ||
           (k.live_seen < live && applies(&k, RULE_COVER) && check_blocks(&k, PASS_COVER)) ||
           (applies(&k, RULE_GLOBALS) && check_globals(&k)) ||
           (journal->tags.next.width > 0 && applies(&k, RULE_LINKS) &&
            check_blocks(&k, PASS_LINKS));
}
