/* glibc's calls that ask about the heap or trim it. Its own would speak of its own, empty heap. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>

#include "cache.h"
#include "gate.h"
#include "heap.h"
#include "mapped.h"
#include "region.h"
#include "spares.h"
#include "trim.h"

/* As in glibc's <malloc.h>, which other C libraries and old versions do not match. */
struct mallinfo {
    int arena, ordblks, smblks, hblks, hblkhd, usmblks, fsmblks, uordblks, fordblks, keepcost;
};
struct mallinfo2 {
    size_t arena, ordblks, smblks, hblks, hblkhd, usmblks, fsmblks, uordblks, fordblks, keepcost;
};

enum { LONGEST_REPORT = 512 };

/* Spares count as free space of the heap, where glibc would keep them. */
static struct mallinfo2 take_census(void) {
    const hl_access how = hl_cache_enter();
    if (hl_may_change_heap(how))
        hl_cache_empty();
    const hl_heap_figures heap = how == NESTED ? (hl_heap_figures){0} : hl_heap_count();
    const hl_mapped_figures mapped = hl_mapped_count();
    const size_t spare = hl_spares_total(), held = hl_region.size + spare;
    hl_leave(how);
    return (struct mallinfo2){.arena = held,
                              .ordblks = heap.free_blocks,
                              .hblks = mapped.blocks,
                              .hblkhd = mapped.bytes,
                              .uordblks = heap.used_bytes,
                              .fordblks = held - heap.used_bytes,
                              .keepcost = spare};
}

EXPORTED struct mallinfo2 mallinfo2(void) {
    return take_census();
}

/* Large figures wrap around, as in glibc. */
EXPORTED struct mallinfo mallinfo(void) {
    const struct mallinfo2 wide = take_census();
    return (struct mallinfo){.arena = (int)wide.arena,
                             .ordblks = (int)wide.ordblks,
                             .hblks = (int)wide.hblks,
                             .hblkhd = (int)wide.hblkhd,
                             .uordblks = (int)wide.uordblks,
                             .fordblks = (int)wide.fordblks,
                             .keepcost = (int)wide.keepcost};
}

/* The usual calls are the allocator's here (prints.c), and would not reach the stream. */
static bool put_report(FILE *stream, const char *text, int length) {
    flockfile(stream);
    const bool ok = fwrite_unlocked(text, (size_t)length, 1, stream) == 1;
    funlockfile(stream);
    return ok;
}

EXPORTED void malloc_stats(void) {
    const struct mallinfo2 now = take_census();
    char text[LONGEST_REPORT];
    put_report(stderr, text,
               snprintf(text, sizeof text,
                        "Arena 0:\nsystem bytes     = %10zu\nin use bytes     = %10zu\n"
                        "Total (incl. mmap):\nsystem bytes     = %10zu\nin use bytes     = %10zu\n",
                        now.arena, now.uordblks, now.arena + now.hblkhd,
                        now.uordblks + now.hblkhd));
}

EXPORTED int malloc_info(int options, FILE *stream) {
    if (options != 0) {
        errno = EINVAL;
        return -1;
    }
    const struct mallinfo2 now = take_census();
    char text[LONGEST_REPORT];
    const int length = snprintf(text, sizeof text,
                                "<malloc version=\"1\">\n"
                                "<total type=\"rest\" count=\"%zu\" size=\"%zu\"/>\n"
                                "<total type=\"mmap\" count=\"%zu\" size=\"%zu\"/>\n"
                                "<system type=\"current\" size=\"%zu\"/>\n</malloc>\n",
                                now.ordblks, now.fordblks, now.hblks, now.hblkhd, now.arena);
    return put_report(stream, text, length) ? 0 : -1;
}

/* `pad` is room to leave at the top of the heap. Our heap keeps its size, so it has no meaning. */
EXPORTED int malloc_trim(size_t pad) {
    (void)pad;
    const int saved = errno;
    const hl_access how = hl_cache_enter();
    if (hl_may_change_heap(how))
        hl_cache_empty();
    const bool gave_back = hl_may_change_heap(how) && hl_trim_all();
    hl_leave(how);
    errno = saved;
    return gave_back;
}
