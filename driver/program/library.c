#include "program/library.h"

#include <stdlib.h>

#include "allocator/build.h"
#include "base/cleanup.h"
#include "base/files.h"
#include "base/quote.h"
#include "host/home.h"
#include "platform/platform.h"
#include "preload/heap.h"

/* As in mk/preload.mk. */
static const char *const common_files[] = {"preload/mapped.c", "preload/prints.c",
                                           "preload/region.c", "preload/stats.c",
                                           "preload/system.c"};
static const char compile_flags[] =
    "-fPIC -fno-plt -fvisibility=hidden -fno-builtin-malloc -fno-builtin-calloc";
static const char link_flags[] = "-shared -Wl,-z,defs -Wl,--as-needed -pthread -ldl -lm";

static char *made_library(const char *source) {
    char *const ours = home_path("mm.c");
    char *const library = home_path("build/libheaplab.so");
    const bool usable = path_is_same(source, ours) && path_is_file(library) &&
                        platform_modified(source) <= platform_modified(library);
    free(ours);
    if (usable)
        return library;
    free(library);
    return NULL;
}

/* Adds the part of the library that is the same for every allocator. */
static bool add_common_part(Build *build, Strings *objects) {
    char *const made = home_path("build/preload.o");
    const bool usable = path_is_file(made) && getenv("CC") == NULL && getenv("CFLAGS") == NULL;
    if (usable)
        strings_add(objects, made);
    free(made);
    for (size_t i = 0; !usable && i < COUNT_OF(common_files); i++)
        if (!build_compile_ours(build, common_files[i], objects))
            return false;
    return true;
}

static bool link_library(Build *build, const char *library) {
    Strings objects = {0}, flags = {0};
    bool ok = add_common_part(build, &objects) &&
              build_compile_ours(build, "preload/malloc.c", &objects) &&
              build_compile_ours(build, "preload/heap.c", &objects);
    strings_add_words(&flags, link_flags);
    ok = ok && build_link(build, &objects, &flags, library);
    strings_free(&objects);
    strings_free(&flags);
    return ok;
}

static void show_failure(const Build *build) {
    Text words = {0};
    quote_lines(&words, "", text_string(&build->log));
    note("%s does not build:", build->source);
    fputs(text_string(&words), stderr);
    text_free(&words);
}

static char *new_library(const char *source) {
    Build build;
    build_start(&build, &(BuildOptions){.alignment = MALLOC_ALIGNMENT, .extra = compile_flags});
    const bool compiled = build_compile(&build, source);
    if (strings_have(&build.flags, "-DHEAPLAB_SIZED"))
        fatal("%s must be told each block's size when it is freed, so it cannot stand in for "
              "malloc; choose an allocator that has mm_free",
              source);
    char *library = scratch_path("libheaplab.so");
    if (!compiled || !link_library(&build, library)) {
        show_failure(&build);
        free(library);
        library = NULL;
    }
    build_free(&build);
    return library;
}

char *library_for(const char *source, bool *temporary) {
    char *library = made_library(source);
    *temporary = library == NULL;
    if (library != NULL)
        return library;
    const char *const flags = getenv("CFLAGS");
    if (flags == NULL)
        return new_library(source);
    /* A sanitizer would bring a malloc of its own. The program gets CFLAGS as they were. */
    char *const original = xstrdup(flags);
    char *const plain = string_format("%s -fno-sanitize=all", flags);
    setenv("CFLAGS", plain, 1);
    library = new_library(source);
    setenv("CFLAGS", original, 1);
    free(original), free(plain);
    return library;
}
