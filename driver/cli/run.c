/* mdriver run: a real program, with the allocator as its malloc. */
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>

#include "allocator/allocator.h"
#include "allocator/library.h"
#include "cli/commands.h"
#include "cli/lab.h"
#include "program/figures.h"
#include "program/program.h"

static const Flag flags[] = {
    {"--allocator", "NAME",
     "mm (the default), naive, implicit, explicit, seglist,\nor the path of anyone's C file"},
    {"--stats", NULL, "report requests, peak payload and heap size on\nstandard error"},
    {"--max-heap", "SIZE", "the heap's limit, such as 20M; 64G by default"},
    {"--low-heap", NULL, "put the heap in the low 2 GiB of addresses"},
    {0}};

static char *choose_source(const Args *args) {
    const char *const name = chosen_allocator(args);
    char *const source = allocator_source(name);
    if (source == NULL || string_ends(source, ".so"))
        args_refuse(args,
                    "--allocator takes mm, naive, implicit, explicit, seglist or a C file, and "
                    "'%s' is none of these",
                    name);
    return source;
}

static bool has_crashed(const Program *program) {
    const int number = WIFSIGNALED(program->status) ? WTERMSIG(program->status) : 0;
    return number == SIGSEGV || number == SIGBUS || number == SIGABRT;
}

static int run(const Args *args) {
    if (args->words.count == 0)
        args_refuse(args, "name the program to run, after --");
    Program program = {.argv = args->words.items};
    if (args_have(args, "--max-heap"))
        strings_addf(&program.settings, "%s=%" PRIu64, SETTING_MAX_HEAP,
                     args_size(args, "--max-heap", 0));
    if (args_have(args, "--low-heap"))
        strings_addf(&program.settings, "%s=1", SETTING_LOW_HEAP);
    char *const source = choose_source(args);
    program_check(&program);
    char *const library = library_for(source);
    if (library == NULL)
        exit(STATUS_FAILED);
    const hl_stats *const stats =
        args_have(args, "--stats")
            ? program_share(&program, SETTING_STATS, STATS_MAGIC, sizeof *stats)
            : NULL;
    program_start(&program, library, NULL, NULL);
    program_has_ended(&program, true);
    if (stats != NULL)
        figures_print(stderr, stats);
    if (has_crashed(&program))
        note("%s crashed on %s. To test the allocator on the same requests, replay a trace from "
             "`mdriver record`.%s",
             program.argv[0], source,
             args_have(args, "--low-heap")
                 ? ""
                 : " One that keeps pointers in four bytes needs --low-heap.");
    free(library), free(source);
    program_exit(&program, true);
}

const Subcommand run_command = {
    .name = "run",
    .usage = "[options] -- COMMAND...",
    .summary = "run a real program with an allocator as its malloc",
    .details = "The program must be dynamically linked. It keeps its input and output.\n"
               "Exit status: the program's own; 1 if the allocator does not build; 2 bad usage.\n\n"
               "Example: mdriver run --stats -- ls -l /usr\n",
    .groups = {flags},
    .takes_command = true,
    .run = run};
