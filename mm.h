/* What an allocator gives the driver. The first three functions are required. */
#ifndef HEAPLAB_MM_H
#define HEAPLAB_MM_H

/* Files written for other handouts count on these being included here. Where such a file has its
 * own meaning for a name in this header, the build sets a HEAPLAB_OWN macro that hides ours. */
#include <stddef.h>
#include <stdio.h>
#ifndef HEAPLAB_OWN_INTS
#include <stdint.h>
#endif
#ifndef HEAPLAB_OWN_BOOL
#include <stdbool.h>
#endif

/* Handouts disagree on two return types. The build reads them off the source and sets these. */
#ifndef HEAPLAB_INIT_TYPE
#define HEAPLAB_INIT_TYPE int
#endif
#ifndef HEAPLAB_CHECK_TYPE
#define HEAPLAB_CHECK_TYPE _Bool
#endif

/* Starts over on an empty heap; it is called many times in one process. As an int, negative
 * means failure. As a bool, false does. */
HEAPLAB_INIT_TYPE mm_init(void);

/* As malloc, free and realloc, with payloads aligned to ALIGNMENT (config.h). Without
 * mm_realloc, only the traces that need it fail. */
void *mm_malloc(size_t request_size);
void mm_free(void *ptr);
void *mm_realloc(void *ptr, size_t request_size);

/* Optional: says whether the heap is sound, and prints what is wrong if not. `mdriver -D` calls
 * it after every request. `line` is the caller's own, for the message. */
#ifndef HEAPLAB_OWN_CHECK
HEAPLAB_CHECK_TYPE mm_checkheap(int line);
#endif

#ifndef HEAPLAB_OWN_NAMES
/* Optional: as calloc. Without it the driver calls mm_malloc and clears the block. */
void *mm_calloc(size_t count, size_t each_size);

/* Optional: how many bytes the live block at `ptr`, an address in the heap, can hold; 0 if a cheap
 * check shows that it is no live block. With it, `mdriver run` needs no header of its own. */
size_t mm_usable_size(const void *ptr);

/* Optional: describes the heap to `mdriver explain` and `mdriver plot`, and changes nothing.
 *
 * First call `visit` for each block in address order, with `list` 0 and `what` one of
 *     "used"  "free"  "prologue"  "epilogue"
 *     "meta"  the allocator's own data, such as list heads and alignment padding
 *     "run"   a block that holds small objects without headers
 * `start` and `size` cover the whole block, tags included. Right after a block, visit what lies
 * inside it:
 *     "header"  "footer"
 *     "slot"  an unused object in a run
 * Then visit the free blocks of each list in the order of its chain, with the list's number:
 *     "list"  a free list
 *     "quick" a list of freed blocks that wait unmerged */
void mm_walk(void (*visit)(const char *what, const void *start, size_t size, size_t list));
#endif

/* Optional: who wrote the file. */
#ifndef HEAPLAB_OWN_TEAM
typedef struct {
    char *teamname;
    char *name1;
    char *id1;
    char *name2;
    char *id2;
} team_t;

#ifndef HEAPLAB_OWN_NAMES
extern team_t team;
#endif
#endif

#endif
