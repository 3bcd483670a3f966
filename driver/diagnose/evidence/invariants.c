/* Where two words disagree, the evidence against the one that was written earlier is weak. */
#include "diagnose/evidence/invariants.h"

#include "sys/order.h"

enum { NEAR_EVENTS = 3 };

typedef struct {
    Playback *playback;
    const BlockFormat *format;
    Violation *violation;
    Excused excused;
    TaggedBlock block; /* the one that is being checked */
    uint64_t before;   /* the name of the block before it, or NO_OFFSET */
    size_t live_seen;
} HeapCheck;

static Writer header_writer(const HeapCheck *k, uint64_t block) {
    return block != NO_OFFSET ? playback_writer(k->playback, block - k->format->header_at)
                              : WRITER_NONE;
}

static bool is_newer(Writer one, Writer other) {
    return writer_is_code(one) && (!writer_is_code(other) || one > other);
}

static bool is_of_this_request(const HeapCheck *k, Writer writer) {
    return writer_is_code(writer) && writer > k->playback->request_start;
}

static bool settle_on_header(const HeapCheck *k, uint64_t block) {
    return violation_settle(k->violation, k->playback, block - k->format->header_at,
                            k->format->width);
}

static void blame(const HeapCheck *k, Writer writer, Evidence evidence) {
    violation_blame(k->violation, k->playback, writer, evidence);
}

/* None if the heap has not grown in this request. */
static Writer first_store_after_growth(const Playback *playback) {
    const bool has_grown =
        playback->op == NO_OP ||
        playback->events[playback->request_start].heap_bytes < playback->heap.size;
    for (size_t i = playback->request_start; has_grown && i < playback->next; i++)
        if (playback->events[i].kind == EVENT_STORE &&
            playback->events[i].heap_bytes == playback->heap.size)
            return (Writer)i + 1;
    return WRITER_NONE;
}

/* A design with no epilogue has never stored a used tag of size 0. */
static bool has_had_epilogue(const HeapCheck *k) {
    for (const Event *event = k->playback->events; event < k->playback->events + k->playback->next;
         event++)
        if (event->kind == EVENT_STORE && event->size == k->format->width &&
            event->address - k->playback->base < k->playback->heap.size &&
            (event->value & k->format->used.mask) == k->format->used.used &&
            tag_size(k->format, (Image){(const unsigned char *)&event->value, sizeof event->value},
                     0) == 0)
            return true;
    return false;
}

/* The size of the block before has led to something that is no header. */
static bool blame_missing_header(const HeapCheck *k) {
    const uint64_t at = k->block.start;
    const Writer own = header_writer(k, k->block.name), earlier = header_writer(k, k->before);
    const bool is_end =
        k->format->epilogue > 0 && at + k->format->epilogue == k->playback->heap.size;
    if (k->before == NO_OFFSET && !writer_is_code(own))
        return false;
    if (is_end && !writer_is_code(own))
        blame(k, first_store_after_growth(k->playback),
              (Evidence){EVIDENCE_NO_EPILOGUE, .size = k->playback->heap.size, .at = at});
    if (is_of_this_request(k, own))
        blame(k, own,
              (Evidence){EVIDENCE_BAD_HEADER, .is_weak = !is_newer(own, earlier), .at = at,
                         .value = image_word(k->playback->heap, at, k->format->width),
                         .is_epilogue = is_end});
    blame(k, earlier,
          (Evidence){EVIDENCE_SIZE_LEADS_NOWHERE, .block = k->before,
                     .size = k->block.name - k->before, .at = at, .is_epilogue = is_end,
                     .content = content_by_writer(own)});
    return settle_on_header(k, writer_is_code(own) ? k->block.name : k->before);
}

static bool check_size(HeapCheck *k) {
    const uint64_t start = k->block.start, heap = k->playback->heap.size;
    const Writer writer = header_writer(k, k->block.name);
    if (!writer_is_code(writer) || k->block.size == 0)
        return blame_missing_header(k);
    const uint64_t room = heap - start - least(k->format->epilogue, heap - start);
    if (k->block.size <= room)
        return false;
    if (k->block.size > 2 * heap || !is_of_this_request(k, writer))
        return blame_missing_header(k);
    blame(k, writer,
          (Evidence){EVIDENCE_SIZE_TOO_LARGE, .block = k->block.name, .size = k->block.size,
                     .other = room});
    return settle_on_header(k, k->block.name);
}

/* A tag with this block's size that the request wrote somewhere else. */
static Writer stray_tag(const HeapCheck *k, uint64_t *at) {
    const Playback *const playback = k->playback;
    const uint64_t header = k->block.start;
    for (size_t i = playback->next; i-- > playback->request_start;) {
        const Event *const event = &playback->events[i];
        *at = event->address - playback->base;
        if (event->kind == EVENT_STORE && event->size == k->format->width && *at != header &&
            event->value == image_word(playback->heap, header, k->format->width) &&
            playback_writer(playback, *at) == i + 1 &&
            (i + 1 > header_writer(k, k->block.name)
                 ? i + 1 - header_writer(k, k->block.name)
                 : header_writer(k, k->block.name) - i - 1) < 16)
            return (Writer)i + 1;
    }
    return WRITER_NONE;
}

/* Where used blocks have no footer, the smallest free ones often have none either. */
bool footer_is_expected(const BlockFormat *format, TaggedBlock block) {
    return block_has_footer(format, block.is_used) &&
           (format->used_have_footers || block.size > 16);
}

TaggedBlock footer_of(const BlockFormat *format, Image heap, TaggedBlock block) {
    return block_named(format, heap, block.footer + format->header_at);
}

bool footer_agrees(const BlockFormat *format, TaggedBlock block, TaggedBlock footer) {
    return footer.size == block.size &&
           (!format->footers_have_flag || footer.is_used == block.is_used);
}

static bool check_footer(const HeapCheck *k) {
    const BlockFormat *const format = k->format;
    const Image heap = k->playback->heap;
    const uint64_t at = k->block.footer;
    const Writer header = header_writer(k, k->block.name),
                 footer = playback_writer(k->playback, at);
    const TaggedBlock said = footer_of(format, heap, k->block);
    if (!footer_is_expected(format, k->block) || footer_agrees(format, k->block, said))
        return false;
    uint64_t stray_at = 0;
    const Writer stray = stray_tag(k, &stray_at);
    blame(k, stray,
          (Evidence){EVIDENCE_STRAY_TAG, .block = k->block.name, .size = k->block.size, .at = at,
                     .other = stray_at});
    if (is_of_this_request(k, footer))
        blame(k, footer,
              (Evidence){EVIDENCE_BAD_FOOTER, .is_weak = !is_newer(footer, header),
                         .block = k->block.name, .size = k->block.size, .is_used = k->block.is_used,
                         .at = at, .value = image_word(heap, at, format->width)});
    if (writer_is_code(footer))
        blame(k, header,
              (Evidence){EVIDENCE_FOOTER_DIFFERS, .is_weak = is_newer(footer, header),
                         .block = k->block.name, .size = k->block.size, .is_used = k->block.is_used,
                         .at = at, .other = said.size, .other_is_used = said.is_used});
    else
        blame(k, header,
              (Evidence){EVIDENCE_NO_FOOTER, .block = k->block.name, .size = k->block.size,
                         .is_used = k->block.is_used, .at = at});
    return violation_settle(k->violation, k->playback, at, format->width);
}

static bool check_payload(HeapCheck *k) {
    const LiveBlock *const live = playback_live_at(k->playback, k->block.name, 1);
    if (live == NULL || live->start != k->block.name)
        return false;
    k->live_seen++;
    const uint64_t overhead =
        k->format->header_at + (block_has_footer(k->format, true) ? k->format->footer_at : 0);
    if (!k->block.is_used)
        blame(k, header_writer(k, k->block.name),
              (Evidence){EVIDENCE_LIVE_MARKED_FREE, .block = k->block.name,
                         .id = live_id(k->playback, live)});
    else if (live->size + overhead > k->block.size)
        blame(k, header_writer(k, k->block.name),
              (Evidence){EVIDENCE_SIZE_TOO_SMALL, .block = k->block.name, .size = k->block.size,
                         .id = live_id(k->playback, live), .length = live->size,
                         .other = overhead});
    else
        return false;
    return settle_on_header(k, k->block.name);
}

/* Does another live block lie in this one? A used block that is not live may be a slab. */
static bool check_cover(HeapCheck *k) {
    const LiveBlock *const own = playback_live_at(k->playback, k->block.name, 1);
    const bool is_live = own != NULL && own->start == k->block.name;
    if (k->block.is_used && !is_live)
        return false;
    for (size_t slot = 1; slot < k->playback->trace->slot_count; slot++) {
        const LiveBlock *const other = &k->playback->live[slot];
        if (other->size == 0 || other->start <= k->block.name ||
            other->start >= k->block.name + k->block.size)
            continue;
        blame(k, header_writer(k, k->block.name),
              (Evidence){EVIDENCE_COVERS_LIVE, .is_weak = other->op == k->playback->op,
                         .block = k->block.name, .size = k->block.size, .is_used = k->block.is_used,
                         .id = live_id(k->playback, other), .other = other->start});
        return settle_on_header(k, k->block.name);
    }
    return false;
}

static bool check_previous_bit(const HeapCheck *k) {
    const Image heap = k->playback->heap;
    if (k->format->prev_used.mask == 0 || k->before == NO_OFFSET)
        return false;
    const bool is_used = flag_says_used(k->format->used, heap, k->before);
    if (flag_says_used(k->format->prev_used, heap, k->block.name) == is_used)
        return false;
    const Writer own = header_writer(k, k->block.name), earlier = header_writer(k, k->before);
    if (is_of_this_request(k, own))
        blame(k, own,
              (Evidence){EVIDENCE_BAD_PREVIOUS_BIT, .is_weak = !is_newer(own, earlier),
                         .block = k->block.name, .is_used = is_used, .other_is_used = !is_used});
    blame(k, earlier,
          (Evidence){EVIDENCE_STALE_PREVIOUS_BIT, .block = k->before, .is_used = is_used,
                     .other_is_used = !is_used});
    return settle_on_header(k, k->block.name);
}

static bool is_list_pointer(const HeapCheck *k, const Event *store, uint64_t but_not_of) {
    const uint64_t at = store->address - k->playback->base;
    const uint64_t block =
        at < k->playback->heap.size ? playback_block_at(k->playback, at) : NO_OFFSET;
    return at < k->format->first || playback_global(k->playback, store->address) != NULL ||
           (block != but_not_of &&
            (at == block + k->format->next.at || at == block + k->format->prev.at));
}

/* The store by which this request has copied a link of the block into a neighbour or a list's head.
 */
static Writer unlinking_store(const HeapCheck *k, uint64_t block) {
    const Playback *const playback = k->playback;
    bool has_link = false;
    for (size_t i = playback->request_start, loaded = 0; i < playback->next; i++) {
        const Event *const event = &playback->events[i];
        const uint64_t at = event->address - playback->base;
        if (event->kind == EVENT_LOAD &&
            (at == block + k->format->next.at || at == block + k->format->prev.at))
            has_link = true, loaded = i;
        if (event->kind == EVENT_STORE && has_link && i - loaded <= NEAR_EVENTS &&
            is_list_pointer(k, event, block))
            return (Writer)i + 1;
        has_link &= event->kind != EVENT_STORE;
    }
    return WRITER_NONE;
}

/* `holder` leads to `target`, which is not the start of a free block. */
static bool blame_stale_pointer(const HeapCheck *k, PointerHolder holder, Writer writer,
                                uint64_t target, uint64_t cover) {
    const Writer header = header_writer(k, cover);
    const bool is_used = flag_says_used(k->format->used, k->playback->heap, cover);
    if (holder.link != NULL && !is_of_this_request(k, writer))
        blame(k, unlinking_store(k, target),
              (Evidence){EVIDENCE_BAD_UNLINK, .holder = holder, .at = target});
    if (is_of_this_request(k, writer))
        blame(k, writer,
              (Evidence){EVIDENCE_BAD_POINTER, .is_weak = !is_newer(writer, header),
                         .holder = holder, .at = target, .block = cover, .is_used = is_used});
    blame(k, header,
          (Evidence){EVIDENCE_STALE_POINTER,
                     .is_weak = !is_of_this_request(k, header) || is_newer(writer, header),
                     .holder = holder, .at = target, .block = cover, .is_used = is_used,
                     .size = block_size(k->format, k->playback->heap, cover)});
    return true;
}

static bool check_link(const HeapCheck *k, TagLink link, TagLink back, const char *name) {
    const Playback *const playback = k->playback;
    const uint64_t at = k->block.name + link.at,
                   target = link_target(link, playback->heap, k->block.name);
    const Writer writer = playback_writer(playback, at);
    const PointerHolder holder = {.link = name, .at = k->block.name};
    if (link.width == 0 ||
        link.at + link.width + k->format->header_at + k->format->footer_at > k->block.size)
        return false;
    if (!writer_is_code(writer)) {
        blame(k, header_writer(k, k->block.name),
              (Evidence){EVIDENCE_LINK_UNSET, .holder = holder});
        return violation_settle(k->violation, playback, at, link.width);
    }
    const uint64_t cover = image_word(playback->heap, at, link.width) != 0
                               ? playback_block_at(playback, target)
                               : NO_OFFSET;
    if (cover == NO_OFFSET)
        return false;
    if (cover != target || flag_says_used(k->format->used, playback->heap, cover))
        blame_stale_pointer(k, holder, writer, target, cover);
    else if (back.width > 0 && link_target(back, playback->heap, target) != k->block.name) {
        const Writer other = playback_writer(playback, target + back.at);
        const Writer onward = playback_writer(playback, target + link.at);
        if (is_of_this_request(k, onward) &&
            link_target(link, playback->heap, target) == k->block.name)
            blame(k, onward, (Evidence){EVIDENCE_STRAY_LINK, .block = k->block.name, .at = target});
        blame(k, is_newer(other, writer) ? other : writer,
              (Evidence){EVIDENCE_ONE_WAY_LINK, .holder = holder, .at = target});
    } else
        return false;
    return violation_settle(k->violation, playback, at, link.width);
}

static bool check_links(HeapCheck *k) {
    return !k->block.is_used && (check_link(k, k->format->next, k->format->prev, "next") ||
                                 check_link(k, k->format->prev, (TagLink){0}, "previous"));
}

/* A global that has pointed at a block should not end up in the middle of one. */
static bool check_globals(const HeapCheck *k) {
    Playback *const playback = k->playback;
    for (GlobalWord *word = playback->words; word < playback->words + playback->word_count;
         word++) {
        const uint64_t target = word->value - playback->base;
        const uint64_t cover = target < playback->heap.size && !word->is_from_last_pass
                                   ? playback_block_at(playback, target)
                                   : NO_OFFSET;
        if (cover == NO_OFFSET)
            continue;
        const bool is_at_block = target == cover || target == cover - k->format->header_at;
        const PointerHolder holder = {playback_global(playback, word->address),
                                      .at = word->address - playback->base};
        if (word->was_at_block && !is_at_block)
            return blame_stale_pointer(k, holder, word->writer, target, cover) &&
                   violation_settle_at_sound(k->violation, playback, cover - k->format->header_at,
                                             k->format->width);
        word->was_at_block |= is_at_block;
    }
    return false;
}

static bool applies(const HeapCheck *k, Invariant invariant) {
    k->violation->invariant = invariant;
    return is_checked(k->excused, invariant);
}

static bool is_at_end(const HeapCheck *k) {
    return k->block.start + format_end_bytes(k->format) >= k->playback->heap.size;
}

/* For the header at which a walk has stopped. */
static bool check_end(const HeapCheck *k) {
    if (!is_at_end(k) || k->before == NO_OFFSET || k->block.start >= k->playback->heap.size ||
        !applies(k, INVARIANT_END) || k->format->epilogue < k->format->width)
        return false;
    return !writer_is_code(header_writer(k, k->block.name)) || k->block.size != 0 ||
                   !k->block.is_used
               ? has_had_epilogue(k) && blame_missing_header(k)
               : applies(k, INVARIANT_PREVIOUS_BIT) && check_previous_bit(k);
}

static bool check_tags(HeapCheck *k) {
    return (applies(k, INVARIANT_PAYLOAD) && check_payload(k)) ||
           (applies(k, INVARIANT_FOOTER) && check_footer(k)) ||
           (applies(k, INVARIANT_PREVIOUS_BIT) && check_previous_bit(k));
}

static bool check_blocks(HeapCheck *k, bool (*check)(HeapCheck *)) {
    const Image heap = k->playback->heap;
    k->before = NO_OFFSET;
    for (k->block = block_first(k->format, heap); !is_at_end(k);
         k->block = block_next(k->format, heap, k->block)) {
        if (check(k))
            return true;
        if (!block_leads_on(heap, k->block))
            break;
        k->before = k->block.name;
    }
    return false;
}

bool invariants_are_broken(Playback *playback, Excused excused, Violation *violation) {
    HeapCheck k = {playback, &playback->format, violation, excused, .live_seen = 0};
    size_t live = 0;
    if (playback->format.width == 0 || !applies(&k, INVARIANT_SIZES))
        return false;
    for (size_t slot = 1; slot < playback->trace->slot_count; slot++)
        live += playback->live[slot].size > 0;
    return check_blocks(&k, check_size) || check_end(&k) || check_blocks(&k, check_tags) ||
           (k.live_seen < live && applies(&k, INVARIANT_COVER) && check_blocks(&k, check_cover)) ||
           (applies(&k, INVARIANT_GLOBALS) && check_globals(&k)) ||
           (playback->format.next.width > 0 && applies(&k, INVARIANT_LINKS) &&
            check_blocks(&k, check_links));
}
