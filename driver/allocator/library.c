#include "allocator/library.h"

#include <stdlib.h>

#include "allocator/helpers.h"
#include "preload/heap.h"
#include "sys/files.h"
#include "sys/home.h"
#include "sys/quote.h"

/* Without -fno-builtin, a compiler may turn the body of calloc into a call to calloc. A sanitizer
 * would bring a malloc of its own. */
#define LIBRARY_FLAGS                                                                              \
    "-fPIC -fno-plt -fvisibility=hidden -fno-builtin-malloc -fno-builtin-calloc "                  \
    "-fno-strict-aliasing -fno-sanitize=all"

static const char link_flags[] = "-O2 -shared -Wl,-z,defs -Wl,--as-needed -pthread -ldl -lm";

static char *link_library(Build *build, const Strings *objects, const char *name) {
    Strings flags = {0};
    strings_add_words(&flags, link_flags);
    return helpers_link(build, objects, &flags, name);
}

static bool add_our_part(Build *build, Strings *objects) {
    char *const folder = home_path("preload");
    Strings names = {0};
    bool ok = folder_list(folder, &names, &(Error){0});
    for (size_t i = 0; ok && i < names.count; i++) {
        char *const file = path_join("preload", names.items[i]);
        if (string_ends(file, ".c") && !string_is(names.items[i], "recorder.c"))
            ok = build_compile_ours(build, file, string_is(names.items[i], "heap.c"), objects);
    }
    return ok;
}

static char *try_library(const char *source, const BuildOptions *handout, const char *flags,
                         bool is_last_try) {
    Build build;
    Strings objects = {0};
    build_start(&build, &(BuildOptions){.alignment = MALLOC_ALIGNMENT,
                                        .is_alone = !is_last_try,
                                        .cflags = handout->cflags,
                                        .helpers = handout->helpers,
                                        .extra = flags});
    const bool compiled = build_compile(&build, source);
    if (strings_have(&build.flags, "-DHEAPLAB_SIZED"))
        fatal("%s must be told each block's size when it is freed, so it cannot stand in for "
              "malloc; choose an allocator that has mm_free",
              source);
    if (strings_have(&build.flags, "-DHEAPLAB_INIT_LIST"))
        fatal("%s needs its driver's list of blocks, so it cannot stand in for malloc", source);
    if (compiled && build.interface->has_own_heap)
        fatal("%s is for %s, whose heap is not one that mem_sbrk extends, so it cannot stand in "
              "for malloc; replay a trace from `mdriver record` instead",
              source, build.interface->course);
    char *const library = compiled && add_our_part(&build, &objects)
                              ? link_library(&build, &objects, "libheaplab.so")
                              : NULL;
    if (library != NULL && build.lacks_realloc)
        fatal("%s has no mm_realloc, so it cannot stand in for malloc", source);
    if (library == NULL && is_last_try) {
        Text words = {0};
        quote_lines(&words, "", text_string(&build.log));
        note("%s does not build:", source);
        fputs(text_string(&words), stderr);
    }
    return library;
}

/* Link-time optimization lets free share one look-up between the pointer's check and mm_free. A
 * toolchain that lacks it goes without, and so does an allocator with helper files. */
char *library_for(const char *source, const BuildOptions *handout) {
    char *const library = try_library(source, handout, LIBRARY_FLAGS " -flto", false);
    return library != NULL ? library
                           : try_library(source, handout, LIBRARY_FLAGS " -fno-lto", true);
}

char *library_for_recording(void) {
    Build build;
    Strings objects = {0};
    build_start(&build, &(BuildOptions){.alignment = MALLOC_ALIGNMENT, .extra = LIBRARY_FLAGS});
    char *const library = build_compile_ours(&build, "preload/recorder.c", false, &objects) &&
                                  build_compile_ours(&build, "preload/system.c", false, &objects)
                              ? link_library(&build, &objects, "libheaplab_record.so")
                              : NULL;
    if (library == NULL)
        fatal("cannot compile the recorder:\n%s", text_string(&build.log));
    return library;
}
