/* Finds the search that has chosen a block which is in use, or too small. */
#include "diagnose/evidence/finding.h"

/* The first load of this word in the current request, as a Writer; none if it was stored to, or the
 * heap has grown, since the request began. */
static Writer first_reader(const Journal *journal, uint64_t at) {
    const Event *const start = &journal->events[journal->request_start];
    Writer reader = WRITER_NONE;
    for (size_t i = journal->next; i > journal->request_start; i--) {
        const Event *const event = &journal->events[i];
        if (event->heap_bytes != start->heap_bytes)
            return WRITER_NONE;
        if (event->kind == EVENT_LOAD && event->address - journal->base == at)
            reader = (Writer)i + 1;
    }
    return journal_writer(journal, at) <= journal->request_start ? reader : WRITER_NONE;
}

/* A neighbour's header is written too, to change its previous-used bit. */
static bool is_returned(const Journal *journal, uint64_t block) {
    size_t i = journal->next;
    while (i < journal->count && journal->events[i].kind != EVENT_RETURN)
        i++;
    return i < journal->count && journal->events[i].address - journal->base == block;
}

bool choice_is_wrong(const Journal *journal, Finding *finding) {
    const Tags *const tags = &journal->tags;
    const Event *const store = &journal->events[journal->next];
    const uint64_t at = store->address - journal->base, block = at + tags->header_at;
    if (tags->width == 0 || store->size != tags->width || tags->used.at != tags->header_at ||
        journal->op == NO_OP || (store->value & tags->used.mask) != tags->used.used ||
        !writer_is_code(journal_writer(journal, at)))
        return false;
    const uint64_t asked = journal->trace->ops[journal->op].size;
    const uint64_t size = block_size(tags, journal->heap, block);
    const Image stored = {(const unsigned char *)&store->value, sizeof store->value};
    const LiveBlock *const live = journal_live_at(journal, block, 1);
    const bool is_used = flag_says_used(tags->used, journal->heap, block);
    /* realloc may grow its own block, forwards or backwards. */
    if (journal->argument.size > 0 && journal->argument.start - block <= size)
        return false;
    const bool is_taken =
        is_used ? live != NULL && live->start == block &&
                      (tag_size(tags, stored, 0) != size || is_returned(journal, block))
                : size < asked + tags->header_at;
    if (asked == 0 || tag_size(tags, stored, 0) < asked || !is_taken ||
        journal_block_at(journal, block) != block)
        return false;
    const Writer reader = first_reader(journal, at);
    if (reader == WRITER_NONE)
        return false;
    const bool was_listed = is_used && (journal->has_lists || tags->next.width > 0);
    if (was_listed)
        finding_blame(finding, journal, journal_writer(journal, at), 0.6,
                      "It marked the block at offset %" PRIu64
                      " as used, but a later search still found it, and gave it out again.",
                      block);
    finding_blame(finding, journal, reader, was_listed ? 0.3 : 0.85,
                  "It read the header of the block at offset %" PRIu64 ", which said %s, %" PRIu64
                  " bytes, and that block was then chosen for a request of %" PRIu64 " byte%s.",
                  block, is_used ? "used" : "free", size, asked, plural(asked));
    return finding_settle(finding, journal, at, tags->width);
}
