/* The first level: malloc, realloc and free, with an out-of-memory handler. The pool and the
 * arena get all their memory here. */
#ifndef HEAPLAB_FIRST_LEVEL_H
#define HEAPLAB_FIRST_LEVEL_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* As malloc, but while there is no memory it calls the handler and tries again. Returns NULL,
 * with errno ENOMEM, once no handler is set, or at once for a size over PTRDIFF_MAX. A size of 0
 * gives a block like any other, so NULL always means failure. */
void *heaplab_malloc(size_t size);

/* The same, at a multiple of `alignment`. If that is no power of two: NULL, with errno EINVAL. */
void *heaplab_malloc_aligned(size_t size, size_t alignment);

/* As realloc, with the handler. A size of 0 does not free. On failure the old block stays. The
 * result has malloc's alignment only. */
void *heaplab_realloc(void *ptr, size_t size);

/* Frees a block from one of the three above. NULL is ignored. */
void heaplab_free(void *ptr);

/* A handler must make memory available, set another handler or none, or not return. It runs in
 * the thread that ran out, with no lock held, so it may free blocks and trim. */
typedef void (*heaplab_oom_handler)(void);

/* Sets the handler of the whole process, or none for NULL, and returns the one before. */
heaplab_oom_handler heaplab_set_oom_handler(heaplab_oom_handler handler);

/* Where memory comes from. Sizes are never 0, pointers never NULL, and `alignment` is a power of
 * two, or 0 for what malloc would give. These must not call the pool or throw. */
typedef struct {
    void *(*allocate)(size_t size, size_t alignment);
    void *(*reallocate)(void *ptr, size_t size);
    void (*release)(void *ptr);
} heaplab_source;

/* Puts `source`, which must stay alive, in the place of libc's allocator; NULL puts that back.
 * Call it only while nothing from the old source is held and no other thread allocates. */
void heaplab_set_source(const heaplab_source *source);

#ifdef __cplusplus
}
#endif

#endif
