/* UT Austin CS429. Its driver starts a new process for each trace, and before every fifth request
 * it takes an unreadable page for itself, so the pieces from csbrk are seldom neighbours. Here such
 * a gap is short, so that pictures stay readable, and holds bytes that are no valid tag. */
#include <stdlib.h>
#include <string.h>

#include "allocator/adapters/adapter.h"
#include "runner/variables.h"

int uinit(void);
void *umalloc(size_t size);
void ufree(void *ptr);
int check_heap(void);
void *csbrk(intptr_t increment);
int check_malloc_output(void *start, size_t size);

enum { LARGEST_PIECE = 64 << 10, GAP_INTERVAL = 5, GAP_SIZE = 128, PAGE = 4096, POISON = 0x50 };
enum { MOST_PIECES = 1 << 16 };

/* Students' checkers read the course's record of the pieces, the newest first. */
typedef struct Segment {
    uint64_t start, end;
    struct Segment *next;
} Segment;
UNLESS_DEFINED Segment *sbrk_blocks;
UNLESS_DEFINED size_t sbrk_bytes;

static Segment pieces[MOST_PIECES];
static size_t piece_count, requests_to_gap, bytes_given;
static bool is_gap_due;

UNLESS_DEFINED int check_heap(void) {
    return 0;
}

UNLESS_DEFINED int check_malloc_output(void *start, size_t size) {
    const size_t offset = (uintptr_t)start - (uintptr_t)mem_heap_lo();
    return offset <= mem_heapsize() && size <= mem_heapsize() - offset &&
                   !memlib_touches_gap(start, size)
               ? 0
               : -1;
}

static void record_piece(uintptr_t start, size_t size) {
    const Segment *const last = piece_count > 0 ? &pieces[piece_count - 1] : NULL;
    if (last == NULL || (last->end != start && piece_count < MOST_PIECES)) {
        pieces[piece_count] =
            (Segment){start, start, last != NULL ? &pieces[piece_count - 1] : NULL};
        piece_count++;
    }
    sbrk_blocks = &pieces[piece_count - 1];
    sbrk_blocks->end = start + size;
    sbrk_bytes = bytes_given += size;
}

void *csbrk(intptr_t increment) {
    if (increment > LARGEST_PIECE) {
        fprintf(stderr, "csbrk(%lld) returns NULL: it gives at most %d bytes a call\n",
                (long long)increment, LARGEST_PIECE);
        return NULL;
    }
    /* The course's page is unreadable only if it starts on a page boundary. */
    if (is_gap_due && bytes_given > 0 && increment > 0)
        memlib_add_gap(GAP_SIZE, bytes_given % PAGE == 0 ? POISON : 0);
    is_gap_due &= increment <= 0;
    void *const piece = mem_sbrk(increment);
    if (piece != (void *)-1)
        record_piece((uintptr_t)piece, (size_t)increment);
    return piece;
}

int mm_init(void) {
    static Marks first_values;
    variables_renew(&first_values);
    memlib_keep_zeroed();
    piece_count = requests_to_gap = sbrk_bytes = bytes_given = 0;
    sbrk_blocks = NULL;
    is_gap_due = false;
    return uinit() == -1 ? -1 : 0;
}

static void count_request(void) {
    is_gap_due |= requests_to_gap == 0;
    requests_to_gap = (requests_to_gap == 0 ? GAP_INTERVAL : requests_to_gap) - 1;
}

void *mm_malloc(size_t size) {
    count_request();
    return umalloc(size);
}

void mm_free(void *ptr) {
    count_request();
    if (ptr != NULL) /* the course never frees NULL */
        ufree(ptr);
}

bool mm_checkheap(int line) {
    (void)line;
    return check_heap() == 0;
}
