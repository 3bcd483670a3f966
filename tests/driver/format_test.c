/* Each row is a way to lay out blocks. The probe's heap is written that way, and read back. */
#include "heap/format.h"

#include "tests/check.h"

enum { START = 64, HEAP_BYTES = 4096, BASE = 0x7000000 };

typedef enum { NO_FOOTERS, FREE_FOOTERS, ALL_FOOTERS } Footers;

typedef struct {
    const char *name;
    uint64_t width;
    uint64_t scale;                 /* the header holds the size times this */
    uint64_t omitted;               /* after these bytes are taken off it */
    uint64_t used, free, prev_used; /* the bits for each */
    Footers footers;
    uint64_t links, link_width;
} Design;

static const Design designs[] = {
    {"the textbook's", 4, 1, 0, 1, 0, 0, ALL_FOOTERS, 0, 0},
    {"wide tags and pointers", 8, 1, 0, 1, 0, 0, ALL_FOOTERS, 2, 8},
    {"a previous-used bit", 8, 1, 0, 1, 0, 2, FREE_FOOTERS, 2, 8},
    {"offsets as links", 4, 1, 0, 1, 0, 2, FREE_FOOTERS, 2, 4},
    {"one link", 8, 1, 0, 1, 0, 0, NO_FOOTERS, 1, 8},
    {"a bit that means free", 8, 1, 0, 0, 1, 0, ALL_FOOTERS, 0, 0},
    {"the payload's size", 8, 1, 16, 1, 0, 0, ALL_FOOTERS, 2, 8},
    {"a shifted size", 4, 2, 0, 1, 0, 0, NO_FOOTERS, 0, 0},
};

static void put_word(unsigned char *heap, uint64_t at, uint64_t width, uint64_t value) {
    memcpy(heap + at, &value, (size_t)width);
}

static uint64_t size_of(const Design *design, size_t index) {
    return (probe_sizes[index] + 2 * design->width + 7) / 8 * 8;
}

static bool is_freed(size_t index, size_t frees) {
    for (size_t i = 0; i < frees; i++)
        if (probe_freed[i] == index)
            return true;
    return false;
}

/* The block that was freed last heads the list. */
static void write_links(const Design *design, const FormatProbe *probe, unsigned char *heap) {
    const uint64_t width = design->link_width, base = width == 8 ? BASE : 0;
    for (size_t i = 0; i < FREED; i++) {
        const uint64_t block = probe->blocks[probe_freed[i]];
        if (design->links > 0 && i > 0)
            put_word(heap, block, width, base + probe->blocks[probe_freed[i - 1]]);
        if (design->links > 1 && i + 1 < FREED)
            put_word(heap, block + width, width, base + probe->blocks[probe_freed[i + 1]]);
    }
}

static Image write_blocks(const Design *design, FormatProbe *probe, unsigned char *heap,
                          size_t frees) {
    const uint64_t width = design->width;
    uint64_t block = START;
    memset(heap, 0, HEAP_BYTES);
    for (size_t i = 0; i < PROBED; block += size_of(design, i++)) {
        const bool is_used = !is_freed(i, frees);
        const uint64_t tag = (size_of(design, i) - design->omitted) * design->scale |
                             (is_used ? design->used : design->free) |
                             (i > 0 && is_freed(i - 1, frees) ? 0 : design->prev_used);
        probe->blocks[i] = block;
        put_word(heap, block - width, width, tag);
        if (design->footers >= (is_used ? ALL_FOOTERS : FREE_FOOTERS))
            put_word(heap, block + size_of(design, i) - 2 * width, width, tag);
    }
    put_word(heap, block - width, width, design->used | design->prev_used);
    return (Image){heap, block};
}

static FormatProbe probe_of(const Design *design) {
    static unsigned char full[HEAP_BYTES], holed[HEAP_BYTES];
    FormatProbe probe = {.placed = PROBED, .freed = FREED};
    probe.first = probe.full = write_blocks(design, &probe, full, 0);
    probe.holed = write_blocks(design, &probe, holed, FREED);
    probe.reused = probe.blocks[probe_freed[FREED - 1]];
    write_links(design, &probe, holed);
    return probe;
}

static void check_design(const Design *design) {
    const FormatProbe probe = probe_of(design);
    const BlockFormat format = format_of(&probe);
    CHECK(format.is_whole && format.header_at == design->width && format.epilogue == design->width);
    CHECK(format.prev_used.mask == design->prev_used);
    CHECK(block_has_footer(&format, true) == (design->footers == ALL_FOOTERS));
    CHECK(block_has_footer(&format, false) == (design->footers != NO_FOOTERS));
    CHECK(format.next.width == design->link_width && format.next.at == 0);
    CHECK(format.prev.width == (design->links == 2 ? design->link_width : 0));
    CHECK(design->links == 0 || link_target(format.next, probe.holed, probe.reused) ==
                                    probe.blocks[probe_freed[FREED - 2]]);
    size_t count = 0;
    for (TaggedBlock block = block_first(&format, probe.holed); block_leads_on(probe.holed, block);
         block = block_next(&format, probe.holed, block), count++)
        CHECK(count < PROBED && block.name == probe.blocks[count] &&
              block.size == size_of(design, count) && block.is_used == !is_freed(count, FREED));
    CHECK(count == PROBED);
}

static void each_design_is_read_back(void) {
    for (size_t i = 0; i < COUNT_OF(designs); i++) {
        check_design(&designs[i]);
        printf("ok %s: %s\n", __FILE__, designs[i].name);
    }
}

static void a_heap_without_headers_has_no_format(void) {
    static const unsigned char zeros[HEAP_BYTES];
    FormatProbe probe = probe_of(&designs[0]);
    probe.first.bytes = probe.full.bytes = probe.holed.bytes = zeros;
    const BlockFormat format = format_of(&probe);
    CHECK(format.width == 0 && !block_leads_on(probe.full, block_first(&format, probe.full)));
}

static void a_probe_that_fails_early_gives_a_guess(void) {
    FormatProbe probe = probe_of(&designs[0]);
    probe.placed = 1;
    probe.freed = 0;
    const BlockFormat format = format_of(&probe);
    CHECK(format.width == 4 && format.used_have_footers && !format.is_whole);
}

/* Freed blocks that point to themselves and are evenly spaced look like a list with an odd base. */
static void a_base_that_fits_only_by_chance_is_no_link(void) {
    enum { ODD_BASE = BASE + 520 };
    static unsigned char heap[HEAP_BYTES];
    FormatProbe probe = probe_of(&designs[0]);
    memcpy(heap, probe.holed.bytes, sizeof heap);
    probe.holed.bytes = heap;
    for (size_t i = 1; i < FREED; i++)
        put_word(heap, probe.blocks[probe_freed[i]], 8,
                 ODD_BASE + probe.blocks[probe_freed[i - 1]]);
    const BlockFormat format = format_of(&probe);
    CHECK(format.is_whole && format.next.width == 0);
}

int main(void) {
    each_design_is_read_back();
    RUN(a_heap_without_headers_has_no_format);
    RUN(a_probe_that_fails_early_gives_a_guess);
    RUN(a_base_that_fits_only_by_chance_is_no_link);
    return 0;
}
