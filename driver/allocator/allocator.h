/* From what the user names, to a runner that can be started. */
#ifndef HEAPLAB_ALLOCATOR_H
#define HEAPLAB_ALLOCATOR_H

#include "allocator/build.h"
#include "source/symbols.h"

typedef struct KnownVariant KnownVariant;

typedef struct {
    char *name;   /* for reports: "mm.c", "seglist", "libc", or a path as given */
    char *source; /* NULL for a peer, and where only a runner was shipped */
    bool is_peer; /* libc's malloc, or a shared library in its place */
    char *library;
    BuildOptions options;
    const Interface *interface; /* the course's names for its functions; never NULL */
    bool lacks_realloc;
    bool has_sanitizer;      /* by the options or by the user's flags */
    bool is_unsafe;          /* it is confined, and has code that would get around the isolation */
    bool has_stand_ins;      /* some of its calls do nothing: see harmless.h */
    char *runner;            /* NULL if the build failed */
    char *command;           /* the compiler and flags that made it */
    char *log;               /* what the compiler said, never NULL */
    Strings objects;         /* the allocator's own code */
    Strings reads;           /* every file that it was compiled from */
    Build build;             /* that made it, for unit.h */
    KnownVariant **variants; /* the list that variant.c keeps */
} Allocator;

static inline Executable allocator_executable(const Allocator *allocator) {
    return (Executable){allocator->runner, allocator->source, &allocator->reads};
}

/* `name` is a shipped allocator, "libc", a shared library, or a C file. Returns false if it does
 * not compile. Ends the program if there is no such thing. For any further build of it, see
 * variant.h. */
bool allocator_open(Allocator *allocator, const char *name, const BuildOptions *options);

/* The allocator of a command that names none: the mm.c of a folder that `mdriver init` has made,
 * and else the shipped one. */
const char *allocator_default(void);

/* Does this name stand for the shipped mm.c? */
bool allocator_is_mm(const char *name);

/* Is there such a thing for allocator_open? The second ends the program if not, and says why. */
bool allocator_exists(const char *name);
void allocator_insist_on(const char *name);

/* The source file of a shipped allocator or a user's; NULL if there is none. */
char *allocator_source(const char *name);

/* Puts the runner's own code for these options into the cache, and ends the program if the
 * compiler cannot build an allocator at all. Call it before forking workers. Returns the small
 * allocator that it built for this. */
const Allocator *allocator_prepare(const BuildOptions *options);

#endif
