/* The simulated heap: one range of addresses whose end, the break, only moves up. */
#ifndef HEAPLAB_MEMLIB_H
#define HEAPLAB_MEMLIB_H

/* Files written for other handouts count on these being included here. */
#include <stddef.h>
#include <unistd.h>
#ifndef HEAPLAB_OWN_INTS
#include <stdint.h>
#endif
#ifndef HEAPLAB_OWN_BOOL
#include <stdbool.h>
#endif

/* Grows the heap by `increment` bytes and returns the first of them; they hold no particular
 * value. A negative or too large step returns (void *)-1 and sets errno to ENOMEM. */
void *mem_sbrk(intptr_t increment);

void *mem_heap_lo(void); /* the heap's first byte */
void *mem_heap_hi(void); /* its last byte */
size_t mem_heapsize(void);
size_t mem_pagesize(void);

/* For whoever runs an allocator; the allocator itself does not call these. */
void mem_init(void);      /* reserves MAX_HEAP bytes (config.h), or exits with a message */
void mem_reset_brk(void); /* makes the heap empty again */
void mem_deinit(void);

/* Names that later handouts use. Both copies allow overlap. */
#ifndef HEAPLAB_OWN_ALIASES
void *mem_memcpy(void *to, const void *from, size_t size);
void *mem_memset(void *to, int byte, size_t size);
void *mm_sbrk(intptr_t increment);
void *mm_heap_lo(void);
void *mm_heap_hi(void);
size_t mm_heapsize(void);
size_t mm_pagesize(void);
void *mm_memcpy(void *to, const void *from, size_t size);
void *mm_memset(void *to, int byte, size_t size);
#endif

/* For a file that declares the 2002 prototype itself. */
#if defined(HEAPLAB_INT_SBRK) && defined(DRIVER)
static inline void *mem_sbrk_int(int increment) {
    return mem_sbrk(increment);
}
#define mem_sbrk mem_sbrk_int
#endif

/* The driver's controls, hidden from allocators so that their names stay free. */
#ifdef MEMLIB_CONTROLS
/* As mem_init, for `limit` bytes: in the low 2 GiB if `low`, else on a 4 GiB boundary. Returns
 * false if the system refuses. */
bool memlib_reserve(size_t limit, bool low);

/* The last step that mem_sbrk refused since the heap was empty, or 0. */
intptr_t memlib_refused(void);

/* The rest is for courses whose heap works another way. From now on, an emptied heap is zero. */
void memlib_keep_zeroed(void);

/* Lets the allocator use all of the range, whatever the break, and returns its size. */
size_t memlib_open_segment(void);

/* How many bytes from mem_heap_lo on the allocator may use: the heap's size, or that range's. */
size_t memlib_usable_bytes(void);

/* Extends the heap by a gap: bytes of this value that belong to no one. */
void memlib_add_gap(size_t size, int byte);
size_t memlib_gap_bytes(void); /* of all gaps together */
bool memlib_touches_gap(const void *start, size_t size);
#endif

#endif
