/* Stanford CS107. The allocator gets one zeroed segment, and is charged for it up to the highest
 * payload end that it ever returned. So the break follows that end. */
#include "allocator/adapters/adapter.h"

bool myinit(void *start, size_t size);
void *mymalloc(size_t size);
void *myrealloc(void *ptr, size_t size);
void myfree(void *ptr);
bool validate_heap(void);
void *heap_segment_start(void);
size_t heap_segment_size(void);

enum { SEGMENT_UNIT = 64 };
enum { MOST_OVERHEAD = 256 }; /* for a block's tags and padding, and those of the segment */

static uintptr_t segment_start, charged_end;
static size_t segment_size;

UNLESS_DEFINED bool validate_heap(void) {
    return true;
}

UNLESS_DEFINED void *heap_segment_start(void) {
    return mem_heap_lo();
}

UNLESS_DEFINED size_t heap_segment_size(void) {
    return segment_size;
}

int mm_init(void) {
    memlib_keep_zeroed();
    /* Files count on an aligned size, and the diagnosis replays under limits of any size. */
    segment_size = memlib_open_segment() / SEGMENT_UNIT * SEGMENT_UNIT;
    segment_start = charged_end = (uintptr_t)mem_heap_lo();
    return myinit(mem_heap_lo(), segment_size) ? 0 : -1;
}

/* An allocator whose segment is full returns NULL without asking for more. This asks in its place,
 * so that the driver sees a refusal. */
static void note_if_full(size_t size) {
    const size_t room = segment_size - (charged_end - segment_start);
    const size_t too_much = memlib_usable_bytes() - mem_heapsize() + 1;
    if (size > 0 && (size > room || room - size < MOST_OVERHEAD))
        mem_sbrk((intptr_t)(size > too_much && size <= INTPTR_MAX ? size : too_much));
}

static void *charge(void *block, size_t size) {
    if (block == NULL)
        note_if_full(size);
    const uintptr_t offset = (uintptr_t)block - segment_start, end = (uintptr_t)block + size;
    if (end > charged_end && offset <= segment_size && size <= segment_size - offset) {
        mem_sbrk((intptr_t)(end - charged_end));
        charged_end = end;
    }
    return block;
}

void *mm_malloc(size_t size) {
    return charge(mymalloc(size), size);
}

void *mm_realloc(void *ptr, size_t size) {
    return charge(myrealloc(ptr, size), size);
}

void mm_free(void *ptr) {
    myfree(ptr);
}

bool mm_checkheap(int line) {
    (void)line;
    return validate_heap();
}
