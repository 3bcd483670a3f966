#include "lab/compare.h"
#include "cli/commands.h"
#include "cli/lab.h"
#include "score/report/comparison.h"

static const Flag compare_flags[] = {
    {"--baseline", "NAME",
     "the allocator that speeds are multiples of (default:\nlibc if it is named, else the first)"},
    {"--rounds", "N", "time in exactly N rounds, not until steady"},
    {"--format", "FORMAT", "text, json or csv"},
    {0}};

static size_t find_baseline(const Args *args, const Strings *names) {
    const char *const name = args_value(args, "--baseline", "libc");
    for (size_t i = 0; i < names->count; i++)
        if (string_is(names->items[i], name))
            return i;
    if (args_have(args, "--baseline"))
        args_refuse(args, "the baseline, %s, must be one of the allocators compared", name);
    return 0;
}

static Effort choose_effort(const Args *args, size_t count) {
    const size_t rounds = (size_t)args_count(args, "--rounds", 0, 2, ROUND_LIMIT);
    if (rounds > 0)
        return (Effort){rounds, rounds, .seconds = 1e9, .latency = true};
    return (Effort){6, 24, .tolerance = 0.01, .seconds = 0.3 * (double)count, .latency = true};
}

static int run_compare(const Args *args) {
    Strings names = {0};
    if (args->words.count == 1 && args_have(args, "--handout"))
        strings_add(&names, chosen_allocator(args));
    strings_add_all(&names, &args->words);
    const size_t count = names.count;
    if (count < 2)
        args_refuse(args, "name two or more allocators, such as: mdriver compare mm seglist libc");
    const Format format = args_format(args, FORMAT_CSV);
    const size_t baseline = find_baseline(args, &names);
    const Effort effort = choose_effort(args, count);
    Lab lab = lab_open(args, NULL);
    Compared compared = compare_allocators(&lab, &names, baseline, effort);
    const bool failed = compared.has_failure;
    Text out = {0};
    report_comparison(&out, &(Comparison){compared.results, count, baseline}, format);
    print_text(&out);
    return failed ? STATUS_FAILED : STATUS_OK;
}

const Subcommand compare_command = {
    .name = "compare",
    .usage = "[options] ALLOCATOR ALLOCATOR...",
    .summary = "put allocators side by side",
    .details =
        "An ALLOCATOR is mm, naive, implicit, explicit, seglist, fast, pool, a C file, libc, or\n"
        "a shared library that replaces malloc, such as libmimalloc.so.2.\n"
        "With --handout, a single ALLOCATOR is compared with the handout's own.\n",
    .groups = {trace_flags, condition_flags, compare_flags},
    .run = run_compare};
