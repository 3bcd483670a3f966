/* mdriver: reads the command line and hands it to a subcommand. */
#include <string.h>

#include "cli/commands.h"
#include "sys/cleanup.h"
#include "sys/files.h"
#include "sys/home.h"

/* In the order of --help. The first is the main job, which has no name. */
static const Subcommand *const commands[] = {
    &score_command, &compare_command, &shrink_command,  &stress_command,
    &grade_command, &rules_command,   &gen_command,     &record_command,
    &run_command,   &explain_command, &profile_command, &plot_command,
    &view_command,  &debug_command,   &init_command,    &build_command,
};

static const Subcommand *find_command(const char *word) {
    const char *names[COUNT_OF(commands)];
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        names[i] = commands[i]->name;
        if (i > 0 && string_is(word, names[i]))
            return commands[i];
    }
    if (*word != '\0' && strpbrk(word, "-./") == NULL && !path_is_file(word) &&
        !path_is_folder(word))
        fatal("%s: no such file or subcommand; the nearest subcommand is %s\n"
              "See `mdriver --help`.",
              word, string_nearest(word, names + 1, COUNT_OF(commands) - 1));
    return commands[0];
}

static int show_help(const Subcommand *command) {
    Text out = {0};
    args_help(&out, command);
    if (command == commands[0]) {
        text_add(&out, "\nSubcommands, each with a --help of its own:\n");
        for (size_t i = 1; i < COUNT_OF(commands); i++)
            text_add(&out, "  mdriver %-9s%s\n", commands[i]->name, commands[i]->summary);
    }
    print_text(&out);
    return STATUS_OK;
}

int main(int argc, char **argv) {
    if (argc < 1)
        return STATUS_USAGE;
    home_locate(argv[0]);
    cleanup_install();
    if (argc > 1 && string_is(argv[1], "help"))
        return show_help(find_command(argc > 2 ? argv[2] : ""));
    const Subcommand *const command = find_command(argc > 1 ? argv[1] : "");
    const int named = command != commands[0];
    const Args args = args_parse(command, argc - named, argv + named);
    return args_have(&args, "-h") ? show_help(command) : command->run(&args);
}
