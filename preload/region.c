/* The heap starts far from every other mapping and is mapped as it grows. Reserving it whole, as
 * memlib.c does, would use up a program's `ulimit -v`. */
#include "region.h"

#include <errno.h>
#include <string.h>

#include "memlib.h"
#include "shared.h"
#include "spares.h"

enum {
    STEP = 128 << 10, /* a multiple of every page size */
    RISK_SHARE = 8,
    HUGE_STEP = 2 << 20,
    HUGE_FROM = 32 << 20, /* from here on, a partly used huge page wastes little of the whole */
    LOW_STEP = 1 << 28,
    LOW_PLACES = 6,
    HIGH_PLACES = 1 << 9,
};

#define HIGH_STEP (UINT64_C(1) << 36) /* also the default limit */
#define FIRST_HIGH_PLACE (UINT64_C(1) << 40)
#define LOW_END (UINT64_C(1) << 31) /* below it, a pointer survives even a signed int */

hl_range hl_region;
static size_t mapped;
static uint64_t limit = HIGH_STEP;
static bool break_is_held;

/* Pages cost less if they are made resident ahead of their use, many at a time or as a huge page.
 * That wastes those that are never used. Each mem_sbrk is sure to use one page, for a header; the
 * rest of a large block may stay untouched. So the bytes at risk are kept within RISK_SHARE of
 * those that are sure. */
static struct {
    size_t sure, at_risk;
    bool is_on;    /* for the pages that were mapped last */
    bool has_huge; /* some part of the heap asks for huge pages */
} ahead;

static bool start_at(uint64_t address) {
    if (hl_map((char *)(uintptr_t)address - STEP, STEP) == NULL)
        return false;
    hl_region.start = (char *)(uintptr_t)address;
    return true;
}

/* The library's own address is random, and lends that to the heap. The second place is for
 * machines with 39-bit addresses. */
static bool start_high(void) {
    const uint64_t place = (uintptr_t)&hl_region / STEP % HIGH_PLACES;
    return start_at(FIRST_HIGH_PLACE + place * HIGH_STEP) || start_at(HIGH_STEP);
}

static bool start_low(void) {
    for (uint64_t address = LOW_STEP; address <= (uint64_t)LOW_PLACES * LOW_STEP;
         address += LOW_STEP)
        if (start_at(address)) {
            limit = limit < LOW_END - address ? limit : LOW_END - address;
            return true;
        }
    return false;
}

void hl_region_start(void) {
    uint64_t low = sizeof(void *) < sizeof(uint64_t);
    if (!low)
        hl_setting(SETTING_LOW_HEAP, &low);
    hl_setting(SETTING_MAX_HEAP, &limit);
    if (!(low ? start_low() : start_high()))
        hl_die("mem_init", NULL, "found no addresses for the heap");
}

bool hl_region_has_room(size_t size) {
    return size <= limit - hl_region.size;
}

void hl_region_hold_break(bool held) {
    break_is_held = held;
}

void hl_region_expect_holes(void) {
    if (ahead.has_huge)
        hl_avoid_huge_pages(hl_region.start, mapped);
    ahead.has_huge = false;
}

static bool may_risk(size_t length) {
    return ahead.at_risk + length <= ahead.sure / RISK_SHARE;
}

static OUT_OF_LINE bool map_up_to(size_t size) {
    const size_t huge_length = hl_round_up(size, HUGE_STEP) - mapped;
    const bool huge = size > HUGE_FROM && may_risk(huge_length);
    const size_t length = huge ? huge_length : hl_round_up(size, STEP) - mapped;
    char *const end = hl_region.start + mapped;
    hl_spares_drop(length);
    if (hl_map(end, length) == NULL)
        return false;
    ahead.is_on = may_risk(length);
    ahead.has_huge |= huge;
    if (huge)
        hl_prefer_huge_pages(end, length);
    else if (ahead.is_on)
        hl_populate(end, length);
    mapped += length;
    return true;
}

void *mem_sbrk(intptr_t increment) {
    const size_t size = hl_region.size + (size_t)increment;
    if (increment < 0 || size > (break_is_held ? hl_region.size : limit) ||
        (size > mapped && !map_up_to(size))) {
        errno = ENOMEM;
        return (void *)-1;
    }
    const size_t sure = hl_min((size_t)increment, hl_page_size());
    ahead.sure += sure;
    ahead.at_risk += ahead.is_on ? (size_t)increment - sure : 0;
    hl_region.size = size;
    return hl_region.start + size - increment;
}

void *mem_heap_lo(void) {
    return hl_region.start;
}

void *mem_heap_hi(void) {
    return hl_region.start + hl_region.size - 1;
}

size_t mem_heapsize(void) {
    return hl_region.size;
}

size_t mem_pagesize(void) {
    return hl_page_size();
}

/* Some files call these from mm_init, which runs once here, on an empty heap. */
void mem_init(void) {}
void mem_reset_brk(void) {}
void mem_deinit(void) {}

/* Weak, since a file from another handout may have its own function of such a name. */
#define ALIAS_OF(name) __attribute__((weak, alias(#name)))

static void *move_bytes(void *to, const void *from, size_t size) {
    return memmove(to, from, size);
}

static void *set_bytes(void *to, int byte, size_t size) {
    return memset(to, byte, size);
}

void *mem_memcpy(void *to, const void *from, size_t size) ALIAS_OF(move_bytes);
void *mem_memset(void *to, int byte, size_t size) ALIAS_OF(set_bytes);
void *mm_memcpy(void *to, const void *from, size_t size) ALIAS_OF(move_bytes);
void *mm_memset(void *to, int byte, size_t size) ALIAS_OF(set_bytes);
void *mm_sbrk(intptr_t increment) ALIAS_OF(mem_sbrk);
void *mm_heap_lo(void) ALIAS_OF(mem_heap_lo);
void *mm_heap_hi(void) ALIAS_OF(mem_heap_hi);
size_t mm_heapsize(void) ALIAS_OF(mem_heapsize);
size_t mm_pagesize(void) ALIAS_OF(mem_pagesize);
