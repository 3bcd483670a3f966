/* The simulated heap.
 *
 *     | guard | heap ............ | not handed out yet | guard |
 *             ^ start             ^ start + size       ^ start + limit
 *
 * The range is reserved once, and a page costs nothing until it is touched. */
#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE
#endif
#ifndef _DARWIN_C_SOURCE
#define _DARWIN_C_SOURCE
#endif
#define MEMLIB_CONTROLS
#include "memlib.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "config.h"

#ifndef MAP_NORESERVE
#define MAP_NORESERVE 0
#endif

/* `mdriver --sanitize` catches any access to the first MiB past the break. */
#ifdef HEAPLAB_SANITIZE
#include <sanitizer/asan_interface.h>
#define FORBID(start, size) __asan_poison_memory_region(start, size)
#define ALLOW(start, size) __asan_unpoison_memory_region(start, size)
#else
#define FORBID(start, size) ((void)(start), (void)(size))
#define ALLOW(start, size) ((void)(start), (void)(size))
#endif

enum {
    GUARD = 1 << 20,    /* a multiple of every page size */
    LOW_STEP = 1 << 26, /* the distance between the places tried for a low heap */
    FIRST_LOW_STEP = 4, /* keeps clear of a program that is loaded low */
    LAST_LOW_STEP = 31, /* below 2 GiB, a pointer survives even a signed int */
    FIRST_BOUNDARY = 8, /* 0x800000000, where the 2013 handout has its heap */
    BOUNDARIES = 1 << 10,
    MOST_GAPS = 1 << 16,
    TAG_REACH = 1 << 12, /* how far past the break, or before the limit, a segment has tags */
};

static struct {
    char *start;
    size_t size;
    size_t limit;
    intptr_t refused;
    bool is_kept_zeroed, is_segment;
    size_t gap_count, gap_bytes;
} heap;

static struct { size_t start, end; } gaps[MOST_GAPS];

static size_t mapped_size(size_t limit) {
    return (limit + mem_pagesize() - 1) / mem_pagesize() * mem_pagesize();
}

/* Maps the heap and its guards at `address`, or anywhere if that is 0. */
static bool map_at(uintptr_t address, size_t limit) {
    const size_t total = GUARD + mapped_size(limit) + GUARD;
    void *const wanted = address == 0 ? NULL : (void *)(address - GUARD);
    char *const got = mmap(wanted, total, PROT_NONE, MAP_PRIVATE | MAP_ANON | MAP_NORESERVE, -1, 0);
    if (got == MAP_FAILED)
        return false;
    if ((wanted != NULL && got != wanted) ||
        mprotect(got + GUARD, mapped_size(limit), PROT_READ | PROT_WRITE) != 0) {
        munmap(got, total);
        return false;
    }
    heap.start = got + GUARD;
    heap.limit = limit;
    mem_reset_brk();
    return true;
}

static bool map_low(size_t limit) {
    for (uint64_t step = FIRST_LOW_STEP; step <= LAST_LOW_STEP; step++)
        if (step * LOW_STEP + limit <= UINT32_MAX && map_at((uintptr_t)(step * LOW_STEP), limit))
            return true;
    return false;
}

/* For a system that refuses the addresses that we ask for: lets it name a free range first. */
static bool map_on_any_boundary(size_t limit) {
    const uint64_t boundary = (uint64_t)1 << 32;
    const size_t total = (size_t)(boundary + GUARD + mapped_size(limit) + GUARD);
    void *const range = mmap(NULL, total, PROT_NONE, MAP_PRIVATE | MAP_ANON | MAP_NORESERVE, -1, 0);
    if (range == MAP_FAILED)
        return false;
    munmap(range, total);
    const uint64_t start = ((uintptr_t)range + GUARD + boundary - 1) / boundary * boundary;
    return map_at((uintptr_t)start, limit);
}

/* The same address on every run makes a wild pointer fail the same way on every run. */
static bool map_on_boundary(size_t limit) {
    for (uint64_t n = FIRST_BOUNDARY; n < FIRST_BOUNDARY + BOUNDARIES; n++)
        if (map_at((uintptr_t)(n << 32), limit))
            return true;
    /* A sanitizer's shadow covers all of those, but not the addresses from 32 TiB on. */
    return map_at((uintptr_t)((uint64_t)1 << 45), limit) || map_on_any_boundary(limit);
}

bool memlib_reserve(size_t limit, bool low) {
    mem_deinit();
    if (limit > SIZE_MAX / 2)
        return false;
    if (sizeof(void *) == sizeof(uint32_t))
        return map_low(limit) || map_at(0, limit);
    return low ? map_low(limit) : map_on_boundary(limit);
}

intptr_t memlib_refused(void) {
    return heap.refused;
}

void mem_init(void) {
    if (!memlib_reserve(MAX_HEAP, false)) {
        fputs("mem_init: cannot reserve the heap; raise `ulimit -v` or lower MAX_HEAP\n", stderr);
        exit(EXIT_FAILURE);
    }
}

void mem_deinit(void) {
    if (heap.start != NULL) {
        ALLOW(heap.start, heap.size + GUARD);
        munmap(heap.start - GUARD, GUARD + mapped_size(heap.limit) + GUARD);
    }
    memset(&heap, 0, sizeof heap);
}

static void zero_heap(void) {
    const size_t tail = heap.limit < TAG_REACH ? heap.limit : TAG_REACH;
    const size_t head = heap.limit - heap.size < tail ? heap.limit : heap.size + tail;
    ALLOW(heap.start, head);
    memset(heap.start, 0, head);
    if (heap.is_segment)
        memset(heap.start + heap.limit - tail, 0, tail);
}

void mem_reset_brk(void) {
    if (heap.is_kept_zeroed)
        zero_heap();
    if (!heap.is_segment)
        FORBID(heap.start, heap.size + GUARD);
    heap.size = heap.gap_count = heap.gap_bytes = 0;
    heap.refused = 0;
}

void *mem_sbrk(intptr_t increment) {
    if (increment < 0 || (size_t)increment > heap.limit - heap.size) {
        heap.refused = increment;
        errno = ENOMEM;
        return (void *)-1;
    }
    char *const old_break = heap.start + heap.size;
    heap.size += (size_t)increment;
    if (!heap.is_segment)
        FORBID(old_break + increment, GUARD);
    ALLOW(old_break, (size_t)increment);
    return old_break;
}

void memlib_keep_zeroed(void) {
    heap.is_kept_zeroed = true;
}

size_t memlib_open_segment(void) {
    heap.is_segment = true;
    ALLOW(heap.start, heap.size + GUARD);
    return heap.limit;
}

size_t memlib_usable_bytes(void) {
    return heap.is_segment ? heap.limit : heap.size;
}

void memlib_add_gap(size_t size, int byte) {
    char *const gap = heap.gap_count < MOST_GAPS ? mem_sbrk((intptr_t)size) : (void *)-1;
    if (gap == (void *)-1)
        return;
    memset(gap, byte, size);
    gaps[heap.gap_count].start = heap.size - size;
    gaps[heap.gap_count++].end = heap.size;
    heap.gap_bytes += size;
}

size_t memlib_gap_bytes(void) {
    return heap.gap_bytes;
}

bool memlib_touches_gap(const void *start, size_t size) {
    const size_t offset = (uintptr_t)start - (uintptr_t)heap.start;
    size_t low = 0, high = heap.gap_count; /* finds the first gap that ends after `offset` */
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (gaps[middle].end <= offset)
            low = middle + 1;
        else
            high = middle;
    }
    return size > 0 && low < heap.gap_count &&
           (gaps[low].start <= offset || gaps[low].start - offset < size);
}

void *mem_heap_lo(void) {
    return heap.start;
}

void *mem_heap_hi(void) {
    return (void *)((uintptr_t)heap.start + heap.size - 1);
}

size_t mem_heapsize(void) {
    return heap.size;
}

size_t mem_pagesize(void) {
    return (size_t)sysconf(_SC_PAGESIZE);
}

/* Weak, since a file from another handout may have its own function of such a name. */
#define ALIAS __attribute__((weak))

ALIAS void *mem_memcpy(void *to, const void *from, size_t size) {
    return memmove(to, from, size);
}

ALIAS void *mem_memset(void *to, int byte, size_t size) {
    return memset(to, byte, size);
}

ALIAS void *mm_sbrk(intptr_t increment) {
    return mem_sbrk(increment);
}

ALIAS void *mm_heap_lo(void) {
    return mem_heap_lo();
}

ALIAS void *mm_heap_hi(void) {
    return mem_heap_hi();
}

ALIAS size_t mm_heapsize(void) {
    return mem_heapsize();
}

ALIAS size_t mm_pagesize(void) {
    return mem_pagesize();
}

ALIAS void *mm_memcpy(void *to, const void *from, size_t size) {
    return memmove(to, from, size);
}

ALIAS void *mm_memset(void *to, int byte, size_t size) {
    return memset(to, byte, size);
}
