#include "allocator/build.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "allocator/step.h"
#include "allocator/unit.h"
#include "source/probe.h"
#include "sys/cache.h"
#include "sys/cleanup.h"
#include "sys/compiler.h"
#include "sys/digest.h"
#include "sys/files.h"
#include "sys/home.h"
#include "sys/meter.h"
#include "sys/os/platform.h"
#include "sys/quote.h"

/* How anyone's allocator is compiled, before CFLAGS. Many files break strict aliasing, lean on
 * gcc's old `inline` and tentative definitions, or hold a main of their own. */
static const char allocator_flags[] =
    "-std=gnu11 -O2 -g -fno-strict-aliasing -fgnu89-inline -fcommon -DDRIVER -Dmain=mm_own_main "
    "-Wno-error=implicit-function-declaration -Wno-error=implicit-int -Wreturn-type "
    "-Wno-error=return-type -Wuninitialized -Wcomment -Warray-bounds -Wempty-body -Wunused-value";

static const char our_flags[] =
    "-std=c11 -D_DEFAULT_SOURCE -D_DARWIN_C_SOURCE -D_XOPEN_SOURCE=700 -O2 -g -w";

static void use_compiler(Build *build, const char *compiler) {
    strings_free(&build->compiler);
    strings_add_words(&build->compiler, compiler);
    if (build->options.m32)
        strings_add_words(&build->compiler, platform_m32_flags());
    if (build->options.sanitize)
        /* Many sound files keep a pointer at a multiple of 4. */
        strings_add_words(
            &build->compiler,
            "-fsanitize=address,undefined -fno-sanitize=alignment -DHEAPLAB_SANITIZE");
}

static Strings usual_compiler_for(const BuildOptions *options) {
    Build build = {.options = *options};
    use_compiler(&build, compiler_usual());
    return build.compiler;
}

bool build_is_possible(const BuildOptions *options) {
    const Strings compiler = usual_compiler_for(options);
    return compiler_can_link(&compiler, &(Error){0});
}

bool build_works_now(const BuildOptions *options) {
    const Strings compiler = usual_compiler_for(options);
    return compiler_links_now(&compiler, options->limits);
}

void build_start(Build *build, const BuildOptions *options) {
    assert(options->alignment >= 4 && 16 % options->alignment == 0 && "the rules allow no other");
    *build = (Build){.options = *options};
    use_compiler(build, compiler_usual());
    compiler_add_user_flags(&build->user_flags, false);
    Error error;
    if ((options->m32 || options->sanitize) && !compiler_can_link(&build->compiler, &error))
        fatal("%s cannot build %s:\n%s", build->compiler.items[0],
              options->m32 ? "32-bit programs; --m32 needs Linux on x86, with gcc-multilib (Debian)"
                           : "with sanitizers; --sanitize needs libasan and libubsan (Debian: "
                             "they come with gcc; libclang-rt-dev for clang)",
              error.text);
}

/* Tries the student's own headers, and then ours. Of the failures, `best` keeps the shortest log:
 * it is nearest to the real bug. What ran into a limit is not tried again. */
static bool try_headers(Build *build, Text *best, bool *is_hopeless) {
    const double seconds = build->options.limits.seconds;
    const uint64_t memory = build->options.limits.memory;
    for (int own = OWN_HEADERS_ALL; own >= OWN_HEADERS_NONE && !*is_hopeless; own--) {
        const double start = meter_seconds();
        const uint64_t peak = process_peak_memory();
        if (!copy_has_use_for(build_neighbours(build), (OwnHeaders)own))
            continue;
        build->own_headers = (OwnHeaders)own;
        text_free(&build->log);
        if (unit_compile(build, path_name(build->source)))
            return true;
        *is_hopeless =
            (seconds > 0 && meter_seconds() - start > seconds / 4) ||
            (memory > 0 && process_peak_memory() > peak && process_peak_memory() > memory / 4);
        if (best->data == NULL || build->log.length < best->length * 3 / 4) {
            text_free(best);
            text_add(best, "%s", text_string(&build->log));
        }
    }
    return false;
}

/* A shipped allocator may be the reference for speed, so it keeps its level of optimization. */
static void add_rules_flags(Build *build) {
    Strings flags = {0};
    strings_add_words(&flags, build->options.cflags != NULL ? build->options.cflags : "");
    for (size_t i = 0; i < flags.count; i++)
        if (!build->is_ours || !string_starts(flags.items[i], "-O"))
            strings_add(&build->flags, flags.items[i]);
}

/* Reads the allocator's own flags off its source. */
static bool choose_flags(Build *build) {
    static Probe probe; /* the next build is most often a variant of the same source */
    static uint64_t probed;
    const unsigned alignment =
        build->is_ours ? shipped_alignment(build->options.alignment) : build->options.alignment;
    const uint64_t key = digest_file(alignment, build->source);
    Error error;
    const bool ok = key == probed || probe_file(build->source, alignment, &probe, &error);
    probed = ok ? key : 0;
    build->interface = probe.interface;
    strings_add_words(&build->flags, allocator_flags);
    strings_add_words(&build->flags, probe.flags);
    strings_add_words(&build->flags, probe.interface->flags);
    add_rules_flags(build);
    if (!ok)
        text_add(&build->log, "%s\n", error.text);
    return ok;
}

/* Nothing needs a checker, so no missing symbol would bring in a course's file for it. */
static bool add_checker(Build *build) {
    const char *const name = build->interface->checker_file;
    if (name == NULL || build->options.is_alone)
        return true;
    char *const path = path_join(build->folder, name);
    return !path_is_file(path) || strings_have(&build->reads, path) || unit_compile(build, name);
}

static void take_source(Build *build, const char *source) {
    char *const folder = path_folder(source), *const real = realpath(folder, NULL);
    char *const ladder = home_path("allocators");
    build->source = xstrdup(source);
    build->folder = xstrdup(real != NULL ? real : folder);
    strings_free(&build->user_flags);
    build->is_ours = path_is_same(folder, home_folder()) || path_is_same(folder, ladder);
    compiler_add_user_flags(&build->user_flags, build->is_ours);
}

/* The real source settles the compiler and the headers, so a text with errors is tried once. */
static bool compile_text(Build *build, const char *source) {
    const char *const text = build->options.source_text;
    build->options.source_text = NULL;
    const bool ok = build_compile(build, source);
    build->options.source_text = text;
    strings_free(&build->objects), strings_free(&build->units);
    return ok && unit_compile(build, path_name(source)) && add_checker(build);
}

/* With the usual standard, and then with C23 if the compiler has it. That one comes second because
 * it refuses old files, such as those that define their own `bool`. */
static bool try_standards(Build *build, Text *best, bool *is_hopeless) {
    if (try_headers(build, best, is_hopeless))
        return true;
    const size_t usual = build->flags.count;
    if (!*is_hopeless)
        compiler_add_known_flags(&build->compiler, "-std=gnu2x", &build->flags);
    if (build->flags.count > usual && try_headers(build, best, is_hopeless))
        return true;
    strings_cut(&build->flags, usual);
    return false;
}

bool build_compile(Build *build, const char *source) {
    if (build->options.source_text != NULL)
        return compile_text(build, source);
    assert(build->source == NULL && "a Build is for one allocator");
    take_source(build, source);
    if (!choose_flags(build))
        return false;
    Text best = {0}, second = {0};
    bool is_hopeless = false, ok = try_standards(build, &best, &is_hopeless);
    if (!ok && !is_hopeless && compiler_second() != NULL) {
        use_compiler(build, compiler_second());
        ok = try_standards(build, &second, &is_hopeless);
    }
    if (!ok) {
        use_compiler(build, compiler_usual());
        text_free(&build->log);
        text_add(&build->log, "%s", text_string(&best));
    }
    return ok && add_checker(build);
}

static bool compile_ours(Build *build, const char *file, const Strings *flags, Strings *objects) {
    Strings arguments = {0};
    for (size_t i = 0; i < build->user_flags.count; i++)
        if (compiler_flag_chooses_machine(build->user_flags.items[i]))
            strings_add(&arguments, build->user_flags.items[i]);
    strings_add_words(&arguments, our_flags);
    strings_add_all(&arguments, flags);
    step_add_extra_flags(build, &arguments);
    const uint64_t started = cache_now(),
                   key = digest_string(
                       digest_strings(compiler_digest(&build->compiler), &arguments), file);
    Product product;
    bool ok = cache_find(CACHE_OURS, key, &product);
    if (!ok) {
        const char *const list = scratch_path("code.d");
        strings_addf(&arguments, "-I%s/driver", home_folder());
        strings_addf(&arguments, "-I%s", home_folder());
        ok = step_compile(build, &arguments, home_path("%s", file), list, &product);
        if (ok)
            step_add_reads(list, NULL, &product.reads);
        if (product.reads.count > 0)
            cache_keep(CACHE_OURS, key, &product, started);
    }
    return step_take(build, ok, &product, objects);
}

bool build_compile_ours(Build *build, const char *file, bool is_glue, Strings *objects) {
    Strings flags = {0};
    for (size_t i = 0; is_glue && i < build->flags.count; i++)
        if (string_starts(build->flags.items[i], "-DHEAPLAB_"))
            strings_add(&flags, build->flags.items[i]);
    return compile_ours(build, file, &flags, objects);
}

bool build_compile_together(Build *build, const Strings *files, Strings *objects) {
    assert(files->count > 0);
    Strings flags = {0};
    strings_add(&flags, "-g1");
    for (size_t i = 1; i < files->count; i++) {
        strings_add(&flags, "-include");
        strings_addf(&flags, "%s/%s", home_folder(), files->items[i]);
    }
    return compile_ours(build, files->items[0], &flags, objects);
}

/* Adds the allocator's objects, within what adapts it to mm.h. */
static void add_adapted(Build *build, Strings *objects) {
    const Interface *const interface = build->interface != NULL ? build->interface : interfaces;
    const size_t said = build->log.length;
    const bool has_marks = interface->starts_afresh || build->is_for_runner;
    bool ok =
        interface->adapter == NULL || build_compile_ours(build, interface->adapter, false, objects);
    if (has_marks)
        ok &= build_compile_ours(build, "driver/allocator/adapters/first.c", false, objects);
    strings_add_all(objects, &build->objects);
    if (has_marks)
        ok &= build_compile_ours(build, "driver/allocator/adapters/last.c", false, objects);
    if (build->lacks_realloc)
        ok &= build_compile_ours(build, "driver/allocator/adapters/no_realloc.c", false, objects);
    if (!ok)
        fatal("cannot compile the driver's own code:\n%s", text_string(&build->log) + said);
}

char *build_link(Build *build, const Strings *before, const Strings *after, const char *name) {
    Strings arguments = {0}, linked = {0};
    strings_add_all(&arguments, &build->user_flags);
    strings_add_all(&arguments, before);
    add_adapted(build, &arguments);
    compiler_add_link_flags(&arguments);
    strings_add_all(&arguments, after);
    step_add_extra_flags(build, &arguments);
    uint64_t key = digest_strings(compiler_digest(&build->compiler), &arguments);
    for (size_t i = 0; i < arguments.count; i++)
        key = digest_file(key, arguments.items[i]);
    Product product;
    bool ok = cache_find(CACHE_ALLOCATORS, key, &product);
    if (!ok) {
        ok = step_run(build, &arguments, name, &product);
        if (ok && build->options.source_text == NULL)
            cache_keep(CACHE_ALLOCATORS, key, &product, 0);
    }
    return step_take(build, ok, &product, &linked) ? xstrdup(linked.items[0]) : NULL;
}

static Strings command_words(const Build *build) {
    Strings words = {0};
    strings_add_all(&words, &build->compiler);
    strings_add_all(&words, &build->flags);
    strings_add_all(&words, &build->user_flags);
    return words;
}

bool build_has_sanitizer(const Build *build) {
    const Strings words = command_words(build);
    for (size_t i = 0; i < words.count; i++)
        if (string_starts(words.items[i], "-fsanitize="))
            return true;
    return false;
}

char *build_command_line(const Build *build) {
    const Strings words = command_words(build);
    Text command = {0};
    for (size_t i = 0; i < words.count; i++) {
        text_add(&command, "%s", i > 0 ? " " : "");
        quote_shell(&command, words.items[i]);
    }
    return text_take(&command);
}
