/* Each rule is the first of a list of guesses that fits most of the probe's blocks. */
#include "heap/format.h"

#include <inttypes.h>

#include "sys/order.h"

enum { FARTHEST_TAG = 48, MOST_EXTRA = 64, LARGEST_PROLOGUE = 32 };
enum { SMALLEST_PAGE = 4096 };

static bool was_freed(const FormatProbe *probe, uint64_t block) {
    for (size_t i = 0; i < probe->freed; i++)
        if (probe->blocks[probe_freed[i]] == block)
            return true;
    return false;
}

/* The nearest probed block above this one, or NO_OFFSET. */
static uint64_t block_above(const FormatProbe *probe, uint64_t block) {
    uint64_t next = NO_OFFSET;
    for (size_t i = 0; i < PROBED; i++)
        next = probe->blocks[i] > block ? least(next, probe->blocks[i]) : next;
    return next;
}

static size_t sizes_that_fit(const FormatProbe *probe, const BlockFormat *format) {
    size_t count = 0;
    for (size_t i = 0; i < PROBED; i++) {
        const uint64_t block = probe->blocks[i];
        count += block + block_size(format, probe->full, block) == block_above(probe, block);
    }
    return count;
}

static void guess_size_field(const FormatProbe *probe, BlockFormat guess, BlockFormat *best,
                             size_t *best_count) {
    /* The flag bits below the size, and the bytes that one of its steps stands for. */
    static const uint8_t codings[][2] = {{4, 16}, {3, 8}, {2, 4},  {1, 2},  {0, 1},  {1, 4},
                                         {2, 8},  {1, 8}, {1, 1},  {2, 1},  {3, 1},  {0, 4},
                                         {0, 8},  {3, 4}, {1, 16}, {2, 16}, {3, 16}, {0, 16}};
    for (size_t i = 0; i < 2 * COUNT_OF(codings); i++) {
        const uint64_t high_flags = i < COUNT_OF(codings) ? 0 : 3;
        guess.size_shift = codings[i % COUNT_OF(codings)][0];
        guess.size_unit = codings[i % COUNT_OF(codings)][1];
        guess.size_mask = UINT64_MAX >> (64 - 8 * guess.width + high_flags) >>
                          guess.size_shift << guess.size_shift;
        for (guess.size_extra = 0; guess.size_extra <= MOST_EXTRA; guess.size_extra += 4) {
            const size_t count = sizes_that_fit(probe, &guess);
            if (count > *best_count)
                *best = guess, *best_count = count;
            if (*best_count == PROBED - 1)
                return;
        }
    }
}

static BlockFormat find_header(const FormatProbe *probe) {
    BlockFormat best = {0};
    size_t best_count = PROBED / 3;
    for (uint64_t at = 4; at <= FARTHEST_TAG && best_count < PROBED - 1; at += 4)
        for (uint64_t width = least(at, 8); width >= 4 && best_count < PROBED - 1; width -= 4)
            guess_size_field(probe, (BlockFormat){.width = width, .header_at = at}, &best,
                             &best_count);
    return best;
}

/* A bit before the payload that every free has turned over: in the freed block itself, or with
 * `in_next` in the block after it. The header's own bits are tried first. */
static TagFlag find_flag(const FormatProbe *probe, const BlockFormat *format, bool in_next) {
    for (uint64_t turn = 0; turn <= FARTHEST_TAG && probe->freed > 0; turn++) {
        const uint64_t at = turn == 0 ? format->header_at : turn;
        const uint64_t in_header = format->header_at - at;
        if (at > format->header_at + (in_next ? 0 : 8) || (in_next && in_header >= format->width))
            continue;
        uint64_t mask = in_header < format->width ? ~format->size_mask >> 8 * in_header & 0xFF : 1;
        uint64_t used = 0;
        for (size_t i = 0; i < probe->freed; i++) {
            const uint64_t freed = probe->blocks[probe_freed[i]];
            const uint64_t block = freed + (in_next ? block_size(format, probe->full, freed) : 0);
            const uint64_t before = image_word(probe->full, block - at, 1);
            mask &=
                (before ^ image_word(probe->holed, block - at, 1)) & ~(i > 0 ? before ^ used : 0);
            used = before;
        }
        mask &= -mask;
        if (mask != 0)
            return (TagFlag){at, mask, used & mask};
    }
    return (TagFlag){0};
}

static void find_footer(const FormatProbe *probe, BlockFormat *format) {
    for (uint64_t at = format->width; at <= 4 * format->width && format->footer_at == 0; at += 4) {
        size_t counts[2] = {0}, flagged = 0; /* of used blocks, and of free ones */
        for (size_t i = 0; i < PROBED; i++) {
            const uint64_t block = probe->blocks[i], size = block_size(format, probe->holed, block);
            const bool is_free = was_freed(probe, block);
            const bool fits = size > 0 && tag_size(format, probe->holed,
                                                   block - format->header_at + size - at) == size;
            counts[is_free] += fits;
            flagged +=
                fits && flag_says_used(format->used, probe->holed, block + size - at) != is_free;
        }
        format->used_have_footers = counts[0] > PROBED / 3;
        if (format->used_have_footers || 2 * counts[1] > probe->freed) {
            format->footer_at = at;
            format->footers_have_flag =
                format->used.at == format->header_at && 2 * flagged > counts[0] + counts[1];
        }
    }
}

/* How many freed blocks lead to another; `linked_to` gets a bit for each that is led to. */
static size_t count_links(const FormatProbe *probe, TagLink link, unsigned *linked_to) {
    size_t count = 0;
    *linked_to = 0;
    for (size_t from = 0; from < FREED; from++) {
        const uint64_t target = link_target(link, probe->holed, probe->blocks[probe_freed[from]]);
        for (size_t to = 0; to < FREED; to++)
            if (to != from && target == probe->blocks[probe_freed[to]] && !(*linked_to >> to & 1))
                count++, *linked_to |= 1U << to;
    }
    return count;
}

static bool is_near_zero(uint64_t number) {
    return number + FARTHEST_TAG <= 2 * (uint64_t)FARTHEST_TAG;
}

/* A link counts from its own block, from a place before the first block, or from address 0, which
 * is whole pages before the heap. Evenly spaced blocks can fit any other base by chance. */
static bool has_likely_base(const FormatProbe *probe, TagLink link) {
    if (link.is_relative || is_near_zero(link.base))
        return is_near_zero(link.base);
    return link.base <= block_above(probe, 0) ||
           is_near_zero((link.base + FARTHEST_TAG) % SMALLEST_PAGE - FARTHEST_TAG);
}

/* A `width` of 0 allows any. */
static TagLink find_link_at(const FormatProbe *probe, uint64_t at, uint64_t width,
                            unsigned *linked_to) {
    static const TagLink codings[] = {{.width = 8, .unit = 1},
                                      {.width = 4, .unit = 1},
                                      {.width = 4, .unit = 4},
                                      {.width = 4, .unit = 8},
                                      {.width = 4, .unit = 16},
                                      {.width = 8, .unit = 1, .is_relative = true},
                                      {.width = 4, .unit = 1, .is_relative = true}};
    for (size_t i = 0; i < COUNT_OF(codings); i++)
        for (size_t pair = 0; pair < (size_t)FREED * FREED; pair++) {
            TagLink link = codings[i];
            link.at = at;
            link.base = probe->blocks[probe_freed[pair % FREED]] -
                        link_target(link, probe->holed, probe->blocks[probe_freed[pair / FREED]]);
            if ((width == 0 || link.width == width) && has_likely_base(probe, link) &&
                count_links(probe, link, linked_to) >= FREED - 1)
                return link;
        }
    return (TagLink){0};
}

/* Of two links, `next` is the one that does not lead to the block that was reused first. The
 * second is as wide as the first: by itself, a narrow one with zeros after it looks wide. */
static void find_links(const FormatProbe *probe, BlockFormat *format) {
    for (uint64_t turn = 0; turn < 2 * (uint64_t)FARTHEST_TAG && format->prev.width == 0;
         turn += 4) {
        const uint64_t at = turn < FARTHEST_TAG ? turn : FARTHEST_TAG - 4 - turn;
        unsigned linked_to = 0;
        const TagLink link = turn < FARTHEST_TAG + format->header_at
                                 ? find_link_at(probe, at, format->next.width, &linked_to)
                                 : (TagLink){0};
        if (link.width == 0)
            continue;
        bool starts_at_reused = false;
        for (size_t i = 0; i < FREED; i++)
            starts_at_reused |=
                probe->blocks[probe_freed[i]] == probe->reused && !(linked_to >> i & 1);
        const bool is_next = format->next.width == 0 || starts_at_reused;
        format->prev = is_next ? format->next : link;
        format->next = is_next ? link : format->next;
    }
}

/* The first block is the earliest from which the sizes lead to the lowest probed one, after any
 * used blocks that mm_init has made. */
static void find_first(const FormatProbe *probe, BlockFormat *format) {
    const uint64_t lowest = block_above(probe, 0);
    uint64_t block = lowest;
    for (uint64_t start = format->header_at; start < lowest && block == lowest; start += 4) {
        uint64_t at = start;
        for (uint64_t size; at < lowest && (size = block_size(format, probe->full, at)) > 0;)
            at += least(size, probe->full.size);
        block = at == lowest ? start : lowest;
    }
    while (block < lowest && flag_says_used(format->used, probe->full, block)) {
        const uint64_t size = block_size(format, probe->full, block);
        format->prologue = size <= LARGEST_PROLOGUE ? size : 0;
        block += size;
    }
    format->first = block;
}

static void find_end(const FormatProbe *probe, BlockFormat *format) {
    TaggedBlock block = block_first(format, probe->holed);
    while (block_leads_on(probe->holed, block))
        block = block_next(format, probe->holed, block);
    const uint64_t rest = probe->holed.size - block.start;
    format->reaches_end = rest <= EPILOGUE_LIMIT;
    format->epilogue = format->reaches_end ? rest : 0;
}

static BlockFormat search_format(const FormatProbe *probe) {
    BlockFormat format = find_header(probe);
    if (format.width == 0)
        return format;
    format.used = find_flag(probe, &format, false);
    if (format.used.mask == 0 && format.width == sizeof(uint64_t)) { /* a size beside a flag? */
        BlockFormat narrow = format;
        narrow.width = sizeof(uint32_t);
        narrow.size_mask &= UINT32_MAX;
        narrow.used = find_flag(probe, &narrow, false);
        format = narrow.used.mask != 0 ? narrow : format;
    }
    /* A file whose mm_free is broken has most likely meant the usual bit. */
    const bool is_guess = format.used.mask == 0;
    if (is_guess && (format.size_shift == 0 ||
                     image_word(probe->full, probe->blocks[1] - format.header_at, 1) % 2 == 0))
        return (BlockFormat){0};
    format.used = is_guess ? (TagFlag){format.header_at, 1, 1} : format.used;
    format.prev_used = find_flag(probe, &format, true);
    find_footer(probe, &format);
    if (probe->freed == FREED)
        find_links(probe, &format);
    find_first(probe, &format);
    find_end(probe, &format);
    format.is_whole = !is_guess && probe->freed == FREED && format.reaches_end;
    return format;
}

/* For an allocator that fails the probe: the textbook's layout, if its first block has it. */
static BlockFormat usual_format(Image heap, uint64_t block) {
    for (uint64_t width = 8; width >= 4; width -= 4) {
        BlockFormat format = {width,
                              width,
                              (UINT64_MAX >> (64 - 8 * width)) & ~(uint64_t)7,
                              .size_unit = 1,
                              .used = {width, 1, 1},
                              .first = block};
        const uint64_t size = block_size(&format, heap, block);
        if (size < probe_sizes[0] || size > heap.size || !flag_says_used(format.used, heap, block))
            continue;
        if (image_word(heap, block + size - 2 * width, width) ==
            image_word(heap, block - width, width))
            format.footer_at = width, format.used_have_footers = format.footers_have_flag = true;
        return format;
    }
    return (BlockFormat){0};
}

BlockFormat format_of(const FormatProbe *probe) {
    const bool is_filled = probe->placed == PROBED && block_above(probe, 0) < DUMP_LIMIT;
    const BlockFormat found = is_filled ? search_format(probe) : (BlockFormat){0};
    const BlockFormat usual = usual_format(probe->first, probe->blocks[0]);
    const bool is_doubtful =
        !found.reaches_end && (found.header_at != usual.header_at || found.size_extra > 0);
    return usual.width > 0 && is_doubtful ? usual : found;
}

BlockFormat format_infer_above(const Allocator *allocator, const Setup *setup, uint64_t extra) {
    Recording recording = {0};
    const FormatProbe probe = probe_run(allocator, setup, extra, &recording);
    const BlockFormat format = format_of(&probe);
    recording_free(&recording);
    return format;
}

BlockFormat format_infer(const Allocator *allocator, const Setup *setup) {
    return format_infer_above(allocator, setup, 0);
}

char *format_describe(const BlockFormat *format) {
    return string_format("%" PRIu64 "-byte headers%s, %s, and %s", format->header_at,
                         format->prev_used.mask != 0 ? " with a previous-used bit" : "",
                         format->footer_at == 0      ? "no footers"
                         : format->used_have_footers ? "footers"
                                                     : "footers in free blocks",
                         format->prev.width > 0   ? "doubly linked free lists"
                         : format->next.width > 0 ? "singly linked free lists"
                                                  : "no free list that could be followed");
}
