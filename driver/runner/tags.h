/* Reads a heap by the rules in a Tags, for the runner and for the driver's copy of a heap. A block
 * is named by its payload's offset. Any offset is safe to ask about: outside, all bytes are 0. */
#ifndef HEAPLAB_RUNNER_TAGS_H
#define HEAPLAB_RUNNER_TAGS_H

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
static inline uint64_t tag_size(const Tags *tags, Image heap, uint64_t at) {
    const uint64_t field =
        (image_word(heap, at, tags->width) & tags->size_mask) >> tags->size_shift;
    return field > 0 ? field * tags->size_unit + tags->size_extra : 0;
}

static inline uint64_t block_size(const Tags *tags, Image heap, uint64_t block) {
    return tag_size(tags, heap, block - tags->header_at);
}

static inline bool flag_says_used(TagFlag flag, Image heap, uint64_t block) {
    return (image_word(heap, block - flag.at, 1) & flag.mask) == flag.used;
}

/* No block starts in this many last bytes of the heap. Where the end is unknown, it may still have
 * an epilogue. */
static inline uint64_t tags_end_bytes(const Tags *tags) {
    return !tags->reaches_end ? tags->header_at : tags->epilogue > 0 ? tags->epilogue : 1;
}

static inline bool block_has_footer(const Tags *tags, bool is_used) {
    return tags->footer_at > 0 && (!is_used || tags->used_have_footers);
}

/* The block that a link of `block` leads to. For the end of a list it is no free block. */
static inline uint64_t link_target(TagLink link, Image heap, uint64_t block) {
    uint64_t value = image_word(heap, block + link.at, link.width);
    if (link.is_relative && link.width == sizeof(int32_t))
        value = (uint64_t)(int64_t)(int32_t)value;
    return value * link.unit + link.base + (link.is_relative ? block : 0);
}

#endif
