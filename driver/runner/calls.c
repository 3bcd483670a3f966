#if defined(__APPLE__) && !defined(_DARWIN_C_SOURCE)
#define _DARWIN_C_SOURCE
#endif
#include "runner/calls.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MEMLIB_CONTROLS
#include "memlib.h"
#include "runner/variables.h"

#ifndef HEAPLAB_INIT_TYPE
#define HEAPLAB_INIT_TYPE int
#endif
#ifndef HEAPLAB_CHECK_TYPE
#define HEAPLAB_CHECK_TYPE bool
#endif
#ifdef HEAPLAB_CHECK_2002
#define mm_checkheap mm_check
#define CHECKER_NAME "mm_check"
#else
#define CHECKER_NAME "mm_checkheap"
#endif
#define IS_BOOL(type) _Generic((type *)0, bool * : true, default : false)
#define WEAK __attribute__((weak))

/* Not from mm.h: these say which are optional, and allow for any shape of `team`. */
#ifdef HEAPLAB_INIT_LIST
/* One course passes its driver's list of live blocks. This one is empty. */
HEAPLAB_INIT_TYPE mm_init(void **list);
static void *empty_list;
#define mm_init() mm_init(&empty_list)
#else
HEAPLAB_INIT_TYPE mm_init(void);
#endif
void *mm_malloc(size_t size);
void mm_free(void *ptr);
void *mm_realloc(void *ptr, size_t size);
void mm_free_sized(void *ptr, size_t size);
void *mm_realloc_sized(void *ptr, size_t old_size, size_t size);

/* Each of these is NULL if the allocator lacks it. */
#ifdef __APPLE__
#include <dlfcn.h>

/* Apple's linker refuses a weak symbol that nothing defines, but it exports a program's globals. */
static void *(*mm_calloc)(size_t count, size_t size);
static HEAPLAB_CHECK_TYPE (*mm_checkheap)(int line);
static void (*mm_walk)(void (*visit)(const char *, const void *, size_t, size_t));
static const char **team;

__attribute__((constructor)) static void find_optional_symbols(void) {
    mm_calloc = dlsym(RTLD_MAIN_ONLY, "mm_calloc");
    mm_checkheap = dlsym(RTLD_MAIN_ONLY, CHECKER_NAME);
    mm_walk = dlsym(RTLD_MAIN_ONLY, "mm_walk");
    team = dlsym(RTLD_MAIN_ONLY, "team");
}
#else
WEAK void *mm_calloc(size_t count, size_t size);
WEAK HEAPLAB_CHECK_TYPE mm_checkheap(int line);
WEAK void mm_walk(void (*visit)(const char *, const void *, size_t, size_t));
WEAK extern const char *team[];
#endif

#if defined(HEAPLAB_PEER)
const bool allocator_is_peer = true;
#define INIT() 0
#define MALLOC(size) malloc(size)
#define CALLOC(count, size) calloc(count, size)
#define HAS_CALLOC true
#else
const bool allocator_is_peer = false;
#define INIT() mm_init()
#define MALLOC(size) mm_malloc(size)
#define CALLOC(count, size) mm_calloc(count, size)
#define HAS_CALLOC (mm_calloc != NULL && !calloc_is_stub)
#endif

#if defined(HEAPLAB_PEER)
#define FREE(ptr, old_size) free(ptr)
#define REALLOC(ptr, old_size, size) realloc(ptr, size)
#elif defined(HEAPLAB_SIZED)
#define FREE(ptr, old_size) mm_free_sized(ptr, old_size)
#define REALLOC(ptr, old_size, size) mm_realloc_sized(ptr, old_size, size)
#else
#define FREE(ptr, old_size) mm_free(ptr)
#define REALLOC(ptr, old_size, size) mm_realloc(ptr, size)
#endif

DEFINE_MARKS(heaplab_runner_marks)

bool calloc_is_stub, call_kept_empty_block;

WEAK int verbose; /* a global of the stock drivers, which some files read */

bool call_init(void) {
    const int answer = INIT();
    return IS_BOOL(HEAPLAB_INIT_TYPE) ? answer != 0 : answer >= 0;
}

static void *zeroed(size_t size) {
    /* Both arguments above 1 where possible, so that forgetting to multiply shows. */
    const size_t unit = size % 4 == 0 ? 4 : 1;
    if (HAS_CALLOC)
        return CALLOC(size / unit, unit);
    void *const block = MALLOC(size);
    return block != NULL ? memset(block, 0, size) : NULL;
}

static inline void *perform(OpKind kind, size_t size, void *old, size_t old_size) {
    (void)old_size;
    if (kind == OP_MALLOC)
        return MALLOC(size);
    if (kind == OP_FREE) {
        FREE(old, old_size);
        return NULL;
    }
    if (kind == OP_CALLOC)
        return zeroed(size);
    void *const block = REALLOC(old, old_size, size);
    if (size > 0)
        return block;
    call_kept_empty_block = block != NULL; /* NOLINT(clang-analyzer-unix.Malloc): size 0 frees */
    return NULL;
}

void *call_request(Op op, void *old, size_t old_size) {
    const size_t size = op.size > SIZE_MAX ? SIZE_MAX : (size_t)op.size;
    void *const block = perform((OpKind)op.kind, size, old, old_size);
    if (memlib_touches_gap(block, size)) {
        fputs("The block that was returned runs over the end of a piece of the heap. In this "
              "course, a new piece need not follow the last one.\n",
              stderr);
        abort();
    }
    return block;
}

/* Aligned, so that the loop sits the same way in the cache lines of every runner. */
__attribute__((aligned(64))) uintptr_t call_all(const Op *ops, size_t count, void **slots,
                                                size_t *sizes) {
    uintptr_t sum = 0;
    for (const Op *op = ops; op < ops + count; op++) {
        void **const slot = &slots[op->slot];
#ifdef HEAPLAB_SIZED
        *slot = perform((OpKind)op->kind, (size_t)op->size, *slot, sizes[op->slot]);
        sizes[op->slot] = (size_t)op->size;
#else
        (void)sizes;
        *slot = perform((OpKind)op->kind, (size_t)op->size, *slot, 0);
#endif
        sum += (uintptr_t)*slot;
    }
    return sum;
}

bool has_checkheap(void) {
#ifdef HEAPLAB_CHECK_UNCALLABLE
    return false;
#else
    return mm_checkheap != NULL;
#endif
}

bool call_checkheap(uint32_t line, bool fresh) {
#if defined(HEAPLAB_CHECK_LEVEL)
    line = HEAPLAB_CHECK_LEVEL;
#elif defined(HEAPLAB_CHECK_VERBOSE)
    line = 0; /* its argument asks for a dump of the heap */
#endif
#ifdef HEAPLAB_CHECK_VOID
    (void)fresh;
    mm_checkheap((int)line);
    return true;
#else
    /* As an int, some handouts return 0 for a sound heap and some 1: a fresh heap shows which.
     * Beside either, -1 means broken. */
    static int sound = 1;
    const int result = mm_checkheap((int)line), answer = (result > 0) - (result < 0);
    if (fresh && !IS_BOOL(HEAPLAB_CHECK_TYPE))
        sound = answer;
    return answer == sound;
#endif
}

void call_walk(void (*visit)(const char *what, const void *start, size_t size, size_t list)) {
    if (mm_walk != NULL)
        mm_walk(visit);
}

const char *team_field(size_t index) {
    const char *const *const volatile fields = team;
    return fields != NULL ? fields[index] : NULL;
}
