#include "allocator/allocator.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "allocator/harmless.h"
#include "allocator/helpers.h"
#include "allocator/observed.h"
#include "allocator/rebind.h"
#include "rules/code.h"
#include "sys/compiler.h"
#include "sys/files.h"
#include "sys/home.h"

/* The one file of a runner that is compiled for each allocator. */
static const char glue_file[] = "driver/runner/calls.c";

/* The timed loop is compiled alone, so that a change to another file does not change its code. */
static const char timed_file[] = "driver/runner/timing.c";

/* A runner is all of driver/runner, and these. */
static const char *const borrowed_files[] = {"driver/sys/os/platform.c", "driver/sys/os/sandbox.c",
                                             "memlib.c"};

bool allocator_is_mm(const char *name) {
    char *const ours = home_path("mm.c");
    return string_is(name, "mm") || path_is_same(name, ours);
}

const char *allocator_default(void) {
    if (home_lab_folder() != NULL)
        return home_lab_path("mm.c");
    if (!path_is_file("mm.c") || allocator_is_mm("mm.c"))
        return "mm";
    note("using the shipped allocator; for the mm.c in this folder, add --allocator mm.c");
    return "mm";
}

static bool is_plain_word(const char *name) {
    return *name != '\0' && strpbrk(name, "./") == NULL;
}

static bool is_library(const char *name) {
    const char *const last = path_name(name);
    return string_ends(last, ".so") || string_ends(last, ".dylib") ||
           (strstr(last, ".so.") != NULL && !string_ends(last, ".c"));
}

/* A handout ships no mm.c but the student's. */
static char *path_of_mm(void) {
    char *const ours = home_path("mm.c");
    return path_is_file(ours) || home_lab_folder() == NULL ? ours : home_lab_path("mm.c");
}

char *allocator_source(const char *name) {
    char *const shipped = allocator_is_mm(name) ? path_of_mm()
                          : is_plain_word(name) ? home_path("allocators/%s.c", name)
                                                : NULL;
    const char *const source = shipped != NULL && path_is_file(shipped) ? path_for_user(shipped)
                               : path_is_file(name)                     ? name
                                                                        : NULL;
    return source != NULL ? xstrdup(source) : NULL;
}

/* Adds the files of one of our folders whose names start and end so, as paths below the home. */
static void list_ours(const char *folder, const char *start, const char *end, Strings *files) {
    char *const path = home_path("%s", folder);
    Strings names = {0};
    folder_list(path, &names, &(Error){0});
    for (size_t i = 0; i < names.count; i++)
        if (string_starts(names.items[i], start) && string_ends(names.items[i], end) &&
            *names.items[i] != '.')
            strings_addf(files, "%s/%s", folder, names.items[i]);
}

/* A handout has its reference allocators as object code: reference/NAME-ALIGNMENT.MACHINE.o, and
 * NAME-observed-ALIGNMENT.MACHINE.o for counting work. */
static Strings compiled_versions(const char *name, unsigned alignment, bool observed) {
    char *const start =
        string_format("%s%s-%u.", name, observed ? "-observed" : "", shipped_alignment(alignment));
    Strings files = {0};
    if (is_plain_word(name))
        list_ours("reference", start, ".o", &files);
    return files;
}

bool allocator_exists(const char *name) {
    char *const source = allocator_source(name);
    Strings compiled = compiled_versions(name, 16, false);
    return source != NULL || compiled.count > 0 || is_library(name) || string_is(name, "libc");
}

static char *shipped_names(void) {
    Strings files = {0}, names = {0};
    list_ours("allocators", "", ".c", &files);
    list_ours("reference", "", ".o", &files);
    strings_add(&names, "mm");
    for (size_t i = 0; i < files.count; i++) {
        char *const name = xstrdup(path_name(files.items[i]));
        name[strcspn(name, "-.")] = '\0';
        if (allocator_exists(name) && !strings_have(&names, name))
            strings_add(&names, name);
    }
    return strings_join(&names, ", ");
}

void allocator_insist_on(const char *name) {
    if (allocator_exists(name))
        return;
    if (path_is_folder(name))
        fatal("%s: is a folder; --allocator takes a C file, such as %s/mm.c", name, name);
    if (!is_plain_word(name))
        fatal("%s: no such file%s", name,
              string_is(name, "mm.c") ? " in this folder; the shipped allocator is called mm" : "");
    fatal("unknown allocator '%s'; choose %s, libc, a shared library or a C file", name,
          shipped_names());
}

/* The runner's code, in an order that never changes: where code lands can change its speed. */
static void add_runner_objects(Build *build, Strings *objects) {
    Strings all = {0}, untimed = {0}, files = {0};
    list_ours("driver/runner", "", ".c", &all);
    for (size_t i = 0; i < all.count; i++)
        if (!string_is(all.items[i], glue_file))
            strings_add(string_is(all.items[i], timed_file) ? &files : &untimed, all.items[i]);
    if (build->options.observed)
        list_ours("driver/runner/observed", "", ".c", &files);
    for (size_t i = 0; i < COUNT_OF(borrowed_files); i++)
        strings_add(&files, borrowed_files[i]);
    const size_t said = build->log.length;
    bool ok = build_compile_ours(build, glue_file, true, objects) &&
              build_compile_together(build, &untimed, objects);
    for (size_t i = 0; ok && i < files.count; i++)
        ok = build_compile_ours(build, files.items[i], false, objects);
    if (!ok)
        fatal("cannot compile the driver's own code:\n%s", text_string(&build->log) + said);
}

static char *link_runner(Build *build) {
    Strings before = {0}, after = {0};
    build->is_for_runner = true;
    add_runner_objects(build, &before);
    /* A runner is loaded at a fixed address, so that a backtrace needs no translation, and a low
     * one, so that the address of a global fits in four bytes. A Mac allows neither. */
    strings_add_words(&after, compiler_is_for_apple(&build->compiler) ? "" : "-no-pie");
    strings_add_words(&after, "-pthread -lm -ldl");
    if (build->options.observed)
        observed_add_link_flags(&build->compiler, &after);
    char *const runner = helpers_link(build, &before, &after, "runner");
    if (runner != NULL || !(build->options.observed || build->options.as_written))
        return runner;
    /* Code that never runs may call what nobody defines, and only an optimizer drops it. */
    strings_add(&after, compiler_is_for_apple(&build->compiler)
                            ? "-Wl,-undefined,dynamic_lookup"
                            : "-Wl,--unresolved-symbols=ignore-all");
    return build_link(build, &before, &after, "runner");
}

const Allocator *allocator_prepare(const BuildOptions *options) {
    Allocator *const starter = xcalloc(1, sizeof *starter);
    if (!allocator_open(starter, allocator_source("naive") != NULL ? "naive" : "mm", options))
        fatal("the compiler cannot build our own allocator, so it cannot build anyone's:\n%s",
              starter->log);
    return starter;
}

/* The pool's glue is the one shipped allocator with code in another folder. */
static bool add_pool(Build *build) {
    char *const glue = home_path("allocators/pool.c");
    Strings files = {0};
    bool ok = true;
    if (path_is_same(build->source, glue))
        list_ours("pool", "", ".c", &files);
    for (size_t i = 0; ok && i < files.count; i++)
        ok = build_compile_ours(build, files.items[i], false, &build->objects);
    return ok;
}

/* Links an object from reference/. Beside it, a file holds the command that made it. */
static char *link_compiled(Build *build, const char *file) {
    char *const object = home_path("%s", file);
    char *const record = string_format("%.*s.command", (int)strlen(object) - 2, object);
    Text command = {0};
    Strings words = {0};
    file_read(record, 1 << 16, &command, &(Error){0});
    text_cut(&command, strcspn(text_string(&command), "\n"));
    strings_add_words(&words, text_string(&command));
    strings_free(&build->flags), strings_free(&build->objects);
    for (size_t i = 0; i < words.count; i++)
        if (string_starts(words.items[i], "-D"))
            strings_add(&build->flags, words.items[i]);
    strings_add(&build->objects, object);
    text_free(&build->log);
    return link_runner(build);
}

static char *link_any_compiled(Build *build, const char *name) {
    Strings files = compiled_versions(name, build->options.alignment, build->options.observed);
    char *runner = NULL;
    for (size_t i = 0; runner == NULL && i < files.count; i++)
        runner = link_compiled(build, files.items[i]);
    if (runner == NULL && !build->options.observed)
        fatal("this handout has no reference/%s-%u.*.o that suits this machine; ask the course "
              "staff for one. `--rules 2002` needs none.",
              name, build->options.alignment);
    return runner;
}

/* Only a link tells which helpers belong to the allocator, so this comes after the first. */
static void make_harmless(Allocator *allocator, Build *build) {
    const Harmless state = harmless_make(build);
    if (state == HARMLESS_ALREADY)
        return;
    allocator->has_stand_ins = state == HARMLESS_REBOUND;
    allocator->runner = allocator->has_stand_ins ? link_runner(build) : NULL;
}

static const char *trap_for(const char *symbol, const Strings *trapped) {
    return strings_have(trapped, symbol) ? "heaplab_trap" : NULL;
}

static char *link_with_traps(Build *build) {
    Strings trapped = {0};
    strings_add_words(&trapped, build->options.trapped);
    for (size_t i = 0; i < build->objects.count; i++)
        rebind_file(&build->objects.items[i], trap_for, &trapped);
    return link_runner(build);
}

static void build_runner(Allocator *allocator) {
    const bool is_mutant = allocator->options.source_text != NULL;
    assert((!is_mutant || allocator->options.harmless) && "nobody asks for a mutant to be run");
    Build build;
    build_start(&build, &allocator->options);
    if (allocator->is_peer) {
        strings_add(&build.flags, "-DHEAPLAB_PEER");
        allocator->runner = link_runner(&build);
    } else if (allocator->source == NULL) {
        allocator->runner = link_any_compiled(&build, allocator->name);
    } else if (build_compile(&build, allocator->source) && add_pool(&build)) {
        allocator->runner = build.options.is_compiled_only ? NULL : link_runner(&build);
    }
    allocator->command = allocator->is_peer ? xstrdup("") : build_command_line(&build);
    allocator->interface = build.interface != NULL ? build.interface : interfaces;
    allocator->has_sanitizer = build_has_sanitizer(&build);
    allocator->lacks_realloc = build.lacks_realloc;
    allocator->log = text_take(&build.log);
    strings_add_all(&allocator->objects, &build.objects); /* before any stand-ins */
    allocator->reads = build.reads;
    allocator->is_unsafe =
        build.options.confined && !code_can_be_confined(&build.objects, is_mutant);
    if (build.options.harmless && allocator->runner != NULL && allocator->source != NULL)
        make_harmless(allocator, &build);
    if (build.options.trapped != NULL && allocator->runner != NULL)
        allocator->runner = link_with_traps(&build);
    allocator->build = build;
}

bool allocator_open(Allocator *allocator, const char *name, const BuildOptions *options) {
    assert(name != NULL && "allocator_default gives a name");
    allocator_insist_on(name);
    const bool is_mm_c =
        string_is(name, "mm") && (!path_is_file("mm.c") || allocator_is_mm("mm.c"));
    *allocator = (Allocator){.name = xstrdup(is_mm_c ? "mm.c" : name),
                             .is_peer = is_library(name) || string_is(name, "libc"),
                             .options = *options,
                             .variants = xcalloc(1, sizeof(KnownVariant *))};
    if (is_library(name))
        allocator->library = path_is_file(name) ? realpath(name, NULL) : xstrdup(name);
    if (!allocator->is_peer)
        allocator->source = allocator_source(name);
    if (allocator->source == NULL && !allocator->is_peer) /* object code has its flags already */
        allocator->options = (BuildOptions){.alignment = options->alignment,
                                            .observed = options->observed,
                                            .confined = options->confined};
    build_runner(allocator);
    return allocator->runner != NULL || (options->is_compiled_only && allocator->objects.count > 0);
}
