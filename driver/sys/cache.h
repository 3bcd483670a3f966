/* Keeps what the compiler made, for as long as nothing that it was made from changes.
 *
 * A key is the digest of a compiler and its flags. Under it stand the product, the compiler's
 * words, and the digest of every file that was read. The cache is HEAPLAB_CACHE, or build/cache in
 * a source tree, or ~/.cache/heaplab. If none can be written to, it lasts for this run only.
 * Only its owner can open it, and what is found damaged in it is built again. */
#ifndef HEAPLAB_SYS_CACHE_H
#define HEAPLAB_SYS_CACHE_H

#include "sys/text.h"

/* Our own code is kept apart from allocators, so that a graded hand-in may read the one and not
 * the other. */
typedef enum { CACHE_OURS, CACHE_ALLOCATORS } CachePart;

typedef struct {
    char *path;    /* an object file, a program or a library */
    Strings reads; /* the files that it was made from */
    Text log;      /* what the compiler said */
} Product;

/* Fills in `product` if the cache has it and none of its files has changed. It is only to be read.
 */
bool cache_find(CachePart part, uint64_t key, Product *product);

/* Copies a new product into the cache, and points `product->path` there. Nothing is kept if one of
 * its files was changed after `started`, a time from cache_now, or if the disk refuses. */
void cache_keep(CachePart part, uint64_t key, Product *product, uint64_t started);
uint64_t cache_now(void);

/* A place in the cache for a small file that the user is pointed to. */
char *cache_path(const char *name);

/* Adds the folders that hold our own code. */
void cache_list_our_folders(Strings *folders);

/* From now on, this process keeps new products in its own temporary folder. */
void cache_go_private(void);

#endif
