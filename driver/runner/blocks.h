/* Reads a heap by the rules in a BlockFormat, for the runner and for the driver's copy of a heap. A
 * block is named by its payload's offset. Any offset is safe to ask about: outside, all bytes are
 * 0. */
#ifndef HEAPLAB_RUNNER_BLOCKS_H
#define HEAPLAB_RUNNER_BLOCKS_H

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#include "runner/protocol.h"

typedef struct {
    const unsigned char *bytes;
    uint64_t size;
} Image;

/* Of 1, 4 or 8 bytes. Little-endian: on other machines no layout is found. */
static inline uint64_t image_word(Image heap, uint64_t at, uint64_t width) {
    uint64_t word = 0;
    if (at >= heap.size || width > heap.size - at)
        return 0;
    if (width == sizeof(uint32_t))
        memcpy(&word, heap.bytes + at, sizeof(uint32_t));
    else if (width == sizeof word)
        memcpy(&word, heap.bytes + at, sizeof word);
    else
        word = heap.bytes[at];
    return word;
}

/* The distance to the next block that the tag at this offset stands for; 0 for an epilogue. */
static inline uint64_t tag_size(const BlockFormat *format, Image heap, uint64_t at) {
    const uint64_t field =
        (image_word(heap, at, format->width) & format->size_mask) >> format->size_shift;
    return field > 0 ? field * format->size_unit + format->size_extra : 0;
}

static inline uint64_t block_size(const BlockFormat *format, Image heap, uint64_t block) {
    return tag_size(format, heap, block - format->header_at);
}

static inline bool flag_says_used(TagFlag flag, Image heap, uint64_t block) {
    return (image_word(heap, block - flag.at, 1) & flag.mask) == flag.used;
}

/* No block starts in this many last bytes of the heap. Where the end is unknown, it may still have
 * an epilogue. */
static inline uint64_t format_end_bytes(const BlockFormat *format) {
    return !format->reaches_end ? format->header_at : format->epilogue > 0 ? format->epilogue : 1;
}

static inline bool block_has_footer(const BlockFormat *format, bool is_used) {
    return format->footer_at > 0 && (!is_used || format->used_have_footers);
}

/* One block, as its header describes it. The header may be wrong, or not be one. */
typedef struct {
    uint64_t name;   /* the offset of its payload */
    uint64_t start;  /* and of its header */
    uint64_t size;   /* 0 for an epilogue */
    uint64_t footer; /* where that lies, if block_has_footer */
    bool is_used;
} TaggedBlock;

static inline TaggedBlock block_named(const BlockFormat *format, Image heap, uint64_t name) {
    const uint64_t start = name - format->header_at, size = tag_size(format, heap, start);
    return (TaggedBlock){name, start, size, start + size - format->footer_at,
                         flag_says_used(format->used, heap, name)};
}

/* The one walk over a heap:
 *
 *     for (b = block_first(format, heap); block_leads_on(heap, b); b = block_next(format, heap, b))
 *
 * After the loop, `b` is the epilogue or the header at which the chain breaks. With an unknown
 * format there are no blocks. */
static inline TaggedBlock block_first(const BlockFormat *format, Image heap) {
    return block_named(format, heap, format->first);
}

static inline bool block_leads_on(Image heap, TaggedBlock block) {
    return block.size > 0 && block.size <= heap.size;
}

static inline TaggedBlock block_next(const BlockFormat *format, Image heap, TaggedBlock block) {
    return block_named(format, heap, block.name + block.size);
}

/* The block that a link of `block` leads to. For the end of a list it is no free block. */
static inline uint64_t link_target(TagLink link, Image heap, uint64_t block) {
    uint64_t value = image_word(heap, block + link.at, link.width);
    if (link.is_relative && link.width == sizeof(int32_t))
        value = (uint64_t)(int64_t)(int32_t)value;
    return value * link.unit + link.base + (link.is_relative ? block : 0);
}

#endif
