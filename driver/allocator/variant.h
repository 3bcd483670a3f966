/* The same allocator, built another way. This is the only way to a second build, and it confines
 * what it builds, so that no caller can forget to. */
#ifndef HEAPLAB_ALLOCATOR_VARIANT_H
#define HEAPLAB_ALLOCATOR_VARIANT_H

#include "allocator/allocator.h"

/* What differs from the allocator's own build. {0} is that build itself. */
typedef struct {
    bool debug;      /* not optimized, so that every frame and line is there */
    bool observed;   /* it reports its loads and stores; no sanitizers */
    bool sanitize;   /* with AddressSanitizer and UBSan */
    bool as_written; /* nothing is optimized away, and some undefined behaviour traps; no lines */
    bool without_lines; /* the same code with no line numbers, compiled a quarter sooner */

    /* Each of these may run code that the user's own run does not. So it makes the build harmless:
     * it can change nothing outside its process (harmless.h). */
    bool harmless; /* only that: for calling a checker that nobody asked for */
    bool m32;
    unsigned alignment;      /* 0 for the same */
    const char *cflags;      /* after those of the rules; may be NULL */
    const char *trapped;     /* symbols, as words, whose calls end the runner: trap.h */
    const char *source_text; /* a mutant, in place of what the source holds; no sanitizers */

    double seconds; /* for each run of the compiler; 0 for the allocator's own limit */
    Text *log;      /* gets the compiler's words; may be NULL */
} Variant;

/* `plain` has been opened, and the variant lasts as long as the program. Each is built once. NULL
 * if it cannot be had: there is no source, the compiler cannot build it, or it is not safe. */
const Allocator *allocator_variant(const Allocator *plain, Variant variant);

/* Would the source build that way? Nothing is made that could be run. */
bool allocator_builds_as(const Allocator *plain, Variant variant);

#endif
