#include "diagnose/evidence/choices.h"

/* The first load of this word in the current request, as a Writer; none if it was stored to, or the
 * heap has grown, since the request began. */
static Writer first_reader(const Playback *playback, uint64_t at) {
    const Event *const start = &playback->events[playback->request_start];
    Writer reader = WRITER_NONE;
    for (size_t i = playback->next; i > playback->request_start; i--) {
        const Event *const event = &playback->events[i];
        if (event->heap_bytes != start->heap_bytes)
            return WRITER_NONE;
        if (event->kind == EVENT_LOAD && event->address - playback->base == at)
            reader = (Writer)i + 1;
    }
    return playback_writer(playback, at) <= playback->request_start ? reader : WRITER_NONE;
}

/* A neighbour's header is written too, to change its previous-used bit. */
static bool is_returned(const Playback *playback, uint64_t block) {
    size_t i = playback->next;
    while (i < playback->count && playback->events[i].kind != EVENT_RETURN)
        i++;
    return i < playback->count && playback->events[i].address - playback->base == block;
}

bool choice_is_wrong(const Playback *playback, Violation *violation) {
    const BlockFormat *const format = &playback->format;
    const Event *const store = &playback->events[playback->next];
    const uint64_t at = store->address - playback->base, block = at + format->header_at;
    if (format->width == 0 || store->size != format->width ||
        format->used.at != format->header_at || playback->op == NO_OP ||
        (store->value & format->used.mask) != format->used.used ||
        !writer_is_code(playback_writer(playback, at)))
        return false;
    const uint64_t asked = playback->trace->ops[playback->op].size;
    const uint64_t size = block_size(format, playback->heap, block);
    const Image stored = {(const unsigned char *)&store->value, sizeof store->value};
    const LiveBlock *const live = playback_live_at(playback, block, 1);
    const bool is_used = flag_says_used(format->used, playback->heap, block);
    /* realloc may grow its own block, forwards or backwards. */
    if (playback->argument.size > 0 && playback->argument.start - block <= size)
        return false;
    const bool is_prologue = block < format->first && size > 0 && size < asked;
    const bool is_taken =
        is_used
            ? is_prologue || (live != NULL && live->start == block &&
                              (tag_size(format, stored, 0) != size || is_returned(playback, block)))
            : size < asked + format->header_at;
    if (asked == 0 || tag_size(format, stored, 0) < asked || !is_taken ||
        (!is_prologue && playback_block_at(playback, block) != block))
        return false;
    const Writer reader = first_reader(playback, at);
    if (reader == WRITER_NONE)
        return false;
    const bool was_listed =
        is_used && !is_prologue && (playback->has_lists || format->next.width > 0);
    if (was_listed)
        violation_blame(violation, playback, playback_writer(playback, at),
                        (Evidence){EVIDENCE_LEFT_LISTED, .block = block});
    violation_blame(violation, playback, reader,
                    (Evidence){EVIDENCE_CHOSE_BADLY, .is_weak = was_listed, .block = block,
                               .size = size, .is_used = is_used, .length = asked});
    return violation_settle_at_sound(violation, playback, at, format->width);
}
