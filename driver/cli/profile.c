/* mdriver profile: where the work goes, by function and line. */
#include "cli/commands.h"
#include "cli/lab.h"
#include "score/score.h"
#include "tools/profile/print.h"

enum { PROFILE_LISTED = 10, PROFILE_MOST_LISTED = 100000 };

static const Flag profile_flags[] = {
    {"--list", "N", "name up to N functions and N lines (10)"},
    {"--totals", NULL, "only the counts for each trace, which is quicker"},
    {"--format", "FORMAT", "text or json"},
    {0}};

static int run_profile(const Args *args) {
    const Format format = args_format(args, FORMAT_JSON);
    const size_t listed =
        (size_t)args_count(args, "--list", PROFILE_LISTED, 1, PROFILE_MOST_LISTED);
    Lab lab = lab_open(args, &args->words);
    Measurement measurement;
    measure_open(&measurement, &lab, chosen_allocator(args));
    if (measurement.allocator.is_peer)
        args_refuse(args, "a profile needs a C file, and %s is a library",
                    measurement.allocator.name);
    measure_check(&measurement);
    score_figures(&measurement.result);
    Profile profile;
    Error why;
    if (!profile_collect(&profile, &measurement, !args_have(args, "--totals"), &why))
        fatal("the work of %s cannot be counted: %s", measurement.allocator.name, why.text);
    Text out = {0};
    if (format == FORMAT_JSON)
        profile_json(&out, &profile, &measurement.result);
    else
        profile_text(&out, &profile, &measurement.result, listed);
    print_text(&out);
    const Status status = measurement.result.score.errors > 0 ? STATUS_FAILED : STATUS_OK;
    return (int)status;
}

const Subcommand profile_command = {
    .name = "profile",
    .usage = "[options] [TRACE...]",
    .summary = "say where the work goes, by function and line",
    .details = "Work is counted, not timed: requests, the heap words that each touches, misses in\n"
               "a simulated cache, and bytes copied or cleared. With several traces, the figures\n"
               "are sums over all of them.\n",
    .groups = {trace_flags, allocator_flag, profile_flags, condition_flags},
    .run = run_profile};
