#include "diagnose/evidence/choices.h"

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

bool choice_is_wrong(const Journal *journal, Violation *violation) {
    const BlockFormat *const format = &journal->tags;
    const Event *const store = &journal->events[journal->next];
    const uint64_t at = store->address - journal->base, block = at + format->header_at;
    if (format->width == 0 || store->size != format->width ||
        format->used.at != format->header_at || journal->op == NO_OP ||
        (store->value & format->used.mask) != format->used.used ||
        !writer_is_code(journal_writer(journal, at)))
        return false;
    const uint64_t asked = journal->trace->ops[journal->op].size;
    const uint64_t size = block_size(format, journal->heap, block);
    const Image stored = {(const unsigned char *)&store->value, sizeof store->value};
    const LiveBlock *const live = journal_live_at(journal, block, 1);
    const bool is_used = flag_says_used(format->used, journal->heap, block);
    /* realloc may grow its own block, forwards or backwards. */
    if (journal->argument.size > 0 && journal->argument.start - block <= size)
        return false;
    const bool is_taken =
        is_used ? live != NULL && live->start == block &&
                      (tag_size(format, stored, 0) != size || is_returned(journal, block))
                : size < asked + format->header_at;
    if (asked == 0 || tag_size(format, stored, 0) < asked || !is_taken ||
        journal_block_at(journal, block) != block)
        return false;
    const Writer reader = first_reader(journal, at);
    if (reader == WRITER_NONE)
        return false;
    const bool was_listed = is_used && (journal->has_lists || format->next.width > 0);
    if (was_listed)
        violation_blame(violation, journal, journal_writer(journal, at),
                        (Evidence){EVIDENCE_LEFT_LISTED, .block = block});
    violation_blame(violation, journal, reader,
                    (Evidence){EVIDENCE_CHOSE_BADLY, .is_weak = was_listed, .block = block,
                               .size = size, .is_used = is_used, .length = asked});
    return violation_settle(violation, journal, at, format->width);
}
