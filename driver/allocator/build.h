/* Compiles anyone's allocator, with the user's CC and CFLAGS, in our temporary folder. */
#ifndef HEAPLAB_ALLOCATOR_BUILD_H
#define HEAPLAB_ALLOCATOR_BUILD_H

#include "host/process.h"

typedef struct {
    unsigned alignment;
    bool m32;
    bool sanitize;
    bool debug;        /* no optimization, so that every frame and line of a backtrace is there */
    bool is_alone;     /* the C files beside the source are other people's, not its helpers */
    const char *extra; /* more flags, as words; may be NULL */
    Limits limits;     /* for each run of the compiler */
} BuildOptions;

typedef struct {
    BuildOptions options;
    char *source;     /* as the user named it */
    char *mirror;     /* stands in for the source's folder, without its stale headers */
    Strings compiler; /* CC, with the flags that every file of this build shares */
    Strings flags;    /* the allocator's own, from the probe */
    Strings objects;  /* the allocator's code, and nothing of ours */
    Text log;         /* what the compiler said */
} Build;

/* Picks the compiler. Ends the program if there is none, or it cannot build for these options. */
void build_start(Build *build, const BuildOptions *options);

/* Compiles the allocator into `objects`. On failure, `log` says why. */
bool build_compile(Build *build, const char *source);

/* Compiles one of our files (a path below the home folder) to match, and adds its object to
 * `objects`. It sees the allocator's flags, mm.h and memlib.h. */
bool build_compile_ours(Build *build, const char *file, Strings *objects);

/* Links `before`, the allocator's objects and `after`; both may hold flags. If symbols are missing,
 * the helper files beside the source join in. */
bool build_link(Build *build, const Strings *before, const Strings *after, const char *output);

/* Runs `compiler` with these arguments, adding its words to the log. */
bool build_run(Build *build, const Strings *arguments);

/* The compiler and the allocator's flags, for the record; a new string. */
char *build_command(const Build *build);

/* Does this build use the compiler and flags that `make` did? */
bool build_is_plain(const Build *build);

/* Can the compiler link a program with these options? */
bool build_is_possible(const BuildOptions *options);

void build_free(Build *build);

#endif
