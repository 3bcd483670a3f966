/* Compiles a hand-in so that nothing of a file outside it reaches its object or the messages.
 *
 * The tools say what they read: the preprocessor in its line markers, which also show the names
 * that #line gives, and the compiler and the assembler in their dependency files. Messages are
 * shown only from a run whose files are known. */
#ifndef HEAPLAB_ALLOCATOR_FENCE_H
#define HEAPLAB_ALLOCATOR_FENCE_H

#include "allocator/copy.h"
#include "sys/process.h"

/* Files, and folders with all below them. No path here goes through a link. */
typedef struct {
    Strings open;   /* what may be read, besides the compiler's own folders */
    Strings hidden; /* left out of those folders, if it lies there */
} Fence;

typedef enum {
    STAGE_SOURCE,     /* from a source to an object */
    STAGE_PREPROCESS, /* from a source to a text */
    STAGE_TEXT,       /* from such a text to an object */
} FenceStage;

typedef struct {
    const Fence *fence; /* NULL if any file may be read */
    FenceStage stage;
    const Strings *compiler, *flags;
    Limits limits;
    const FolderCopy *copy;
    const char *source;  /* in the copy, unless it is a text */
    const char *product; /* to make */
    const char *list;    /* to make: the compiler's dependency file */
} FencedJob;

/* Asks the compiler now what each job would ask, so that the answers are in the cache. */
void fence_prepare(const Strings *compiler);

/* If the source reads what it may not, this fails, and `output` says only that. */
Finished fence_compile(const FencedJob *job);

#endif
