#include <stdlib.h>

#include "cli/commands.h"
#include "cli/lab.h"
#include "lab/measure.h"
#include "report/comparison.h"
#include "score/score.h"

static const Flag flags[] = {
    {"--baseline", "NAME",
     "the allocator that speeds are multiples of (default:\nlibc if it is named, else the first)"},
    {"--rounds", "N", "time in exactly N rounds, not until steady"},
    {"--format", "FORMAT", "text, json or csv"},
    {0}};

static size_t find_baseline(const Args *args) {
    const char *const name = args_value(args, "--baseline", "libc");
    for (size_t i = 0; i < args->words.count; i++)
        if (string_is(args->words.items[i], name))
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

static int run(const Args *args) {
    const size_t count = args->words.count;
    if (count < 2)
        args_refuse(args, "name two or more allocators, such as: mdriver compare mm seglist libc");
    const Format format = args_format(args, FORMAT_CSV);
    const size_t baseline = find_baseline(args);
    const Effort effort = choose_effort(args, count);
    Lab lab = lab_open(args, NULL);
    Entry **const entries = xcalloc(count, sizeof(Entry *));
    const Result **const results = xcalloc(count, sizeof(Result *));
    for (size_t i = 0; i < count; i++) {
        entries[i] = xcalloc(1, sizeof(Entry));
        measure_open(entries[i], &lab, args->words.items[i]);
        results[i] = &entries[i]->result;
    }
    for (size_t i = 0; i < count; i++)
        measure_check(entries[i]);
    measure_time(entries, count, entries[baseline], effort);
    bool failed = false;
    for (size_t i = 0; i < count; i++) {
        score_result(&entries[i]->result);
        failed |= results[i]->score.errors > 0;
    }
    Text out = {0};
    report_comparison(&out, &(Comparison){results, count, baseline}, format);
    print_text(&out);
    for (size_t i = 0; i < count; i++) {
        measure_close(entries[i]);
        free(entries[i]);
    }
    free(entries), free(results);
    lab_free(&lab);
    return failed ? STATUS_FAILED : STATUS_OK;
}

const Subcommand compare_command = {
    .name = "compare",
    .usage = "[options] ALLOCATOR ALLOCATOR...",
    .summary = "put allocators side by side",
    .details =
        "An ALLOCATOR is mm, naive, implicit, explicit, seglist, pool, a C file, libc, or a\n"
        "shared library that replaces malloc, such as libmimalloc.so.2.\n",
    .groups = {trace_flags, condition_flags, flags},
    .run = run};
