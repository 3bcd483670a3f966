#include "allocator/build.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "allocator/observed.h"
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

enum { DEPENDENCY_LIMIT = 1 << 20 };

/* How anyone's allocator is compiled, before CFLAGS. Many files break strict aliasing, lean on
 * gcc's old `inline` and tentative definitions, or hold a main of their own. */
static const char allocator_flags[] =
    "-std=gnu11 -O2 -g -fno-strict-aliasing -fgnu89-inline -fcommon -DDRIVER -Dmain=mm_own_main "
    "-Wno-error=implicit-function-declaration -Wno-error=implicit-int -Wreturn-type "
    "-Wno-error=return-type -Wuninitialized -Wcomment";

/* New compilers made errors of these old warnings, and old compilers refuse the names. */
static const char lenient_flags[] =
    "-Wno-error=int-conversion -Wno-error=incompatible-pointer-types -Wno-error=return-mismatch "
    "-Wno-error=incompatible-function-pointer-types -Wno-error=declaration-missing-parameter-type";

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

static void add_extra_flags(const Build *build, Strings *arguments) {
    strings_add_words(arguments, build->options.extra != NULL ? build->options.extra : "");
}

static bool take_words(const Build *build, Finished finished, Product *product) {
    product->log = finished.output;
    if (finished.timed_out)
        text_add(&product->log, "the compiler was stopped after %g s\n",
                 build->options.limits.seconds);
    return finished.ok;
}

/* Runs the compiler to make `product`, a new temporary file whose name ends in `name`. */
static bool make(const Build *build, Strings *arguments, const char *name, Product *product) {
    *product = (Product){.path = scratch_path(name)};
    strings_add(arguments, "-o");
    strings_add(arguments, product->path);
    return take_words(build, compiler_run(&build->compiler, arguments, build->options.limits),
                      product);
}

/* Makes an object of `file`. `list` gets the names of the files that were read. */
static bool make_object(const Build *build, Strings *arguments, const char *file, const char *list,
                        Product *product) {
    strings_add(arguments, "-c");
    compiler_add_files(arguments, file, list);
    return make(build, arguments, "code.o", product);
}

static bool make_fenced_object(const Build *build, const Strings *arguments, const FolderCopy *copy,
                               const char *file, const char *list, Product *product) {
    *product = (Product){.path = scratch_path("code.o")};
    const FencedJob job = {.fence = build->options.fence,
                           .compiler = &build->compiler,
                           .flags = arguments,
                           .limits = build->options.limits,
                           .copy = copy,
                           .source = file,
                           .object = product->path,
                           .list = list};
    return take_words(build, fence_compile(&job), product);
}

/* Adds the files of a dependency list to `reads`. For one of our files, `copy` is NULL. */
static void add_reads(const char *list, const FolderCopy *copy, Strings *reads) {
    Text text = {0};
    Strings named = {0};
    if (file_read(list, DEPENDENCY_LIMIT, &text, &(Error){0}))
        compiler_parse_dependencies(text_string(&text), &named);
    for (size_t i = 0; i < named.count; i++) {
        const char *const name = named.items[i];
        const char *const real = *name != '/'   ? realpath(name, NULL)
                                 : copy != NULL ? copy_original(copy, name)
                                                : name;
        if (real != NULL)
            strings_add(reads, real);
    }
}

/* Hands a step's words and, if it went well, its product to the build. */
static bool take(Build *build, bool ok, Product *product, Strings *products) {
    text_add(&build->log, "%s", text_string(&product->log));
    if (ok)
        strings_add(products, product->path);
    return ok;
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

Neighbours build_neighbours(const Build *build) {
    return (Neighbours){build->folder, build->is_ours ? (Strings){0} : build->options.helpers};
}

static const char *text_for(const Build *build, const char *name) {
    return string_is(name, path_name(build->source)) ? build->options.source_text : NULL;
}

/* A new header beside the source may take the place of one that was read before, and a relative
 * path in CFLAGS depends on the working folder. */
static uint64_t key_of_theirs(const Build *build, const Strings *arguments, const char *name) {
    uint64_t key = digest_strings(compiler_digest(&build->compiler), arguments);
    key = digest_string(digest_string(key + build->own_headers, build->folder), name);
    char *const shown = path_folder(build->source), *const here = realpath(".", NULL);
    key = digest_string(digest_string(key, shown), build->user_flags.count > 0 ? here : "");
    Strings names = {0};
    folder_list(build->folder, &names, &(Error){0});
    for (size_t i = 0; i < names.count; i++)
        if (string_ends(names.items[i], ".h"))
            key = digest_string(key, names.items[i]);
    const Strings supplied = build_neighbours(build).supplied;
    if (supplied.count > 0)
        key = digest_string(digest_strings(key, &supplied), here);
    if (build->options.fence != NULL)
        key = digest_strings(key + 1, &build->options.fence->open);
    return digest_string(key, home_folder());
}

static bool make_theirs(const Build *build, Strings *arguments, const char *name,
                        Product *product) {
    const FolderCopy copy =
        copy_make(build_neighbours(build), name, text_for(build, name), build->own_headers);
    const char *const file = path_join(copy.path, name), *const list = scratch_path("code.d");
    Strings newer = {0}; /* it also covers __FILE__, and came with gcc 8 */
    compiler_add_known_flags(&build->compiler, "-ffile-prefix-map=a=b", &newer);
    if (strchr(build->folder, '=') == NULL && strchr(copy.path, '=') == NULL)
        strings_addf(arguments, "-f%s-prefix-map=%s=%s", newer.count > 0 ? "file" : "debug",
                     copy.path, build->folder);
    strings_addf(arguments, "-I%s", copy.path);
    strings_addf(arguments, "-idirafter%s", build->folder); /* for "../header.h" */
    strings_addf(arguments, "-idirafter%s/driver/allocator/compat", home_folder());
    if (build->is_ours)
        strings_addf(arguments, "-I%s", home_folder());
    /* A mutant needs no fence: its source has passed one, and it is never graded. */
    const bool ok = build->options.fence != NULL && build->options.source_text == NULL
                        ? make_fenced_object(build, arguments, &copy, file, list, product)
                        : make_object(build, arguments, file, list, product);
    if (ok)
        add_reads(list, &copy, &product->reads);
    const char *const words =
        copy_translate(&copy, path_folder(build->source), text_string(&product->log));
    text_free(&product->log);
    text_add(&product->log, "%s", words);
    return ok;
}

bool build_compile_beside(Build *build, const char *name) {
    assert(build->folder != NULL && "build_compile comes first");
    Strings arguments = {0};
    strings_add_all(&arguments, &build->flags);
    if (build->options.without_lines)
        strings_add(&arguments, "-g0");
    compiler_add_known_flags(&build->compiler, lenient_flags, &arguments);
    if (!strings_have(&arguments, "-g0") && !build->options.observed && !platform_is_debugged())
        strings_add(&arguments, "-g1"); /* lines without variables save a fifth of the time */
    strings_add_all(&arguments, &build->user_flags);
    if (build->options.debug || build->options.sanitize)
        strings_add_words(&arguments, "-O0 -gdwarf-4");
    if (build->options.observed)
        observed_add_flags(&build->compiler, &arguments);
    add_extra_flags(build, &arguments);
    const uint64_t key = key_of_theirs(build, &arguments, name), started = cache_now();
    Product product;
    const bool is_kept = text_for(build, name) == NULL;
    bool ok = is_kept && cache_find(CACHE_ALLOCATORS, key, &product);
    if (!ok) {
        ok = make_theirs(build, &arguments, name, &product);
        if (ok && is_kept && product.reads.count > 0)
            cache_keep(CACHE_ALLOCATORS, key, &product, started);
    }
    strings_add_all(&build->reads, &product.reads);
    return take(build, ok, &product, &build->objects);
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
        if (build_compile_beside(build, path_name(build->source)))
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
    const unsigned alignment = build->options.alignment;
    Probe probe;
    Error error;
    const bool ok = probe_file(
        build->source, build->is_ours ? shipped_alignment(alignment) : alignment, &probe, &error);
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
    return !path_is_file(path) || strings_have(&build->reads, path) ||
           build_compile_beside(build, name);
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
    strings_free(&build->objects);
    return ok && build_compile_beside(build, path_name(source)) && add_checker(build);
}

bool build_compile(Build *build, const char *source) {
    if (build->options.source_text != NULL)
        return compile_text(build, source);
    assert(build->source == NULL && "a Build is for one allocator");
    take_source(build, source);
    if (!choose_flags(build))
        return false;
    Text best = {0}, second = {0};
    bool is_hopeless = false, ok = try_headers(build, &best, &is_hopeless);
    if (!ok && !is_hopeless && compiler_second() != NULL) {
        use_compiler(build, compiler_second());
        ok = try_headers(build, &second, &is_hopeless);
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
    add_extra_flags(build, &arguments);
    const uint64_t started = cache_now(),
                   key = digest_string(
                       digest_strings(compiler_digest(&build->compiler), &arguments), file);
    Product product;
    bool ok = cache_find(CACHE_OURS, key, &product);
    if (!ok) {
        const char *const list = scratch_path("code.d");
        strings_addf(&arguments, "-I%s/driver", home_folder());
        strings_addf(&arguments, "-I%s", home_folder());
        ok = make_object(build, &arguments, home_path("%s", file), list, &product);
        if (ok)
            add_reads(list, NULL, &product.reads);
        if (product.reads.count > 0)
            cache_keep(CACHE_OURS, key, &product, started);
    }
    return take(build, ok, &product, objects);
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
    bool ok =
        interface->adapter == NULL || build_compile_ours(build, interface->adapter, false, objects);
    if (interface->starts_afresh)
        ok &= build_compile_ours(build, "driver/allocator/adapters/first.c", false, objects);
    strings_add_all(objects, &build->objects);
    if (interface->starts_afresh)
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
    add_extra_flags(build, &arguments);
    uint64_t key = digest_strings(compiler_digest(&build->compiler), &arguments);
    for (size_t i = 0; i < arguments.count; i++)
        key = digest_file(key, arguments.items[i]);
    Product product;
    bool ok = cache_find(CACHE_ALLOCATORS, key, &product);
    if (!ok) {
        ok = make(build, &arguments, name, &product);
        if (ok && build->options.source_text == NULL)
            cache_keep(CACHE_ALLOCATORS, key, &product, 0);
    }
    return take(build, ok, &product, &linked) ? xstrdup(linked.items[0]) : NULL;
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
