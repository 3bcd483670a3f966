#include "allocator/unit.h"

#include <assert.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "allocator/observed.h"
#include "allocator/step.h"
#include "source/preprocessed.h"
#include "sys/cleanup.h"
#include "sys/clock.h"
#include "sys/compiler.h"
#include "sys/digest.h"
#include "sys/files.h"
#include "sys/home.h"
#include "sys/os/platform.h"

enum { PREPROCESSED_LIMIT = 16 << 20 };

/* New compilers made errors of these old warnings, and old compilers refuse the names. */
static const char lenient_flags[] =
    "-Wno-error=int-conversion -Wno-error=incompatible-pointer-types -Wno-error=return-mismatch "
    "-Wno-error=incompatible-function-pointer-types -Wno-error=declaration-missing-parameter-type";

/* With these, libc's headers give plain calls, in a text that compiles at any level. */
static const char preprocessor_flags[] = "-g0 -U__OPTIMIZE__ -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=0";

static const char as_written_flags[] =
    "-O0 -g0 -w -fno-builtin -fno-lto -fno-sanitize=all -fsanitize-undefined-trap-on-error "
    "-fsanitize=bounds,shift-exponent,signed-integer-overflow";

/* A file that has been through the preprocessor. */
typedef struct Preprocessed {
    uint64_t key;
    FolderCopy copy; /* its line markers name the files of this one */
    Product product;
    const char *text; /* NULL after a failure */
    struct Preprocessed *next;
} Preprocessed;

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

static Strings common_flags(const Build *build) {
    Strings flags = {0};
    strings_add_all(&flags, &build->flags);
    if (build->options.without_lines)
        strings_add(&flags, "-g0");
    compiler_add_known_flags(&build->compiler, lenient_flags, &flags);
    /* Lines without variables save a fifth of the time. A debugger gets macros too. */
    if (!strings_have(&flags, "-g0") && !build->options.observed)
        strings_add(&flags, platform_is_debugged() ? "-g3" : "-g1");
    strings_add_all(&flags, &build->user_flags);
    return flags;
}

static Strings with_copy(const Build *build, const Strings *flags, const FolderCopy *copy) {
    Strings arguments = {0}, newer = {0}; /* it also covers __FILE__, and came with gcc 8 */
    strings_add_all(&arguments, flags);
    compiler_add_known_flags(&build->compiler, "-ffile-prefix-map=a=b", &newer);
    if (strchr(build->folder, '=') == NULL && strchr(copy->path, '=') == NULL)
        strings_addf(&arguments, "-f%s-prefix-map=%s=%s", newer.count > 0 ? "file" : "debug",
                     copy->path, build->folder);
    strings_addf(&arguments, "-I%s", copy->path);
    strings_addf(&arguments, "-idirafter%s", build->folder); /* for "../header.h" */
    strings_addf(&arguments, "-idirafter%s/driver/allocator/compat", home_folder());
    if (build->is_ours)
        strings_addf(&arguments, "-I%s", home_folder());
    return arguments;
}

/* Makes an object or a text. A mutant needs no fence: its source has passed one, and it is never
 * graded. */
static bool run_stage(const Build *build, FenceStage stage, const Strings *flags,
                      const FolderCopy *copy, const char *file, Product *product) {
    Strings arguments = with_copy(build, flags, copy);
    *product = (Product){.path = scratch_path(stage == STAGE_PREPROCESS ? "code.i" : "code.o")};
    const FencedJob job = {.fence =
                               build->options.source_text == NULL ? build->options.fence : NULL,
                           .stage = stage,
                           .compiler = &build->compiler,
                           .flags = &arguments,
                           .limits = build->options.limits,
                           .copy = copy,
                           .source = file,
                           .product = product->path,
                           .list = scratch_path("code.d")};
    const bool ok = step_finish(build, fence_compile(&job), product);
    if (ok)
        step_add_reads(job.list, copy, &product->reads);
    const char *const words =
        copy_translate(copy, path_folder(build->source), text_string(&product->log));
    text_free(&product->log);
    text_add(&product->log, "%s", words);
    return ok;
}

static bool compile_source(const Build *build, const Strings *flags, const char *name,
                           Product *product) {
    const FolderCopy copy =
        copy_make(build_neighbours(build), name, text_for(build, name), build->own_headers);
    return run_stage(build, STAGE_SOURCE, flags, &copy, path_join(copy.path, name), product);
}

static const Preprocessed *preprocess_once(const Build *build, const char *name) {
    static Preprocessed *known;
    Strings flags = {0};
    strings_add_all(&flags, &build->flags);
    strings_add_all(&flags, &build->user_flags);
    strings_add_words(&flags, preprocessor_flags);
    step_add_extra_flags(build, &flags);
    const uint64_t key = key_of_theirs(build, &flags, name);
    for (const Preprocessed *file = known; file != NULL; file = file->next)
        if (file->key == key)
            return file;
    Preprocessed *const file = xcalloc(1, sizeof *file);
    *file =
        (Preprocessed){.key = key,
                       .copy = copy_make(build_neighbours(build), name, NULL, build->own_headers),
                       .next = known};
    Text text = {0};
    if (run_stage(build, STAGE_PREPROCESS, &flags, &file->copy, path_join(file->copy.path, name),
                  &file->product) &&
        file_read(file->product.path, PREPROCESSED_LIMIT, &text, &(Error){0})) {
        for (size_t i = 0; i < text.length; i++) /* as a compiler does, outside a string */
            if (text.data[i] == '\0')
                text.data[i] = ' ';
        file->text = preprocessed_is_final(text_string(&text)) ? text_string(&text) : NULL;
    }
    return known = file;
}

const char *unit_text(const Build *build, const char *name) {
    return preprocess_once(build, name)->text;
}

/* `change` makes the text to compile from the preprocessed one. */
static bool compile_preprocessed(const Build *build, const Strings *flags, const char *name,
                                 char *(*change)(const char *), Product *product) {
    const Preprocessed *const file = preprocess_once(build, name);
    Strings arguments = {0};
    strings_add_all(&arguments, flags);
    compiler_add_known_flags(&build->compiler, "-Qunused-arguments", &arguments);
    strings_add(&arguments, "-Wno-error"); /* clang spares a macro warnings that its text gets */
    *product = (Product){0};
    bool ok = file->text != NULL;
    if (ok) {
        char *const text = change(file->text), *const path = scratch_path("code.i");
        Error error;
        if (!file_write(path, text, strlen(text), &error))
            fatal("%s", error.text);
        free(text);
        ok = run_stage(build, STAGE_TEXT, &arguments, &file->copy, path, product);
    }
    product->reads = file->product.reads;
    text_add(&product->log, "%s", text_string(&file->product.log));
    return ok;
}

static char *as_observed(const char *text) {
    return preprocessed_with_copies(preprocessed_for_hooks(text));
}

static bool compile_observed(const Build *build, const Strings *flags, const char *name,
                             Product *product) {
    return compile_preprocessed(build, flags, name, as_observed, product) ||
           compile_preprocessed(build, flags, name, preprocessed_for_hooks, product);
}

/* The messages about a source are better than those about its text, since they name the macros. */
static bool compile_unit(const Build *build, const Strings *flags, const char *name,
                         Product *product) {
    const BuildOptions *const options = &build->options;
    if (options->as_written)
        return compile_preprocessed(build, flags, name, preprocessed_as_written, product);
    if (options->source_text != NULL || !(options->confined || options->observed))
        return compile_source(build, flags, name, product);
    const double start = clock_seconds();
    if (options->observed ? compile_observed(build, flags, name, product)
                          : compile_preprocessed(build, flags, name, xstrdup, product))
        return true;
    const bool was_stopped =
        options->limits.seconds > 0 && clock_seconds() - start >= options->limits.seconds;
    Product plain;
    if (!was_stopped && !compile_source(build, flags, name, &plain))
        *product = plain;
    else if (product->log.length == 0)
        text_add(&product->log, "%s is too large after the preprocessor\n", name);
    return false;
}

static Strings flags_of_unit(const Build *build) {
    const BuildOptions *const options = &build->options;
    Strings flags = common_flags(build);
    if (options->debug || options->sanitize)
        strings_add_words(&flags, "-O0 -gdwarf-4");
    if (options->trapped != NULL) /* every call is made, and leaves its line on the stack */
        strings_add_words(&flags, "-fno-builtin -fno-optimize-sibling-calls");
    if (options->observed)
        observed_add_flags(&build->compiler, options->debug, &flags);
    if (options->as_written)
        strings_add_words(&flags, as_written_flags);
    step_add_extra_flags(build, &flags);
    return flags;
}

/* Returns the process, or 0 if there is nothing to do. It is silent, since whatever goes wrong in
 * it will do so again when its work is asked for. */
static pid_t start_meanwhile(const Build *build) {
    if (build->options.meanwhile == NULL)
        return 0;
    const pid_t helper = process_fork(scratch_folder("meanwhile"));
    if (helper == 0) {
        fatal_redirect(open("/dev/null", O_WRONLY));
        build->options.meanwhile(build->source, &build->options);
        _exit(STATUS_OK);
    }
    return helper;
}

static bool find_or_compile(const Build *build, const Strings *flags, const char *name,
                            Product *product) {
    const uint64_t key = key_of_theirs(build, flags, name) + build->options.confined;
    const uint64_t started = cache_now();
    const bool is_kept = text_for(build, name) == NULL;
    if (is_kept && cache_find(CACHE_ALLOCATORS, key, product))
        return true;
    const pid_t helper = start_meanwhile(build);
    const bool ok = compile_unit(build, flags, name, product);
    if (ok && is_kept && product->reads.count > 0)
        cache_keep(CACHE_ALLOCATORS, key, product, started);
    if (helper != 0 && !ok)
        kill(helper, SIGTERM);
    if (helper != 0)
        process_join(helper);
    return ok;
}

bool unit_compile(Build *build, const char *name) {
    assert(build->folder != NULL && "build_compile comes first");
    const Strings flags = flags_of_unit(build);
    Product product;
    const bool ok = find_or_compile(build, &flags, name, &product);
    build->options.meanwhile = NULL;
    strings_add_all(&build->reads, &product.reads);
    if (ok)
        strings_add(&build->units, name);
    return step_take(build, ok, &product, &build->objects);
}

void unit_drop_last(Build *build) {
    strings_cut(&build->units, build->units.count - 1);
    strings_cut(&build->objects, build->objects.count - 1);
}

const char *unit_as_declared(const Build *build, const char *name) {
    Build written = *build;
    written.options.as_written = written.options.without_lines = true;
    written.options.debug = written.options.observed = false;
    Strings flags = flags_of_unit(&written);
    Product product;
    if (compiler_is_for_apple(&build->compiler)) /* a symbol has no size in Mach-O, but in ELF */
        strings_add_words(&flags, "--target=aarch64-linux-gnu -fblocks");
    else if (find_or_compile(&written, &flags, name, &product))
        return product.path;
    strings_add(&flags, "-fno-sanitize=all");
    return find_or_compile(&written, &flags, name, &product) ? product.path : NULL;
}
