/* What build.h and its parts work on. */
#ifndef HEAPLAB_ALLOCATOR_BUILD_TYPES_H
#define HEAPLAB_ALLOCATOR_BUILD_TYPES_H

#include "allocator/fence.h"
#include "source/interface.h"
#include "sys/process.h"

typedef struct BuildOptions {
    unsigned alignment;
    bool m32;
    bool sanitize;
    bool debug;      /* no optimization, so that every frame and line of a backtrace is there */
    bool observed;   /* it reports its loads and stores: see observed.h */
    bool as_written; /* see variant.h */
    bool without_lines;
    bool harmless; /* it can change nothing outside its process, or does not build: harmless.h */
    bool confined; /* it is graded, so it and its variants must keep to what the isolation rests on
                    */
    bool is_alone; /* the C files beside the source are other people's, not its helpers */
    bool is_compiled_only; /* make the object file, and link no runner */
    const char *cflags;    /* the rules' flags for the allocator's own files; may be NULL */
    Strings helpers;       /* the rules' files, for a source that has none of that name beside it */
    const char *trapped;   /* symbols, as words, whose calls end the runner; may be NULL */
    const char *source_text; /* compiled in place of what the source holds; may be NULL */
    const char *extra;  /* more flags for every step, as words, after all others; may be NULL */
    Limits limits;      /* for each run of the compiler */
    const Fence *fence; /* what a graded source may read; NULL for any file */
    /* If the source is not in the cache, this runs in another process while it is compiled, and may
     * put a variant there. May be NULL. */
    void (*meanwhile)(const char *source, const struct BuildOptions *options);
} BuildOptions;

typedef struct {
    BuildOptions options;
    char *source; /* as the user named it */
    char *folder; /* the source's, as an absolute path */
    OwnHeaders own_headers;
    bool is_ours;               /* the source is a shipped allocator */
    const Interface *interface; /* NULL until build_compile */
    bool lacks_realloc;         /* so a stand-in is linked, which ends the runner */
    bool is_for_runner;         /* which must know where the variables lie: runner/variables.h */
    Strings compiler;           /* CC, with the flags that every file of this build shares */
    Strings flags;              /* the allocator's own, from the probe */
    Strings user_flags;         /* CFLAGS */
    Strings units;              /* the names of the files that the first `objects` come from */
    Strings objects;            /* the allocator's code, and nothing of ours */
    Strings reads;              /* every file that those objects were made from */
    Text log;                   /* what the compiler said */
} Build;

/* Where the files beside the source come from. */
static inline Neighbours build_neighbours(const Build *build) {
    return (Neighbours){build->folder, build->is_ours ? (Strings){0} : build->options.helpers};
}

#endif
