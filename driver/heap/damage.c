/* The allocator's globals stay as they are, so no damage touches the first or last block of a
 * list. Each kind keeps all the other rules that it can, or a checker would get its points for
 * finding something else. */
#include "heap/damage.h"

#include "trace/builder.h"

enum { ROW_BLOCKS = 30, SIZE_STEP = 64 };

/* In the order of the frees. The fourth is also the fourth by address, so it is in the middle of
 * its list whether that is LIFO, FIFO or in address order. */
static const size_t row_freed[] = {10, 26, 2, 14, 22, 6, 18};
enum { ROW_MIDDLE = 3 };

Trace damage_trace(uint64_t size) {
    Builder builder;
    builder_start(&builder, "row");
    for (size_t i = 0; i < ROW_BLOCKS; i++)
        builder_add(&builder, OP_MALLOC, i, size, 0);
    for (size_t i = 0; i < COUNT_OF(row_freed); i++)
        builder_add(&builder, OP_FREE, row_freed[i], 0, 0);
    return builder_finish(&builder);
}

/* ---- Reading the sound heap ---- */

static TaggedBlock sound_block(const SoundHeap *sound, uint64_t name) {
    return block_named(sound->format, sound->heap, name);
}

/* The epilogue, or the header at which the chain breaks. */
static TaggedBlock chain_end(const BlockFormat *format, Image heap) {
    TaggedBlock block = block_first(format, heap);
    while (block_leads_on(heap, block))
        block = block_next(format, heap, block);
    return block;
}

static Image last_heap(const Recording *recording) {
    return (Image){(const unsigned char *)recording->stream.data, recording->stream.length};
}

bool heap_is_coalesced(const BlockFormat *format, const Recording *recording) {
    const Image heap = last_heap(recording);
    bool follows_free = false;
    for (TaggedBlock block = block_first(format, heap); block_leads_on(heap, block);
         block = block_next(format, heap, block)) {
        if (follows_free && !block.is_used)
            return false;
        follows_free = !block.is_used;
    }
    return true;
}

static bool row_frees(size_t index) {
    for (size_t i = 0; i < COUNT_OF(row_freed); i++)
        if (row_freed[i] == index)
            return true;
    return false;
}

/* The format is a guess from other requests, so it must prove itself on these. */
static bool chain_has_live_blocks(const SoundHeap *sound, const Placement *placements) {
    size_t found = 0;
    for (TaggedBlock block = block_first(sound->format, sound->heap);
         block_leads_on(sound->heap, block); block = block_next(sound->format, sound->heap, block))
        for (size_t i = 0; i < ROW_BLOCKS; i++)
            found += block.name == placements[i].offset && block.is_used && !row_frees(i);
    return found == ROW_BLOCKS - COUNT_OF(row_freed);
}

static bool is_free_among_used(const SoundHeap *sound, uint64_t name) {
    const BlockFormat *const format = sound->format;
    TaggedBlock block = block_first(format, sound->heap), before = {0};
    for (; block_leads_on(sound->heap, block) && block.name < name;
         block = block_next(format, sound->heap, block))
        before = block;
    const TaggedBlock next = block_next(format, sound->heap, block);
    return block.name == name && !block.is_used && before.is_used && next.is_used &&
           next.size > 0 && block_next(format, sound->heap, next).is_used;
}

static void find_list_neighbours(SoundHeap *sound) {
    const BlockFormat *const format = sound->format;
    const Image heap = sound->heap;
    const uint64_t next = link_target(format->next, heap, sound->block);
    uint64_t before = 0, after = 0;
    for (TaggedBlock block = block_first(format, heap); block_leads_on(heap, block);
         block = block_next(format, heap, block)) {
        if (!block.is_used && link_target(format->next, heap, block.name) == sound->block)
            before = block.name;
        if (!block.is_used && block.name == next)
            after = block.name;
    }
    const bool leads_back =
        format->prev.width == 0 || (link_target(format->prev, heap, after) == sound->block &&
                                    link_target(format->prev, heap, sound->block) == before);
    if (before != 0 && after != 0 && before != after && leads_back)
        sound->before = before, sound->after = after;
}

bool sound_heap_read(SoundHeap *sound, const BlockFormat *format, const Recording *recording) {
    *sound = (SoundHeap){.format = format,
                         .bytes = (unsigned char *)recording->stream.data,
                         .heap = last_heap(recording)};
    if (format->width == 0 || recording->placement_count != ROW_BLOCKS + COUNT_OF(row_freed) ||
        !chain_has_live_blocks(sound, recording->placements))
        return false;
    /* The middle one may lie where two pieces of the heap meet. */
    for (size_t i = ROW_MIDDLE; sound->before == 0 && i + 1 < COUNT_OF(row_freed); i++) {
        const uint64_t name = recording->placements[row_freed[i]].offset;
        if (!is_free_among_used(sound, name))
            continue;
        sound->block = name;
        if (format->next.width > 0)
            find_list_neighbours(sound);
    }
    return sound->block != 0;
}

/* ---- Writing tags and links: the inverse of blocks.h ---- */

static void write_word(const SoundHeap *sound, uint64_t at, uint64_t width, uint64_t word) {
    if (at < sound->heap.size && width <= sound->heap.size - at)
        memcpy(sound->bytes + at, &word, (size_t)width);
}

static uint64_t tag_at(const SoundHeap *sound, uint64_t at) {
    return image_word(sound->heap, at, sound->format->width);
}

static void write_size(const SoundHeap *sound, uint64_t at, uint64_t size) {
    const BlockFormat *const format = sound->format;
    const uint64_t field = (size - format->size_extra) / format->size_unit << format->size_shift;
    write_word(sound, at, format->width,
               (tag_at(sound, at) & ~format->size_mask) | (field & format->size_mask));
}

static void turn_flag(const SoundHeap *sound, TagFlag flag, uint64_t block) {
    write_word(sound, block - flag.at, 1, image_word(sound->heap, block - flag.at, 1) ^ flag.mask);
}

/* In the header, and in a footer that is a copy of it. */
static void turn_flag_in_tags(const SoundHeap *sound, TagFlag flag, TaggedBlock block) {
    const bool is_copied = block_has_footer(sound->format, block.is_used) &&
                           tag_at(sound, block.footer) == tag_at(sound, block.start);
    turn_flag(sound, flag, block.name);
    if (is_copied)
        write_word(sound, block.footer, sound->format->width, tag_at(sound, block.start));
}

/* Makes a free block used or a used one free, in all the tags that say so. */
static void turn_block(const SoundHeap *sound, TaggedBlock block) {
    const BlockFormat *const format = sound->format;
    turn_flag_in_tags(sound, format->used, block);
    turn_flag_in_tags(sound, format->prev_used, block_next(format, sound->heap, block));
}

static void write_link(const SoundHeap *sound, TagLink link, uint64_t from, uint64_t to) {
    if (link.width > 0)
        write_word(sound, from + link.at, link.width,
                   (to - link.base - (link.is_relative ? from : 0)) / link.unit);
}

static void join(const SoundHeap *sound, uint64_t first, uint64_t second) {
    write_link(sound, sound->format->next, first, second);
    write_link(sound, sound->format->prev, second, first);
}

/* ---- The kinds ---- */

static bool is_listed(const SoundHeap *sound) {
    return sound->before != 0;
}

static bool plant_size(const SoundHeap *sound) {
    const TaggedBlock used =
        block_next(sound->format, sound->heap, sound_block(sound, sound->block));
    const uint64_t room = sound->heap.size - used.start - used.size;
    write_size(sound, used.start, used.size + (room / SIZE_STEP + 2) * SIZE_STEP);
    return true;
}

/* It is damage only where something else says that the block is free. */
static bool plant_used_bit(const SoundHeap *sound) {
    const BlockFormat *const format = sound->format;
    if (!(format->used_have_footers && format->footers_have_flag) && format->prev_used.mask == 0 &&
        !is_listed(sound))
        return false;
    turn_flag(sound, format->used, sound->block);
    return true;
}

static bool plant_footer(const SoundHeap *sound) {
    const TaggedBlock block = sound_block(sound, sound->block);
    if (!block_has_footer(sound->format, false) ||
        tag_size(sound->format, sound->heap, block.footer) != block.size)
        return false;
    write_size(sound, block.footer, block.size + SIZE_STEP);
    return true;
}

/* A word of zeros at the heap's end may be only padding. */
static bool plant_epilogue(const SoundHeap *sound) {
    const TaggedBlock end = chain_end(sound->format, sound->heap);
    if (!sound->format->reaches_end || end.size != 0 || !end.is_used ||
        tag_at(sound, end.start) == 0)
        return false;
    turn_flag(sound, sound->format->used, end.name);
    return true;
}

/* A prev link leads to a used block. A lone next link leads out of the heap. */
static bool plant_link(const SoundHeap *sound) {
    if (is_listed(sound) && sound->format->prev.width > 0)
        write_link(sound, sound->format->prev, sound->after,
                   sound->block + sound_block(sound, sound->block).size);
    else if (is_listed(sound))
        write_link(sound, sound->format->next, sound->block,
                   sound->block + (sound->heap.size / SIZE_STEP + 1) * SIZE_STEP);
    return is_listed(sound);
}

static bool plant_cycle(const SoundHeap *sound) {
    if (is_listed(sound))
        join(sound, sound->after, sound->block);
    return is_listed(sound);
}

static bool plant_unlisted(const SoundHeap *sound) {
    if (is_listed(sound))
        join(sound, sound->before, sound->after);
    return is_listed(sound);
}

static bool plant_used_on_list(const SoundHeap *sound) {
    if (is_listed(sound))
        turn_block(sound, sound_block(sound, sound->block));
    return is_listed(sound);
}

/* Frees the next block as an mm_free would that does not coalesce. */
static bool plant_neighbours(const SoundHeap *sound) {
    const BlockFormat *const format = sound->format;
    const TaggedBlock block = sound_block(sound, sound->block);
    const TaggedBlock next = block_next(format, sound->heap, block);
    if (!sound->coalesces)
        return false;
    /* Its payload becomes that of a free block, in case there are more links than we know of. */
    if (next.size == block.size)
        memcpy(sound->bytes + next.name, sound->bytes + block.name,
               (size_t)(block.size - format->header_at - format->footer_at));
    turn_block(sound, next);
    const uint64_t header_only = tag_at(sound, block.start) & ~tag_at(sound, block.footer);
    if (block_has_footer(format, false))
        write_word(sound, next.footer, format->width, tag_at(sound, next.start) & ~header_only);
    if (is_listed(sound)) {
        join(sound, next.name, sound->after);
        join(sound, block.name, next.name);
    }
    return true;
}

const DamageKind damage_kinds[] = {{"a size that runs past the end of the heap", plant_size},
                                   {"a wrong used bit in a header", plant_used_bit},
                                   {"a footer that differs from its header", plant_footer},
                                   {"an epilogue that is marked free", plant_epilogue},
                                   {"a link that leads to no free block", plant_link},
                                   {"a cycle in a free list", plant_cycle},
                                   {"a free block on no list", plant_unlisted},
                                   {"a used block on a free list", plant_used_on_list},
                                   {"two free neighbours that are not coalesced", plant_neighbours},
                                   {0}};

/* ---- Without a layout ---- */

/* The request of the row whose payload has this offset; ROW_BLOCKS if there is none. */
static size_t request_holding(const Recording *recording, const Trace *row, uint64_t at) {
    size_t op = 0;
    while (op < ROW_BLOCKS && at - recording->placements[op].offset >= row->ops[op].size)
        op++;
    return op;
}

bool heap_overwrite(const Recording *recording, const Trace *row, size_t way) {
    unsigned char *const bytes = (unsigned char *)recording->stream.data;
    bool has_own_data = false;
    if (recording->placement_count != row->op_count)
        return false;
    for (size_t at = 0; at < recording->stream.length; at++) {
        const unsigned char ways[OVERWRITE_WAYS] = {0, (unsigned char)~bytes[at], bytes[at] ^ 1};
        const size_t op = request_holding(recording, row, at);
        has_own_data |= op == ROW_BLOCKS && bytes[at] != 0;
        if (op == ROW_BLOCKS || row_frees(op))
            bytes[at] = ways[way];
    }
    return has_own_data;
}
