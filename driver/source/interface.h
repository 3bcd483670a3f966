/* Some courses set the same lab under other names. This is the one table of them. Each has an
 * adapter in adapters/, which defines the functions of mm.h by those of the course, so the rest of
 * the driver knows only mm.h. */
#ifndef HEAPLAB_SOURCE_INTERFACE_H
#define HEAPLAB_SOURCE_INTERFACE_H

#include "sys/text.h"

typedef enum {
    ROLE_INIT,
    ROLE_MALLOC,
    ROLE_FREE,
    ROLE_REALLOC,
    ROLE_CHECK,
    ROLE_SBRK,
    ROLE_COUNT
} Role;

typedef struct {
    const char *course;
    const char *names[ROLE_COUNT]; /* NULL where the course has no such function */
    const char *files;             /* what students call their source, as words, likeliest first */
    const char *adapter;           /* below the home folder; NULL for mm.h itself */
    const char *flags;             /* for the allocator's own files, as words */
    const char *checker_file;      /* where the checker is, if not in the source; or NULL */
    bool starts_afresh;            /* the course's driver starts a new process for each trace */
    bool owns_segment;             /* the allocator may use the heap beyond its break */
    bool has_own_heap;             /* not that of mem_sbrk; fresh memory always holds zeros */
    uint64_t util_floor;           /* the peak and the heap each count as this much at least */

    /* What the course's driver has built in, where its handout has no macro for it; or 0. */
    uint64_t alignment, max_heap, max_globals, check_depth;
    uint64_t largest_request; /* that its allocators are expected to meet */
    const char *unscored;     /* traces with this in their name are left out; or NULL */
} Interface;

/* The first is that of mm.h. */
extern const Interface interfaces[];
extern const size_t interface_count;

/* `text` with the course's names in place of mm_init, mm_malloc and so on, as a new string.
 * `interface` may be NULL. A word within a path is left as it is. */
char *interface_translate(const Interface *interface, const char *text);

/* The same for one name. It returns `name` itself if the course has no other. */
const char *interface_name(const Interface *interface, const char *name);

/* If a file that needs this symbol is for a variant of the lab that cannot run here: a sentence
 * that names the variant. Else NULL. */
const char *interface_unsupported(const char *symbol);

#endif
