/* We do not know what an allocator keeps in its free blocks, so we never touch one. We allocate
 * pieces instead, as a program might. A piece is ours, so its pages can be discarded; then we free
 * it. The allocator sees only ordinary requests.
 *
 * To learn that no free block is left, we hold the break still and wait for NULL. Many students'
 * files crash if mem_sbrk fails, so for an allocator that is not written to all of mm.h we wait for
 * the heap to grow instead. That costs addresses but hardly any memory. */
#include "trim.h"

#include <errno.h>

#include "heap.h"
#include "mapped.h"
#include "region.h"
#include "spares.h"

enum {
    LARGE_PIECE = LARGE_BLOCK - (4 << 10), /* the page that holds its header stays resident */
    LEAST_WORTH = 512 << 10,               /* fewer free bytes are not worth a trim */
    /* A trim's work grows with the heap, so these parts of the heap's size must pay for it. */
    FALL_SHARE = 8,
    LARGE_SHARE = 16,
    ADDED_SHARE = 8, /* trims stop once they have added this part to the heap */
};

typedef struct piece {
    struct piece *earlier;
} piece;

hl_flow hl_trim_flow;

static uint64_t freed_in_all; /* before the present window */

/* What trims have added to the heap since it last grew for the program. */
static struct { size_t from, to; } added;

/* How far use has fallen below its last peak, in bytes. */
static struct {
    uint64_t depth, deepest;
    uint64_t trimmed_at; /* the depth at this fall's last trim, or 0 */
    uint64_t usual;      /* no fall up to this depth is trimmed */
} fall;

static uint64_t freed_so_far(void) {
    return freed_in_all + hl_trim_flow.freed;
}

static size_t share_of_heap(size_t share) {
    return hl_region.size / share > LEAST_WORTH ? hl_region.size / share : LEAST_WORTH;
}

/* Adds pieces of `size` bytes to `*held` for as long as free blocks yield them. Returns whether it
 * discarded any page. */
static bool take_pieces(piece **held, size_t size) {
    const size_t heap_before = hl_region.size;
    bool discarded = false;
    for (piece *taken; hl_region.size == heap_before &&
                       (taken = hl_heap_alloc(size, MALLOC_ALIGNMENT)) != NULL;) {
        taken->earlier = *held;
        *held = taken;
        if ((char *)taken + hl_page_size() < hl_region.start + heap_before) /* not all new */
            discarded |= hl_discard(hl_pages_within(taken + 1, size - sizeof *taken));
    }
    return discarded;
}

static bool may_add_to_heap(void) {
    if (hl_region.size != added.to)
        added.from = added.to = hl_region.size;
    return added.to - added.from < LEAST_WORTH + added.from / ADDED_SHARE &&
           hl_region_has_room(hl_region.size / ADDED_SHARE + LEAST_WORTH);
}

/* Takes pieces from LARGE_PIECE down to `least` bytes, each size a third of the one before. */
static OUT_OF_LINE bool trim_heap(size_t least) {
    if (!hl_heap_has_extras() && !may_add_to_heap())
        return false;
    const int saved = errno;
    piece *held = NULL;
    bool discarded = false;
    hl_region_expect_holes();
    hl_region_hold_break(hl_heap_has_extras());
    for (size_t size = LARGE_PIECE; size >= least; size /= 3)
        discarded |= take_pieces(&held, size);
    hl_region_hold_break(false);
    while (held != NULL) {
        piece *const taken = held;
        held = taken->earlier;
        hl_heap_free(taken);
    }
    added.to = hl_region.size;
    errno = saved;
    return discarded;
}

/* A program that takes its memory again after a trim is likely to go on like that, and would fault
 * the pages in each time. So from then on only a fall twice as deep is trimmed. */
OUT_OF_LINE void hl_trim_look(void) {
    const hl_flow flow = hl_trim_flow;
    hl_trim_flow = (hl_flow){.is_falling = flow.freed / 2 > flow.allocated};
    freed_in_all += flow.freed;
    fall.depth += flow.freed;
    fall.depth -= flow.allocated < fall.depth ? flow.allocated : fall.depth;
    fall.deepest = fall.depth > fall.deepest ? fall.depth : fall.deepest;
    if (fall.depth < fall.trimmed_at / 2) {
        fall.usual = 2 * fall.deepest;
        fall.trimmed_at = 0;
    } else if (fall.depth > fall.usual &&
               fall.depth > fall.trimmed_at + share_of_heap(FALL_SHARE)) {
        fall.trimmed_at = fall.depth;
        trim_heap(LARGE_PIECE);
    }
}

void hl_trim_for_large_blocks(void) {
    static uint64_t freed_then;
    static size_t fresh_then;
    const size_t fresh = hl_mapped_count().fresh_bytes, enough = share_of_heap(LARGE_SHARE);
    if (freed_so_far() - freed_then < enough || hl_region.size < LEAST_WORTH) {
        fresh_then = fresh;
    } else if (fresh - fresh_then >= enough / 2) {
        freed_then = freed_so_far();
        fresh_then = fresh;
        trim_heap(LARGE_PIECE);
    }
}

bool hl_trim_all(void) {
    static uint64_t freed_then;
    const bool had_spares = hl_spares_total() != 0;
    hl_spares_drop(SIZE_MAX);
    if (freed_so_far() - freed_then < hl_page_size())
        return had_spares;
    freed_then = freed_so_far();
    return trim_heap(2 * hl_page_size()) || had_spares;
}
