/* mdriver rules: what a rules file comes to, with its base, the flags and its folders resolved. */
#include "cli/commands.h"
#include "cli/lab.h"
#include "rules/settings.h"
#include "sys/files.h"
#include "sys/quote.h"

static const Flag rules_flags[] = {
    {"--allocator", "FILE", "with --handout: take the flags that this file is built with"}, {0}};

static int run_rules(const Args *args) {
    if (args->words.count > 0)
        args_refuse(args, "name the rules with --rules, and traces with -f or -t");
    Lab lab = lab_open_quietly(args, NULL);
    Strings lines = {0};
    Text out = {0};
    lab.rules.traces = (Strings){0};
    for (size_t i = 0; i < lab.trace_count; i++)
        strings_add(&lab.rules.traces, lab.traces[i].path);
    if (args_have(args, "--handout"))
        paths_make_absolute(&lab.rules.traces), paths_make_absolute(&lab.rules.helpers);
    for (size_t i = 0; i < lab.handout.count; i++) {
        text_add(&out, "# %s", i == 0 ? "Handout: " : "         ");
        quote_plain(&out, lab.handout.items[i]);
        text_add(&out, "\n");
    }
    if (args_have(args, "--handout")) {
        text_add(&out, "# Traces:  ");
        quote_plain(&out, lab.trace_source);
        text_add(&out, "\n");
    }
    rules_list(&lab.rules, &lines);
    for (size_t i = 0; i < lines.count; i++)
        text_add(&out, "%s\n", lines.items[i]);
    if (!rules_give_score(&lab.rules))
        text_add(&out, "# Once this file has what a no_score line asks for, delete that line.\n");
    print_text(&out);
    return STATUS_OK;
}

const Subcommand rules_command = {
    .name = "rules",
    .usage = "[options]",
    .summary = "check a rules file, and print every setting in force",
    .details = "What it prints is a rules file too, and a start for your own.\nWith --handout it "
               "moves a course over: mdriver rules --handout DIR >course.rules\n",
    .groups = {trace_flags, rules_flags, condition_flags},
    .run = run_rules};
