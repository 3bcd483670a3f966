/* mdriver build: what `make` calls, so that there is one way to build an allocator. */
#include <stdlib.h>

#include "allocator/allocator.h"
#include "allocator/library.h"
#include "cli/commands.h"
#include "cli/lab.h"
#include "cli/output.h"
#include "sys/digest.h"
#include "sys/files.h"
#include "sys/home.h"
#include "sys/quote.h"

enum { PRODUCT_LIMIT = 1 << 30 };

static const Flag build_flags[] = {
    {"-o --output", "FILE", "where the product goes; without it, only into the\ncache"},
    {"--align", "N", "the alignment of payloads: 4, 8 or 16"},
    {"--m32", NULL, "build a 32-bit program"},
    {"--observed", NULL, "build it to report its loads and stores"},
    {"--library", NULL, "build a library that replaces malloc, for LD_PRELOAD"},
    {"--recorder", NULL, "build the library that `mdriver record` loads"},
    {"--object", NULL, "write the allocator's object file, and print the\ncommand that made it"},
    {0}};

/* A file that is already right is left alone, so that `make` sees no change. */
static void deliver(const Args *args, const char *product) {
    const char *const path = args_value(args, "-o", NULL);
    Error error;
    if (path != NULL && digest_file(0, path) != digest_file(0, product) &&
        !file_copy(product, path, PRODUCT_LIMIT, &error))
        fatal("%s", error.text);
}

static Status build_library(const Args *args, const char *name) {
    if (args_have(args, "--align") || args_have(args, "--m32"))
        args_refuse(args, "a library is built as this machine's malloc is; drop --align and --m32");
    if (!path_is_file(home_path("preload/malloc.c")))
        fatal("a course's handout cannot build libraries; heaplab itself can");
    allocator_insist_on(name);
    char *const source = allocator_source(name);
    if (source == NULL)
        args_refuse(args, "--library needs an allocator's source, and %s has none", name);
    const BuildOptions options = chosen_build_options(args);
    char *const library =
        args_have(args, "--recorder") ? library_for_recording() : library_for(source, &options);
    if (library == NULL)
        return STATUS_FAILED;
    deliver(args, library);
    return STATUS_OK;
}

static Status build_runner(const Args *args, const char *name) {
    BuildOptions options = chosen_build_options(args);
    options.is_compiled_only = args_have(args, "--object");
    options.observed = args_have(args, "--observed");
    Allocator allocator;
    const bool ok = allocator_open(&allocator, name, &options);
    Text words = {0};
    quote_lines(&words, "", allocator.log);
    fputs(text_string(&words), stderr);
    if (!ok) {
        note("%s does not build", allocator.name);
    } else if (options.is_compiled_only) {
        if (allocator.source == NULL)
            args_refuse(args, "--object needs an allocator's source, and %s has none", name);
        deliver(args, allocator.objects.items[0]);
        Text command = {0};
        text_add(&command, "%s\n", allocator.command);
        print_text(&command);
    } else {
        deliver(args, allocator.runner);
    }
    return ok ? STATUS_OK : STATUS_FAILED;
}

static int run_build(const Args *args) {
    if (args->words.count > 0)
        args_refuse(args, "name the allocator with --allocator");
    output_claim(args_value(args, "-o", "-"), OUTPUT_CODE, NULL);
    const bool is_library = args_have(args, "--library") || args_have(args, "--recorder");
    return (int)(is_library ? build_library : build_runner)(args, chosen_allocator(args));
}

const Subcommand build_command = {
    .name = "build",
    .usage = "[options]",
    .summary = "compile an allocator, and run nothing",
    .details = "Every subcommand builds what it needs by itself; this one is for makefiles.\n"
               "Exit status: 0 it was built; 1 the allocator does not build; 2 bad usage.\n",
    .groups = {allocator_flag, handout_flag, build_flags},
    .run = run_build};
