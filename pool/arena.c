/* The arena: first fit on one free list, with splitting and merging.
 *
 *     a pool       | region | header | payload | header | payload | ... | header of size 0 |
 *     oversize     | padding | region | header | payload ................................. |
 *
 * A header holds its block's size and that of the block before, so a freed block can merge both
 * ways. A free block keeps its links in its payload. Whatever came from the first level has a
 * region on one of two chains, which is how it can all be released at once. */
#include "arena.h"

#include "internal.h"
#include "lock.h"

typedef struct node {
    struct node *next;
    struct node *prev;
} node_t;

typedef struct {
    _Alignas(HEAPLAB_ARENA_ALIGNMENT) node_t node;
    void *memory; /* what the first level returned */
    size_t size;
} region_t;

typedef struct {
    _Alignas(HEAPLAB_ARENA_ALIGNMENT) size_t tag; /* the size with this header, and the flags */
    size_t size_before;                           /* 0 in a pool's first block */
} header_t;

enum {
    USED = 1,
    OVERSIZE = 2,
    MIN_BLOCK = sizeof(header_t) + HEAPLAB_ARENA_ALIGNMENT,
    OVERHEAD = sizeof(region_t) + sizeof(header_t), /* of a pool, and of an oversize block */
};

_Static_assert(sizeof(header_t) + sizeof(node_t) <= MIN_BLOCK, "a free block must hold its links");

struct heaplab_arena {
    heaplab_lock *lock;
    heaplab_lock own_lock; /* what `lock` points to, except in the default arena */
    size_t pool_size;
    node_t *pools;
    node_t *oversize;
    node_t *free_list;
};

static heaplab_arena default_arena = {
    .lock = &heaplab_lock_of_default_arena,
    .pool_size = HEAPLAB_ARENA_DEFAULT_POOL_SIZE,
};

/* ---- Chains ---- */

static void chain_insert(node_t **chain, node_t *node) {
    *node = (node_t){.next = *chain};
    if (*chain != NULL)
        (*chain)->prev = node;
    *chain = node;
}

static void chain_remove(node_t **chain, const node_t *node) {
    *(node->prev != NULL ? &node->prev->next : chain) = node->next;
    if (node->next != NULL)
        node->next->prev = node->prev;
}

/* ---- Blocks ---- */

static size_t size_of(const header_t *block) {
    return block->tag & ~(size_t)(USED | OVERSIZE);
}

static bool is_free(const header_t *block) {
    return (block->tag & USED) == 0;
}

static header_t *header_of(void *payload) {
    return (header_t *)payload - 1;
}

static node_t *links_of(header_t *block) {
    return (node_t *)(block + 1);
}

static header_t *block_after(header_t *block) {
    return (header_t *)((char *)block + size_of(block));
}

static header_t *block_before(header_t *block) {
    return (header_t *)((char *)block - block->size_before);
}

static header_t *first_block(node_t *region) {
    return (header_t *)((region_t *)region + 1);
}

/* The size of the one block in a pool that is wholly free. */
static size_t capacity(const heaplab_arena *arena) {
    return arena->pool_size - OVERHEAD;
}

static void set_block(header_t *block, size_t size, size_t flags) {
    block->tag = size | flags;
    block_after(block)->size_before = size;
}

static void list_as_free(heaplab_arena *arena, header_t *block, size_t size) {
    set_block(block, size, 0);
    chain_insert(&arena->free_list, links_of(block));
}

/* ---- Blocks in pools; the caller holds the lock ---- */

static header_t *first_fit(const heaplab_arena *arena, size_t needed) {
    for (node_t *node = arena->free_list; node != NULL; node = node->next)
        if (size_of(header_of(node)) >= needed)
            return header_of(node);
    return NULL;
}

static header_t *add_pool(heaplab_arena *arena) {
    region_t *const pool = heaplab_try_malloc(arena->pool_size, HEAPLAB_ARENA_ALIGNMENT);
    if (pool == NULL)
        return NULL;
    LOG("arena: new pool of %zu bytes", arena->pool_size);
    *pool = (region_t){.memory = pool, .size = arena->pool_size};
    chain_insert(&arena->pools, &pool->node);
    header_t *const block = first_block(&pool->node);
    block->size_before = 0;
    list_as_free(arena, block, capacity(arena));
    block_after(block)->tag = USED;
    return block;
}

static void *place(heaplab_arena *arena, header_t *block, size_t needed) {
    const size_t rest = size_of(block) - needed;
    chain_remove(&arena->free_list, links_of(block));
    if (rest < MIN_BLOCK) {
        LOG("arena: take a whole block of %zu bytes", size_of(block));
        block->tag |= USED;
    } else {
        LOG("arena: split %zu bytes off a block of %zu", needed, size_of(block));
        set_block(block, needed, USED);
        list_as_free(arena, block_after(block), rest);
    }
    return block + 1;
}

static void merge_and_free(heaplab_arena *arena, header_t *block) {
    const size_t freed = size_of(block);
    size_t size = freed;
    header_t *const after = block_after(block);
    if (is_free(after)) {
        chain_remove(&arena->free_list, links_of(after));
        size += size_of(after);
    }
    if (block->size_before != 0 && is_free(block_before(block))) {
        block = block_before(block);
        chain_remove(&arena->free_list, links_of(block));
        size += size_of(block);
    }
    LOG("arena: free %zu bytes, which makes a block of %zu", freed, size);
    list_as_free(arena, block, size);
}

static void release_region(node_t **chain, node_t *node) {
    const region_t *const region = (region_t *)node;
    LOG("arena: release %zu bytes to the first level", region->size);
    chain_remove(chain, node);
    heaplab_free(region->memory);
}

static void release_chain(node_t **chain) {
    for (node_t *node = *chain, *next; node != NULL; node = next) {
        next = node->next;
        release_region(chain, node);
    }
}

/* ---- Requests ---- */

static void *try_in_pools(heaplab_arena *arena, size_t needed) {
    heaplab_lock_take(arena->lock);
    header_t *block = first_fit(arena, needed);
    if (block == NULL)
        block = add_pool(arena);
    void *const payload = block != NULL ? place(arena, block, needed) : NULL;
    heaplab_lock_release(arena->lock);
    return payload;
}

static void *alloc_in_pools(heaplab_arena *arena, size_t size) {
    const size_t needed = sizeof(header_t) + round_up(larger(size, 1), HEAPLAB_ARENA_ALIGNMENT);
    do {
        void *const payload = try_in_pools(arena, needed);
        if (payload != NULL)
            return payload;
    } while (heaplab_run_oom_handler());
    return fail_with(ENOMEM);
}

static void *alloc_oversize(heaplab_arena *arena, size_t size, size_t alignment) {
    LOG("arena: alloc %zu aligned to %zu: from the first level", size, alignment);
    const size_t offset = round_up(OVERHEAD, alignment);
    if (size > SIZE_MAX - offset)
        return fail_with(ENOMEM);
    char *const memory = heaplab_malloc_aligned(offset + size, alignment);
    if (memory == NULL)
        return NULL;
    region_t *const region = (region_t *)(memory + offset - OVERHEAD);
    *region = (region_t){.memory = memory, .size = offset + size};
    *first_block(&region->node) = (header_t){.tag = USED | OVERSIZE};
    heaplab_lock_take(arena->lock);
    chain_insert(&arena->oversize, &region->node);
    heaplab_lock_release(arena->lock);
    return memory + offset;
}

void *heaplab_arena_alloc_aligned(heaplab_arena *arena, size_t size, size_t alignment) {
    if (!is_power_of_two(alignment))
        return fail_with(EINVAL);
    if (HEAPLAB_POOL_USE_MALLOC || alignment > HEAPLAB_ARENA_ALIGNMENT ||
        size > capacity(arena) - sizeof(header_t))
        return alloc_oversize(arena, size, larger(alignment, HEAPLAB_ARENA_ALIGNMENT));
    return alloc_in_pools(arena, size);
}

void *heaplab_arena_alloc(heaplab_arena *arena, size_t size) {
    return heaplab_arena_alloc_aligned(arena, size, HEAPLAB_ARENA_ALIGNMENT);
}

void heaplab_arena_free(heaplab_arena *arena, void *ptr) {
    if (ptr == NULL)
        return;
    heaplab_lock_take(arena->lock);
    if (header_of(ptr)->tag & OVERSIZE)
        release_region(&arena->oversize, (node_t *)((char *)ptr - OVERHEAD));
    else
        merge_and_free(arena, header_of(ptr));
    heaplab_lock_release(arena->lock);
}

/* ---- The arena as a whole ---- */

heaplab_arena *heaplab_arena_create(size_t pool_size) {
    if (pool_size > PTRDIFF_MAX - 2 * HEAPLAB_ARENA_ALIGNMENT)
        return fail_with(ENOMEM);
    if (pool_size == 0)
        pool_size = HEAPLAB_ARENA_DEFAULT_POOL_SIZE;
    pool_size = round_up(larger(pool_size, HEAPLAB_ARENA_MIN_POOL_SIZE), HEAPLAB_ARENA_ALIGNMENT);
    heaplab_arena *const arena = heaplab_malloc(sizeof *arena);
    if (arena == NULL)
        return NULL;
    *arena = (heaplab_arena){.lock = &arena->own_lock, .pool_size = pool_size};
    if (!heaplab_lock_init(arena->lock)) {
        heaplab_free(arena);
        return fail_with(ENOMEM);
    }
    return arena;
}

heaplab_arena *heaplab_arena_default(void) {
    return &default_arena;
}

void heaplab_arena_reset(heaplab_arena *arena) {
    heaplab_lock_take(arena->lock);
    release_chain(&arena->pools);
    release_chain(&arena->oversize);
    arena->free_list = NULL;
    heaplab_lock_release(arena->lock);
}

void heaplab_arena_destroy(heaplab_arena *arena) {
    if (arena == NULL)
        return;
    heaplab_arena_reset(arena);
    if (arena == &default_arena)
        return;
    heaplab_lock_destroy(arena->lock);
    heaplab_free(arena);
}

size_t heaplab_arena_trim(heaplab_arena *arena) {
    size_t released = 0;
    heaplab_lock_take(arena->lock);
    for (node_t *pool = arena->pools, *next; pool != NULL; pool = next) {
        next = pool->next;
        header_t *const block = first_block(pool);
        if (is_free(block) && size_of(block) == capacity(arena)) {
            chain_remove(&arena->free_list, links_of(block));
            release_region(&arena->pools, pool);
            released += arena->pool_size;
        }
    }
    heaplab_lock_release(arena->lock);
    return released;
}

heaplab_arena_stats heaplab_arena_get_stats(heaplab_arena *arena) {
    heaplab_arena_stats stats = {0};
    heaplab_lock_take(arena->lock);
    for (const node_t *node = arena->pools; node != NULL; node = node->next, stats.pools++)
        stats.held_bytes += ((const region_t *)node)->size;
    for (const node_t *node = arena->oversize; node != NULL; node = node->next) {
        stats.oversize_blocks++;
        stats.held_bytes += ((const region_t *)node)->size;
    }
    for (node_t *node = arena->free_list; node != NULL; node = node->next, stats.free_blocks++)
        stats.free_bytes += size_of(header_of(node));
    heaplab_lock_release(arena->lock);
    return stats;
}

/* ---- The checker ---- */

static bool broken(const void *payload, const char *what) {
    fprintf(stderr, "heaplab_arena_check: the block at %p: %s\n", payload, what);
    return false;
}

static bool check_pool(const heaplab_arena *arena, node_t *pool, size_t *free_blocks) {
    header_t *block = first_block(pool);
    size_t size_before = 0;
    for (size_t left = capacity(arena); left > 0; left -= size_before, block = block_after(block)) {
        const size_t size = size_of(block);
        if (size < MIN_BLOCK || size > left || size % HEAPLAB_ARENA_ALIGNMENT != 0 ||
            block->size_before != size_before)
            return broken(block + 1, "its header is overwritten");
        if (is_free(block) && size_before != 0 && is_free(block_before(block)))
            return broken(block + 1, "two free neighbours are not merged");
        *free_blocks += is_free(block);
        size_before = size;
    }
    return (block->tag == USED && block->size_before == size_before) ||
           broken(block + 1, "the end of the pool is overwritten");
}

static bool could_be_payload(const heaplab_arena *arena, const void *address) {
    for (node_t *pool = arena->pools; pool != NULL; pool = pool->next)
        if ((uintptr_t)address - (uintptr_t)links_of(first_block(pool)) < capacity(arena))
            return (uintptr_t)address % HEAPLAB_ARENA_ALIGNMENT == 0;
    return false;
}

/* A cycle shows as a wrong prev link. */
static bool check_free_list(const heaplab_arena *arena, size_t free_blocks) {
    const node_t *prev = NULL;
    for (node_t *node = arena->free_list; node != NULL; prev = node, node = node->next) {
        if (!could_be_payload(arena, node))
            return broken(prev, "its link leads to no block (a write after free?)");
        if (!is_free(header_of(node)) || node->prev != prev || free_blocks-- == 0)
            return broken(node, "it does not belong on the free list (freed twice?)");
    }
    return free_blocks == 0 || broken(prev, "the free list ends early (a write after free?)");
}

bool heaplab_arena_check(heaplab_arena *arena) {
    size_t free_blocks = 0;
    bool sound = true;
    heaplab_lock_take(arena->lock);
    for (node_t *pool = arena->pools; sound && pool != NULL; pool = pool->next)
        sound = check_pool(arena, pool, &free_blocks);
    sound = sound && check_free_list(arena, free_blocks);
    heaplab_lock_release(arena->lock);
    return sound;
}
