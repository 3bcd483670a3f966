#include "trace/gen.h"
#include "cli/commands.h"
#include "cli/output.h"

static const Flag gen_flags[] = {
    {"--seed", "N", "picks one trace of the pattern (default 1)"},
    {"--ops", "N", "about how many requests (default 12000)"},
    {"--live", "N", "about how many blocks are live at once (default: a\ntenth of --ops)"},
    {"-o --output", "FILE", "where to write it (default: standard output)"},
    {"--list", NULL, "list the patterns"},
    {0}};

static void list_patterns(Text *out) {
    for (const Pattern *pattern = patterns; pattern->name != NULL; pattern++)
        text_add(out, "  %-11s%s\n", pattern->name, pattern->summary);
}

static const Pattern *find_pattern(const Args *args) {
    const char *const name = args->words.count == 1 ? args->words.items[0] : "";
    if (gen_pattern(name) != NULL)
        return gen_pattern(name);
    Text list = {0};
    list_patterns(&list);
    const int length = (int)list.length - 1; /* without the last line's end */
    if (args->words.count == 1)
        args_refuse(args, "unknown pattern '%s'; choose from:\n%.*s", name, length,
                    text_string(&list));
    args_refuse(args, "name one pattern:\n%.*s", length, text_string(&list));
}

static int run_gen(const Args *args) {
    if (args_have(args, "--list")) {
        Text out = {0};
        list_patterns(&out);
        print_text(&out);
        return STATUS_OK;
    }
    const Pattern *const pattern = find_pattern(args);
    const uint64_t seed = args_count(args, "--seed", 1, 0, UINT64_MAX);
    const uint64_t requests = args_count(args, "--ops", 12000, 2, REQUEST_LIMIT);
    const uint64_t live = args_count(args, "--live", requests / 10 + 1, 1, REQUEST_LIMIT);
    const char *const path = args_value(args, "-o", "-");
    output_claim(path, OUTPUT_TRACE, NULL);
    Trace trace = gen_trace(pattern, seed, (size_t)requests, (size_t)live);
    Error error;
    if (!trace_write(&trace, path, &error))
        fatal("%s", error.text);
    return STATUS_OK;
}

const Subcommand gen_command = {
    .name = "gen",
    .usage = "PATTERN [--seed N] [-o OUT]",
    .summary = "write a synthetic trace",
    .details =
        "Patterns: coalesce, random, alternate, grow, tree, strings, queue, phases, skewed,\n"
        "zeroed. The same arguments give the same bytes on every platform.\n",
    .groups = {gen_flags},
    .run = run_gen};
