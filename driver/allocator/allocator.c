#include "allocator/allocator.h"

#include <stdlib.h>
#include <string.h>

#include "base/cleanup.h"
#include "base/files.h"
#include "host/home.h"
#include "platform/platform.h"

/* As in mk/driver.mk. */
static const char *const runner_files[] = {
    "driver/runner/main.c",      "driver/runner/check.c",
    "driver/runner/extents.c",   "driver/runner/fault.c",
    "driver/runner/payload.c",   "driver/runner/timing.c",
    "driver/runner/observers.c", "driver/platform/platform.c",
    "driver/platform/sandbox.c", "memlib.c"};

/* The runner's objects for each compiler command met so far. */
static struct {
    Strings commands;
    Strings *objects;
} compiled;

bool allocator_is_mm(const char *name) {
    char *const ours = home_path("mm.c");
    const bool same = string_is(name, "mm") || path_is_same(name, ours) ||
                      (string_is(name, "mm.c") && !path_is_file(name));
    free(ours);
    return same;
}

const char *allocator_default(void) {
    if (!path_is_file("mm.c") || allocator_is_mm("mm.c"))
        return "mm";
    if (path_is_file(WORK_FOLDER_MARK))
        return "mm.c";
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

char *allocator_source(const char *name) {
    char *const shipped = allocator_is_mm(name) ? home_path("mm.c")
                          : is_plain_word(name) ? home_path("allocators/%s.c", name)
                                                : NULL;
    const char *const source = shipped != NULL && path_is_file(shipped) ? path_for_user(shipped)
                               : path_is_file(name)                     ? name
                                                                        : NULL;
    char *const copy = source != NULL ? xstrdup(source) : NULL;
    free(shipped);
    return copy;
}

static const Strings *runner_objects(Build *build) {
    Text command = {0};
    for (size_t i = 0; i < build->compiler.count; i++)
        text_add(&command, "%s\n", build->compiler.items[i]);
    size_t index = 0;
    while (index < compiled.commands.count &&
           !string_is(compiled.commands.items[index], text_string(&command)))
        index++;
    if (index == compiled.commands.count) {
        strings_add(&compiled.commands, text_string(&command));
        compiled.objects = xgrow(compiled.objects, index, sizeof *compiled.objects);
        Strings *const objects = &compiled.objects[index];
        *objects = (Strings){0};
        char *const made = home_path("build/runner%s.o", build->options.m32 ? "-m32" : "");
        Build ours = {.options = build->options, .compiler = build->compiler};
        if (build_is_plain(build) && path_is_file(made))
            strings_add(objects, made);
        else
            for (size_t i = 0; i < COUNT_OF(runner_files); i++)
                if (!build_compile_ours(&ours, runner_files[i], objects))
                    fatal("cannot compile the driver's own code:\n%s", text_string(&ours.log));
        text_free(&ours.log);
        free(made);
    }
    text_free(&command);
    return &compiled.objects[index];
}

void allocator_prepare(const BuildOptions *options) {
    Build build;
    build_start(&build, options);
    runner_objects(&build);
    build_free(&build);
}

/* The pool's glue is the one shipped allocator with code in another folder. */
static bool add_pool(Build *build) {
    char *const glue = home_path("allocators/pool.c"), *const folder = home_path("pool");
    Strings names = {0};
    bool ok = true;
    if (path_is_same(build->source, glue))
        folder_list(folder, &names, &(Error){0});
    for (size_t i = 0; ok && i < names.count; i++) {
        char *const file = path_join("pool", names.items[i]);
        ok = !string_ends(file, ".c") || build_compile_ours(build, file, &build->objects);
        free(file);
    }
    strings_free(&names);
    free(glue), free(folder);
    return ok;
}

static void build_runner(Allocator *allocator) {
    Build build;
    Strings before = {0}, after = {0};
    char *const runner = scratch_path("runner");
    build_start(&build, &allocator->options);
    if (allocator->is_peer)
        strings_add(&build.flags, "-DHEAPLAB_PEER");
    bool ok = allocator->is_peer || (build_compile(&build, allocator->source) && add_pool(&build));
    if (ok) {
        /* In the order of mk/driver.mk: where code lands can change its speed by a tenth, and a
         * student's own score comes from the runner that `make` links. */
        ok = build_compile_ours(&build, "driver/runner/calls.c", &before);
        strings_add_all(&before, runner_objects(&build));
        strings_add_words(&after, platform_link_flags());
        ok = ok && build_link(&build, &before, &after, runner);
    }
    allocator->runner = ok ? xstrdup(runner) : NULL;
    allocator->command = build_command(&build);
    allocator->log = text_take(&build.log);
    strings_add_all(&allocator->objects, &build.objects);
    strings_free(&before), strings_free(&after);
    build_free(&build);
    free(runner);
}

/* Takes what `make` left in build/runners, unless the source has changed since. */
static bool take_made(Allocator *allocator, const char *name) {
    BuildOptions *const options = &allocator->options;
    char *const runner = home_path("build/runners/%s-%u", name, options->alignment);
    if (allocator->source == NULL && !allocator->is_peer) /* a handout's reference comes one way */
        *options = (BuildOptions){.alignment = options->alignment};
    const bool usable = !options->m32 && !options->sanitize && !options->debug &&
                        path_is_file(runner) &&
                        (allocator->source == NULL ||
                         platform_modified(allocator->source) <= platform_modified(runner));
    if (usable) {
        char *const record = string_format("%s.command", runner);
        Text command = {0};
        file_read(record, 1 << 16, &command, &(Error){0});
        allocator->command =
            string_format("%.*s", (int)strcspn(text_string(&command), "\n"), text_string(&command));
        allocator->runner = xstrdup(runner);
        allocator->log = xstrdup("");
        strings_addf(&allocator->objects, "%s.o", runner);
        text_free(&command);
        free(record);
    }
    free(runner);
    return usable;
}

static _Noreturn void refuse(const char *name) {
    if (path_is_folder(name))
        fatal("%s: is a folder; --allocator takes a C file, such as %s/mm.c", name, name);
    if (!is_plain_word(name))
        fatal("%s: no such file", name);
    char *const folder = home_path("allocators");
    Strings files = {0};
    Text names = {0};
    folder_list(folder, &files, &(Error){0});
    for (size_t i = 0; i < files.count; i++)
        if (string_ends(files.items[i], ".c"))
            text_add(&names, "%.*s, ", (int)strlen(files.items[i]) - 2, files.items[i]);
    fatal("unknown allocator '%s'; choose mm, %slibc, a shared library or a C file", name,
          text_string(&names));
}

void allocator_insist_on(const char *name) {
    char *const source = allocator_source(name), *const made =
                                                     home_path("build/runners/%s-16", name);
    if (source == NULL && !is_library(name) && !string_is(name, "libc") && !path_is_file(made))
        refuse(name);
    free(source), free(made);
}

bool allocator_open(Allocator *allocator, const char *name, const BuildOptions *options) {
    const char *const shipped = allocator_is_mm(name) ? "mm" : is_library(name) ? "libc" : name;
    *allocator = (Allocator){
        .name = xstrdup(string_is(name, "mm") && allocator_is_mm("mm.c") ? "mm.c" : name),
        .is_peer = string_is(shipped, "libc"),
        .options = *options};
    if (is_library(name))
        allocator->library = path_is_file(name) ? realpath(name, NULL) : xstrdup(name);
    if (!allocator->is_peer)
        allocator->source = allocator_source(name);
    if (is_plain_word(shipped) && take_made(allocator, shipped))
        return true;
    if (!allocator->is_peer && allocator->source == NULL)
        refuse(name);
    build_runner(allocator);
    return allocator->runner != NULL;
}

void allocator_close(Allocator *allocator) {
    free(allocator->name);
    free(allocator->source);
    free(allocator->library);
    free(allocator->runner);
    free(allocator->command);
    free(allocator->log);
    strings_free(&allocator->objects);
    *allocator = (Allocator){0};
}
