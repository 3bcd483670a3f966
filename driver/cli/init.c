/* mdriver init: makes a lab folder. A course's handout starts as one too. */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/commands.h"
#include "cli/lab.h"
#include "rules/reader.h"
#include "rules/settings.h"
#include "source/source.h"
#include "sys/cleanup.h"
#include "sys/files.h"
#include "sys/home.h"
#include "sys/quote.h"

enum { README_WIDTH = 100 };

static const Flag init_flags[] = {
    {"--rules", "NAME", "course (the default), 2002, 2013, 2016, or a rules file"},
    {setting_flags, NULL, NULL},
    {0}};

/* In each, RULES_ALIGNMENT, RULES_MAX_HEAP and RULES_CODE are filled in. */
static const struct {
    const char *from, *to;
} templates[] = {{"allocators/naive.c", "mm.c"},
                 {"mm.h", "mm.h"},
                 {"memlib.h", "memlib.h"},
                 {"share/folder/config.h", "config.h"},
                 {"share/folder/README.md", "README.md"},
                 {"share/folder/Makefile", "Makefile"},
                 {"share/folder/compile_flags.txt", "compile_flags.txt"},
                 {"share/folder/launch.json", ".vscode/launch.json"},
                 {"share/folder/gitignore", LAB_FOLDER_MARK "/.gitignore"},
                 {"traces/tiny-split.rep", "traces/tiny-split.rep"},
                 {"traces/tiny-realloc.rep", "traces/tiny-realloc.rep"}};

/* ---- What goes into the files ---- */

static void add_code_rule(Text *out, const char *words) {
    text_add(out, "- ");
    text_add_wrapped(out, words, "  ", README_WIDTH);
}

static char *code_rules_in_words(const Rules *rules) {
    Text out = {0};
    if (rules->max_globals != NO_LIMIT)
        add_code_rule(&out, string_format("Your global and `static` variables may take %" PRIu64
                                          " bytes in all. `const` data does not count. Keep larger "
                                          "tables, such as the heads of many lists, in the heap.",
                                          rules->max_globals));
    if (rules->allowed_calls.count > 0)
        add_code_rule(&out, string_format("Of the C library, you may call only `%s`.",
                                          strings_join(&rules->allowed_calls, "`, `")));
    if (rules->forbidden_calls.count > 0)
        add_code_rule(&out, string_format("You may not call `%s`.",
                                          strings_join(&rules->forbidden_calls, "`, `")));
    if (rules->speed_measure == SPEED_WORK)
        add_code_rule(&out, "Your work is counted, so the driver must see it. Use no assembly, and "
                            "reach the heap only by plain C and by `memcpy`, `memmove`, `memset` "
                            "and `memcmp`. You may print.");
    if (out.length == 0)
        return xstrdup("There are none.\n");
    text_add(&out, "\nBreaking a code rule %s. `./mdriver` tells you if you do.\n",
             isinf(rules->breach_cost) ? "scores 0"
             : rules->breach_cost > 0  ? string_format("costs %g points", rules->breach_cost)
                                       : "costs no points, but is shown to the staff");
    return text_take(&out);
}

static char *fill_template(const char *name, const Rules *rules) {
    Text content = {0};
    Error error;
    if (!file_read(home_path("%s", name), SOURCE_LIMIT, &content, &error))
        fatal("%s", error.text);
    const char *text = text_string(&content);
    text = string_replace(text, "RULES_ALIGNMENT", string_format("%" PRIu64, rules->alignment));
    text = string_replace(text, "RULES_MAX_HEAP", string_format("%" PRIu64, rules->max_heap));
    return string_replace(text, "RULES_CODE", code_rules_in_words(rules));
}

/* A rules file that says the same from any folder: a base, and what differs from it. */
static char *rules_as_file(Rules rules) {
    Rules base;
    Error error;
    if (!rules_read(&base, rules_are_built_in(rules.name) ? rules.name : "default", &error))
        fatal("%s", error.text);
    paths_make_absolute(&base.traces), paths_make_absolute(&rules.traces);
    paths_make_absolute(&base.helpers), paths_make_absolute(&rules.helpers);
    if (rules.reference != NULL && string_ends(rules.reference, ".c"))
        paths_make_absolute(&(Strings){&rules.reference, 1});
    const char *const changes = rules_change_as_lines(&base, &rules);
    return string_format("# The rules of this folder. `./mdriver rules` prints every setting.\n"
                         "base = %s\n%s%s",
                         base.name, changes, *changes != '\0' ? "\n" : "");
}

/* ---- Writing them: until the end, all that is new is a temporary file ---- */

static void write_new(const char *path, const char *text, Strings *made) {
    const size_t before = made->count;
    Error error;
    const bool ok = folder_make(path_folder(path), made, &error) &&
                    file_write(path, text, strlen(text), &error);
    if (ok)
        strings_add(made, path);
    for (size_t i = before; i < made->count; i++)
        cleanup_add_path(made->items[i]);
    if (!ok)
        fatal("%s", error.text);
}

static void insist_on_absence(const char *path) {
    if (lstat(path, &(struct stat){0}) == 0)
        fatal("%s: is there already, and init overwrites nothing", path);
}

static void write_folder(const char *folder, const Strings *names, const Strings *texts) {
    Strings made = {0};
    const char *const link = path_join(folder, "mdriver");
    for (size_t i = 0; i < names->count; i++)
        insist_on_absence(path_join(folder, names->items[i]));
    insist_on_absence(link);
    for (size_t i = 0; i < names->count; i++)
        write_new(path_join(folder, names->items[i]), texts->items[i], &made);
    if (symlink(home_real_program(), link) != 0)
        note("%s: cannot link to the driver (%s); type %s in its place", link, strerror(errno),
             home_real_program());
    for (size_t i = 0; i < made.count; i++)
        cleanup_drop_path(made.items[i]);
}

static int run_init(const Args *args) {
    if (args->words.count != 1 || *args->words.items[0] == '\0')
        args_refuse(args, "name one folder");
    const char *const folder = args->words.items[0];
    const Rules rules = rules_with_flags(args, args_value(args, "--rules", "course"));
    const char *const checkpoint = rules_checkpoint_of(rules.name);
    Strings names = {0}, texts = {0};
    for (size_t i = 0; i < COUNT_OF(templates); i++) {
        strings_add(&names, templates[i].to);
        strings_add(&texts, fill_template(templates[i].from, &rules));
    }
    strings_add(&names, LAB_FOLDER_RULES);
    strings_add(&texts, rules_as_file(rules));
    if (checkpoint != NULL) {
        strings_add(&names, "course-checkpoint.rules");
        strings_add(&texts, rules_as_file(rules_with_flags(args, checkpoint)));
    }
    write_folder(folder, &names, &texts);

    Text out = {0};
    text_add(&out, "Made a starter mm.c, its headers and rules, and a README.md. Next:\n  cd ");
    quote_shell(&out, folder);
    text_add(&out, "\n  ./mdriver\n");
    print_text(&out);
    return STATUS_OK;
}

const Subcommand init_command = {
    .name = "init",
    .usage = "[options] DIR",
    .summary = "make a folder to write your own mm.c in",
    .details = "Inside that folder, every command takes its mm.c and its course.rules.\n"
               "No file is overwritten.\n",
    .groups = {init_flags},
    .run = run_init};
