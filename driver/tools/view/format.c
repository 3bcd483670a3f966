#include "tools/view/format.h"

#include <inttypes.h>

#include "heap/format.h"

enum { SMALLEST_PAGE = 4096 };

/* As a string, since a number of JavaScript's has only 53 bits. */
static void add_mask(Json *json, const char *key, uint64_t mask) {
    json_string(json, key, string_format("0x%" PRIx64, mask));
}

static void add_signed(Json *json, const char *key, int64_t number) {
    json_string(json, key, string_format("%" PRId64, number));
}

/* A flag's bit in the header's word; 0 if it lies outside. */
static uint64_t bit_in_tag(const BlockFormat *format, TagFlag flag) {
    const uint64_t byte = format->header_at - flag.at;
    return byte < format->width ? flag.mask << 8 * byte : 0;
}

/* The page has a pointer as an offset, so the heap's address must come out of the base. That is a
 * whole number of pages, and what is left is less than half of one. */
static int64_t base_for_offsets(TagLink link) {
    return (int64_t)((link.base + SMALLEST_PAGE / 2) % SMALLEST_PAGE) - SMALLEST_PAGE / 2;
}

static void add_link(Json *json, const char *key, TagLink link) {
    if (link.width == 0)
        return;
    json_open(json, key, '{');
    json_real(json, "at", (double)(int64_t)link.at);
    json_count(json, "unit", link.unit);
    add_signed(json, "base", (int64_t)link.base);
    json_real(json, "pointerBase", (double)base_for_offsets(link));
    json_bool(json, "isRelative", link.is_relative != 0);
    json_close(json, '}');
}

/* A history has a format only where that stands in for mm_walk. The page needs one anyway. */
static BlockFormat format_for_page(const History *history) {
    if (history->format.width > 0)
        return history->format;
    const Allocator *const allocator = &history->measurement.allocator;
    const Setup *const setup = &history->measurement.lab->setup;
    const BlockFormat usual = format_infer(allocator, setup);
    if (usual.next.width > 0)
        return usual;
    const BlockFormat large = format_infer_above(allocator, setup, PAST_QUICK_LISTS);
    return large.next.width > 0 ? large : usual;
}

void format_json(Json *json, const History *history) {
    const BlockFormat found = format_for_page(history), *const format = &found;
    if (format->width == 0)
        return;
    json_open(json, "format", '{');
    json_count(json, "width", format->width);
    add_mask(json, "sizeMask", format->size_mask);
    json_count(json, "sizeShift", format->size_shift);
    json_count(json, "sizeUnit", format->size_unit);
    json_count(json, "sizeExtra", format->size_extra);
    add_mask(json, "flagMask",
             bit_in_tag(format, format->used) | bit_in_tag(format, format->prev_used));
    add_link(json, "next", format->next);
    add_link(json, "prev", format->prev);
    json_close(json, '}');
}
