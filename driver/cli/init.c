#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/commands.h"
#include "source/probe.h"
#include "sys/cleanup.h"
#include "sys/files.h"
#include "sys/home.h"
#include "sys/quote.h"

static const struct {
    const char *from, *to;
} files[] = {{"allocators/naive.c", "mm.c"},
             {"mm.h", "mm.h"},
             {"memlib.h", "memlib.h"},
             {"config.h", "config.h"},
             {"share/first-steps.md", "README.md"},
             {"share/marker", WORK_FOLDER_MARK},
             {"traces/tiny-split.rep", "traces/tiny-split.rep"},
             {"traces/tiny-realloc.rep", "traces/tiny-realloc.rep"}};

/* Makes the folders that lead to `path`. Until the end, each new one is a temporary file. */
static void make_folders(const char *path, Strings *made) {
    const size_t before = made->count;
    Error error;
    const bool ok = folder_make(path_folder(path), made, &error);
    for (size_t i = before; i < made->count; i++)
        cleanup_add_path(made->items[i]);
    if (!ok)
        fatal("%s", error.text);
}

static void copy(const char *from, const char *to, Strings *made) {
    char *const source = home_path("%s", from);
    Text content = {0};
    Error error;
    make_folders(to, made);
    if (!file_read(source, SOURCE_LIMIT, &content, &error) ||
        !file_write(to, text_string(&content), content.length, &error))
        fatal("%s", error.text);
    cleanup_add_path(to);
    strings_add(made, to);
}

static int run_init(const Args *args) {
    if (args->words.count != 1 || *args->words.items[0] == '\0')
        args_refuse(args, "name one folder");
    const char *const folder = args->words.items[0];
    Strings paths = {0}, made = {0};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        strings_addf(&paths, "%s%s%s", folder, string_ends(folder, "/") ? "" : "/", files[i].to);
        if (lstat(paths.items[i], &(struct stat){0}) == 0)
            fatal("%s: is there already, and init overwrites nothing", paths.items[i]);
    }
    for (size_t i = 0; i < COUNT_OF(files); i++)
        copy(files[i].from, paths.items[i], &made);
    for (size_t i = 0; i < made.count; i++)
        cleanup_drop_path(made.items[i]);

    const char *const typed = home_program();
    char *const program = strchr(typed, '/') != NULL ? realpath(typed, NULL) : NULL;
    Text out = {0};
    text_add(&out,
             "Made a starter mm.c, its headers, two tiny traces and a README.md. Next:\n  cd ");
    quote_shell(&out, folder);
    text_add(&out, "\n  ");
    quote_shell(&out, program != NULL ? program : typed);
    text_add(&out, "\n");
    print_text(&out);
    return STATUS_OK;
}

const Subcommand init_command = {
    .name = "init",
    .usage = "DIR",
    .summary = "make a folder to write your own mm.c in",
    .details = "Inside that folder, its mm.c is the default allocator. No file is overwritten.\n",
    .run = run_init};
