/* mdriver rules: what a rules file comes to, with its base, the flags and its folders resolved. */
#include "cli/commands.h"
#include "cli/lab.h"

static int run(const Args *args) {
    if (args->words.count > 0)
        args_refuse(args, "name the rules with --rules, and traces with -f or -t");
    Lab lab = lab_open(args, NULL);
    Strings lines = {0};
    Text out = {0};
    strings_free(&lab.rules.traces);
    for (size_t i = 0; i < lab.trace_count; i++)
        strings_add(&lab.rules.traces, lab.traces[i].path);
    rules_list(&lab.rules, &lines);
    for (size_t i = 0; i < lines.count; i++)
        text_add(&out, "%s\n", lines.items[i]);
    print_text(&out);
    strings_free(&lines);
    lab_free(&lab);
    return STATUS_OK;
}

const Subcommand rules_command = {
    .name = "rules",
    .usage = "[options]",
    .summary = "check a rules file, and print every setting in force",
    .details = "What it prints is a rules file too, and a start for your own.\n",
    .groups = {trace_flags, condition_flags},
    .run = run};
