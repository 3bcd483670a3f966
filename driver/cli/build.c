/* mdriver build: what `make` calls, so that there is one way to build an allocator. */
#include <stdlib.h>

#include "allocator/allocator.h"
#include "allocator/library.h"
#include "cli/commands.h"
#include "cli/lab.h"
#include "cli/output.h"
#include "sys/digest.h"
#include "sys/files.h"
#include "sys/quote.h"

enum { PRODUCT_LIMIT = 1 << 30 };

static const Flag build_flags[] = {
    {"-o --output", "FILE", "where the product goes; without it, only into the\ncache"},
    {"--align", "N", "the alignment of payloads: 8 (the default) or 16"},
    {"--m32", NULL, "build a 32-bit program"},
    {"--observed", NULL, "build it to report its loads, stores and basic blocks"},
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
    allocator_insist_on(name);
    char *const source = allocator_source(name);
    if (source == NULL)
        args_refuse(args, "--library needs an allocator's source, and %s has none", name);
    const BuildOptions options = handout_build_options(args);
    char *const library =
        args_have(args, "--recorder") ? library_for_recording() : library_for(source, &options);
    const Status status = library != NULL ? STATUS_OK : STATUS_FAILED;
    if (library != NULL)
        deliver(args, library);
    return status;
}

static Status build_runner(const Args *args, const char *name) {
    BuildOptions options = handout_build_options(args);
    options.alignment = (unsigned)args_count(args, "--align", options.alignment, 8, 16);
    options.m32 |= args_have(args, "--m32");
    options.is_compiled_only = args_have(args, "--object");
    options.observed = args_have(args, "--observed");
    if (args_have(args, "--align") && options.alignment != 8 && options.alignment != 16)
        args_refuse(args, "--align takes 8 or 16, not '%u'", options.alignment);
    Allocator allocator;
    const bool ok = allocator_open(&allocator, name, &options);
    Text words = {0};
    quote_lines(&words, "", allocator.log);
    fputs(text_string(&words), stderr);
    text_free(&words);
    if (!ok) {
        note("%s does not build", allocator.name);
    } else if (options.is_compiled_only) {
        if (allocator.source == NULL)
            args_refuse(args, "--object needs an allocator's source, and %s has none", name);
        deliver(args, allocator.objects.items[0]);
        text_add(&words, "%s\n", allocator.command);
        print_text(&words);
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

const Subcommand build_subcommand = {
    .name = "build",
    .usage = "[options]",
    .summary = "compile an allocator, and run nothing",
    .details = "Every subcommand builds what it needs by itself; this one is for makefiles.\n"
               "Exit status: 0 it was built; 1 the allocator does not build; 2 bad usage.\n",
    .groups = {allocator_flag, handout_flag, build_flags},
    .run = run_build};
