/* A model of what an allocator owes its caller, driven by a string of bytes. The random tests and
 * the fuzzer share it. It sees mm.c through mm.h alone. */
#ifndef HEAPLAB_TESTS_MM_MODEL_H
#define HEAPLAB_TESTS_MM_MODEL_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"
#include "memlib.h"
#include "mm.h"

/* Under AddressSanitizer, the allocator may not touch a payload that it has handed out. */
#ifdef HEAPLAB_SANITIZE
#include <sanitizer/asan_interface.h>
#define HIDE(object) __asan_poison_memory_region((object)->start, (object)->size / 8 * 8)
#define SHOW(object) __asan_unpoison_memory_region((object)->start, (object)->size / 8 * 8)
#else
#define HIDE(object) ((void)(object))
#define SHOW(object) ((void)(object))
#endif

/* The fuzzer saves its input only on a signal. */
#define EXPECT(condition)                                                                          \
    ((condition) ? (void)0 : (fprintf(stderr, "model.h:%d: %s\n", __LINE__, #condition), abort()))

enum { OBJECTS = 1024, STEP_BYTES = 4 };

typedef struct {
    unsigned char *start;
    size_t size;
    unsigned char fill;
} object_t;

static struct {
    object_t objects[OBJECTS];
    unsigned char next_fill;
    bool may_fail;
    size_t failures;
    size_t runs_seen;
    /* what mm_walk has shown so far */
    const char *walked;
    size_t used_blocks, runs, free_blocks, listed;
} model;

static inline bool is_filled(const unsigned char *start, size_t size, unsigned char fill) {
    return size == 0 || (start[0] == fill && memcmp(start, start + 1, size - 1) == 0);
}

/* Each object has a fill of its own, so an overlap shows when either is opened. */
static inline void model_open(const object_t *object) {
    SHOW(object);
    EXPECT(is_filled(object->start, object->size, object->fill));
    EXPECT(object->start == NULL || mm_usable_size(object->start) >= object->size);
}

/* Takes the answer to a request. All that mm_usable_size promises is written to. */
static inline void model_accept(object_t *object, unsigned char *start, size_t size) {
    if (start == NULL) {
        EXPECT(model.may_fail);
        model.failures++;
        model_open(object);
    } else {
        const size_t usable = mm_usable_size(start);
        EXPECT((uintptr_t)start % ALIGNMENT == 0 && usable >= size && usable != 0);
        EXPECT(start >= (unsigned char *)mem_heap_lo());
        EXPECT(start + usable - 1 <= (unsigned char *)mem_heap_hi());
        *object = (object_t){start, size, ++model.next_fill};
        memset(start, object->fill, usable);
    }
    HIDE(object);
}

static inline void model_free(object_t *object) {
    model_open(object);
    mm_free(object->start);
    *object = (object_t){0};
}

static inline void model_allocate(object_t *object, size_t size, bool zeroed) {
    model_free(object);
    unsigned char *const start = zeroed ? mm_calloc(size, 1) : mm_malloc(size);
    EXPECT(start == NULL || !zeroed || is_filled(start, size, 0));
    model_accept(object, start, size);
}

static inline void model_resize(object_t *object, size_t size) {
    model_open(object);
    unsigned char *const start = mm_realloc(object->start, size);
    const size_t kept = size < object->size ? size : object->size;
    EXPECT(start == NULL ? size > object->size : is_filled(start, kept, object->fill));
    model_accept(object, start, size);
}

static inline void model_visit(const char *what, const void *start, size_t size, size_t list) {
    (void)list;
    if (!strcmp(what, "list") || !strcmp(what, "quick")) {
        model.listed++;
    } else if (!strcmp(what, "header") || !strcmp(what, "footer") || !strcmp(what, "slot")) {
        EXPECT((const char *)start + size <= model.walked);
        EXPECT(strcmp(what, "slot") != 0 || mm_usable_size(start) == 0);
    } else {
        EXPECT(start == model.walked);
        model.walked += size;
        model.used_blocks += !strcmp(what, "used");
        model.runs += !strcmp(what, "run");
        model.free_blocks += !strcmp(what, "free");
    }
}

/* The blocks must tile the heap, and all free ones but the top be on a list. */
static inline void model_walk(void) {
    model.walked = mem_heap_lo();
    model.used_blocks = model.runs = model.free_blocks = model.listed = 0;
    mm_walk(model_visit);
    EXPECT(model.walked == (char *)mem_heap_hi() + 1);
    EXPECT(model.free_blocks - model.listed <= 1);
    model.runs_seen += model.runs;
}

/* Does one request, or a burst of them: bursts are what makes and empties runs. */
static inline void model_step(const uint8_t step[STEP_BYTES]) {
    static const size_t scales[] = {0, 0, 0, 1, 2, 8, 33, 257};
    const size_t scale = scales[step[1] & 7];
    const size_t size = scale == 0 ? step[2] % 40U : step[2] * scale;
    const size_t first = (size_t)step[3] * 4 + (step[1] >> 3 & 3);
    const size_t burst = step[0] >> 3 < 28 || scale > 8 ? 1 : (size_t)8 << (step[0] >> 3 & 3);
    for (size_t n = 0; n < burst; n++) {
        object_t *const object = &model.objects[(first + n * (1 + (step[1] >> 7))) % OBJECTS];
        const unsigned kind = step[0] & 7;
        if (kind < 3)
            model_allocate(object, size, kind == 0);
        else if (kind < 6)
            model_free(object);
        else
            model_resize(object, 1 + (kind == 6 ? size : object->size + size % 64));
    }
    EXPECT(mm_checkheap(__LINE__));
}

/* Runs the steps on a fresh heap, then frees what is left, and checks that nothing was lost. */
static inline void model_run(const uint8_t *steps, size_t size) {
    mem_reset_brk();
    if (mm_init() < 0) {
        EXPECT(model.may_fail);
        model.failures++;
        return;
    }
    for (size_t at = 0; at + STEP_BYTES <= size; at += STEP_BYTES)
        model_step(steps + at);
    model_walk();
    for (size_t n = 0; n < OBJECTS; n++)
        model_free(&model.objects[n]);
    EXPECT(mm_checkheap(__LINE__));
    model_walk();
    EXPECT(model.used_blocks == 0 && model.runs <= 1); /* the spare */
}

#endif
