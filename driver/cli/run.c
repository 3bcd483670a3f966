/* mdriver run: a real program, with the allocator as its malloc. */
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>

#include "allocator/allocator.h"
#include "allocator/library.h"
#include "cli/commands.h"
#include "cli/lab.h"
#include "tools/program/figures.h"
#include "tools/program/program.h"

static const Flag run_flags[] = {
    {"--allocator", "NAME",
     "mm (the default), naive, implicit, explicit, seglist,\nfast, or the path of anyone's C file"},
    {"--stats", NULL, "report requests, peak payload and heap size on\nstandard error"},
    {"--max-heap", "SIZE", "the heap's limit, such as 20M; 64G by default"},
    {"--low-heap", NULL, "put the heap in the low 2 GiB of addresses"},
    {0}};

static char *choose_source(const Args *args) {
    const char *const name = chosen_allocator(args);
    char *const source = allocator_source(name);
    if (source == NULL || string_ends(source, ".so"))
        args_refuse(
            args,
            "--allocator takes mm, naive, implicit, explicit, seglist, fast or a C file, and "
            "'%s' is none of these",
            name);
    return source;
}

static bool is_crash(int signal_number) {
    return signal_number == SIGSEGV || signal_number == SIGBUS || signal_number == SIGABRT;
}

/* `plugin` may be NULL. */
static void explain_crash(const Program *program, const char *source, bool is_low,
                          const hl_plugin *plugin) {
    const int status = program->status;
    const bool crashed = WIFSIGNALED(status) && is_crash(WTERMSIG(status));
    const bool shell_saw_crash = WIFEXITED(status) && is_crash(WEXITSTATUS(status) - 128);
    if (plugin != NULL && plugin->name[0] != '\0' && (crashed || shell_saw_crash)) {
        char name[PROGRAM_NAME_SIZE];
        program_clean_name(name, plugin->name);
        note("%s crashed, most likely because %s was loaded with RTLD_DEEPBIND. %s",
             program->argv[0], name, DEEP_BINDING_WORDS);
    } else if (crashed) {
        note("%s crashed on %s. To test the allocator on the same requests, replay a trace from "
             "`mdriver record`.%s",
             program->argv[0], source,
             is_low ? "" : " One that keeps pointers in four bytes needs --low-heap.");
    }
}

static int run_run(const Args *args) {
    if (args->words.count == 0)
        args_refuse(args, "name the program to run, after --");
    Program program = {.argv = args->words.items};
    if (args_have(args, "--max-heap"))
        strings_addf(&program.settings, "%s=%" PRIu64, SETTING_MAX_HEAP,
                     args_size(args, "--max-heap", 0));
    char *const source = choose_source(args);
    program_check(&program);
    const BuildOptions options =
        args_have(args, "--handout") ? chosen_build_options(args) : (BuildOptions){0};
    if (options.m32)
        note("the handout builds a 32-bit program, but %s needs a 64-bit library; the heap is put "
             "at a low address, which is enough for some such files",
             program.argv[0]);
    const bool is_low = args_have(args, "--low-heap") || options.m32;
    if (is_low)
        strings_addf(&program.settings, "%s=1", SETTING_LOW_HEAP);
    char *const library = library_for(source, &options);
    if (library == NULL)
        exit(STATUS_FAILED);
    const hl_stats *const stats =
        args_have(args, "--stats")
            ? program_share(&program, SETTING_STATS, STATS_MAGIC, sizeof *stats)
            : NULL;
    const hl_plugin *const plugin =
        program_try_share(&program, SETTING_PLUGIN, PLUGIN_MAGIC, sizeof *plugin);
    program_start(&program, library, NULL, NULL);
    program_has_ended(&program, true);
    if (stats != NULL)
        figures_print(stderr, stats);
    explain_crash(&program, source, is_low, plugin);
    program_exit(&program, true);
}

const Subcommand run_command = {
    .name = "run",
    .usage = "[options] -- COMMAND...",
    .summary = "run a real program with an allocator as its malloc",
    .details = "The program must be dynamically linked. It keeps its input and output.\n"
               "Exit status: the program's own; 1 if the allocator does not build; 2 bad usage.\n\n"
               "Example: mdriver run --stats -- ls -l /usr\n",
    .groups = {run_flags, handout_flag},
    .takes_command = true,
    .run = run_run};
