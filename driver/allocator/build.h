/* Compiles and links anyone's allocator, with the user's CC and CFLAGS. Every step goes through
 * the cache. This is the only way from a C file to a runner or a library; `make` takes it too. */
#ifndef HEAPLAB_ALLOCATOR_BUILD_H
#define HEAPLAB_ALLOCATOR_BUILD_H

#include "allocator/build_types.h"

/* Picks the compiler. Ends the program if there is none, or it cannot build for these options. */
void build_start(Build *build, const BuildOptions *options);

/* Compiles the allocator into `objects`. On failure, `log` says why. */
bool build_compile(Build *build, const char *source);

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
