/* Compiles and links anyone's allocator, with the user's CC and CFLAGS. Every step goes through
 * the cache. This is the only way from a C file to a runner or a library; `make` takes it too. */
#ifndef HEAPLAB_ALLOCATOR_BUILD_H
#define HEAPLAB_ALLOCATOR_BUILD_H

#include "allocator/fence.h"
#include "source/interface.h"
#include "sys/process.h"

typedef struct {
    unsigned alignment;
    bool m32;
    bool sanitize;
    bool debug;    /* no optimization, so that every frame and line of a backtrace is there */
    bool observed; /* it reports its loads, stores and basic blocks: see observed.h */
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

/* Picks the compiler. Ends the program if there is none, or it cannot build for these options. */
void build_start(Build *build, const BuildOptions *options);

/* Compiles the allocator into `objects`. On failure, `log` says why. */
bool build_compile(Build *build, const char *source);

/* Where the files beside the source come from. */
Neighbours build_neighbours(const Build *build);

/* Compiles one of our files (a path below the home folder) and adds its object to `objects`. With
 * `is_glue` it sees the macros that describe the allocator; without, it serves every allocator. */
bool build_compile_ours(Build *build, const char *file, bool is_glue, Strings *objects);

/* Compiles several of our files into one object, which takes half the time. */
bool build_compile_together(Build *build, const Strings *files, Strings *objects);

/* Links `before`, the allocator's objects and `after`; both may hold flags. Returns the path of
 * the product, which ends in `name`, or NULL. */
char *build_link(Build *build, const Strings *before, const Strings *after, const char *name);

/* The compiler and the allocator's flags, for the record. */
char *build_command_line(const Build *build);

/* Do the options, CC, CFLAGS or the rules' flags ask for one? */
bool build_has_sanitizer(const Build *build);

/* Can the compiler link a program with these options? The second does not ask the cache, so it
 * tells a failure of the machine from a failure of a source. */
bool build_is_possible(const BuildOptions *options);
bool build_works_now(const BuildOptions *options);

/* What our own allocators are built for: they align to 8 bytes at least. */
static inline unsigned shipped_alignment(unsigned alignment) {
    return alignment > 8 ? alignment : 8;
}

#endif
