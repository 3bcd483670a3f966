/* mdriver record: a real program's requests, as a trace. */
#include "cli/commands.h"
#include "cli/output.h"
#include "tools/program/recorder.h"

static const Flag record_flags[] = {
    {"-o --output", "OUT", "the trace to write; - for standard output"},
    {"--children", NULL, "give each process that it starts a trace of its own,\nbeside OUT"},
    {"--calloc", NULL,
     "write calloc as `c`, not `a`, so that a replay calls\nmm_calloc; other drivers cannot read "
     "that"},
    {0}};

static int run_record(const Args *args) {
    const RecordOptions options = {.path = args_value(args, "-o", NULL),
                                   .children = args_have(args, "--children"),
                                   .callocs = args_have(args, "--calloc")};
    if (options.path == NULL)
        args_refuse(args, "name the trace to write, with -o OUT");
    if (args->words.count == 0)
        args_refuse(args, "name the program to record, after --");
    if (options.children && string_is(options.path, "-"))
        args_refuse(args, "--children writes several files, so it cannot go with -o -");
    output_claim(options.path, OUTPUT_TRACE, &args->words);
    Program program = {.argv = args->words.items};
    program_check(&program);
    const bool ok = record_program(&program, options);
    program_exit(&program, ok);
}

const Subcommand record_command = {
    .name = "record",
    .usage = "[options] -o OUT -- COMMAND...",
    .summary = "write a real program's requests as a trace",
    .details = "The program must be dynamically linked. It keeps its input and output.\n"
               "Exit status: the program's own; 2 if the trace could not be written.\n\n"
               "Example: mdriver record -o ls.rep -- ls -l /usr\n",
    .groups = {record_flags},
    .takes_command = true,
    .run = run_record};
