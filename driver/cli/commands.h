/* The subcommands. Each has a file in this folder, and a place in the list in mdriver.c. */
#ifndef HEAPLAB_CLI_COMMANDS_H
#define HEAPLAB_CLI_COMMANDS_H

#include "cli/args.h"

#define HEAPLAB_VERSION "1.0.0"

extern const Subcommand score_command;
extern const Subcommand compare_command;
extern const Subcommand shrink_command;
extern const Subcommand stress_command;
extern const Subcommand grade_command;
extern const Subcommand rules_command;
extern const Subcommand gen_command;
extern const Subcommand record_command;
extern const Subcommand run_command;
extern const Subcommand explain_command;
extern const Subcommand profile_command;
extern const Subcommand plot_command;
extern const Subcommand view_command;
extern const Subcommand debug_command;
extern const Subcommand init_command;
extern const Subcommand build_command;

#endif
