/* mdriver stress: looks for a trace that fails, shrinks it, and diagnoses it. */
#include <inttypes.h>
#include <stdlib.h>

#include "allocator/variant.h"
#include "cli/commands.h"
#include "cli/lab.h"
#include "cli/output.h"
#include "diagnose/shrink.h"
#include "diagnose/stress/search.h"
#include "lab/measure.h"
#include "score/score.h"
#include "sys/files.h"
#include "sys/quote.h"

static const char usual_output[] = "stress.rep";

static const Flag stress_flags[] = {
    {"-o --output", "FILE", "where to write the trace that fails (stress.rep)"},
    {"--seconds", "N", "how long to look (10)"},
    {"--seed", "N", "another seed gives other traces (1)"},
    {"--format", "FORMAT", "text or json"},
    {0}};

/* Makes the lab that of the failure, so that the commands in the report repeat it. */
static void adopt_conditions(Lab *lab, const StressSearch *search, bool sanitized) {
    Text flags = {0};
    text_add(&flags, "%s%s", lab->flags, sanitized && !lab->build.sanitize ? " --sanitize" : "");
    if (search->setup.variation.allows_null && !lab->setup.variation.allows_null)
        text_add(&flags, " --allow-null");
    if (search->setup.heap_limit != lab->setup.heap_limit)
        text_add(&flags, " --max-heap %" PRIu64, search->setup.heap_limit);
    lab->flags = text_take(&flags);
    lab->build.sanitize = sanitized;
    lab->setup = search->setup;
    lab->rules.max_heap = search->setup.heap_limit;
}

static void use_trace(Lab *lab, Trace trace) {
    for (size_t i = 0; i < lab->trace_count; i++)
        trace_free(&lab->traces[i]);
    lab->traces[0] = trace;
    lab->trace_count = 1;
    lab->checksum = trace.checksum;
}

static void report_failing_trace(Text *out, Lab *lab, const char *name, Format format) {
    Measurement measurement;
    measure_open(&measurement, lab, name);
    measurement.diagnosis.keeps_trace = true;
    measure_check(&measurement);
    score_result(&measurement.result);
    if (format == FORMAT_JSON)
        report_json(out, &measurement.result, NULL);
    else if (measurement.result.score.errors > 0)
        report_failures(out, &measurement.result,
                        &(TextStyle){.verbosity = 1, .colour = wants_colour()});
    else
        text_add(out, "\nIt passed this time: the failure does not come on every run.\n");
}

static void report_search(Text *out, const StressSearch *search, const char *name,
                          const Trace *small) {
    text_add(out, "Tried %zu trace%s, with %" PRIu64 " requests. ", search->traces,
             plural(search->traces), search->requests);
    quote_plain(out, name);
    if (small == NULL) {
        text_add(out, " passed them all.\n");
        return;
    }
    text_add(out, " fails on %s.\nThe trace is shrunk to %zu request%s, in ",
             stress_kind_words(search->kind), small->op_count, plural(small->op_count));
    quote_plain(out, small->path);
    text_add(out, ".\n");
}

/* The same allocator with sanitizers; NULL if it has them already, or cannot. */
static const Allocator *open_sanitized(const Measurement *measurement) {
    if (measurement->allocator.options.sanitize || measurement->allocator.source == NULL)
        return NULL;
    const Allocator *const build =
        allocator_variant(&measurement->allocator, (Variant){.sanitize = true});
    if (build != NULL && measure_runner_starts(build, &measurement->lab->setup, NULL))
        return build;
    note("stray reads are not looked for: they need --sanitize, which does not work here");
    return NULL;
}

static const char *choose_output(const Args *args) {
    const char *const path = args_value(args, "-o", usual_output);
    if (args->words.count > 0)
        args_refuse(args, "stress makes its own traces; name the allocator with --allocator");
    if (path_is_stdout(path))
        args_refuse(args, "-o takes a file, since the report goes to standard output");
    output_claim(path, OUTPUT_TRACE, NULL);
    return path;
}

static int run_stress(const Args *args) {
    const Format format = args_format(args, FORMAT_JSON);
    const char *const name = chosen_allocator(args), *const path = choose_output(args);
    const double seconds = args_real(args, "--seconds", 10);
    const uint64_t seed = args_count(args, "--seed", 1, 0, UINT64_MAX);
    Lab lab = lab_open(args, NULL);
    Measurement measurement;
    StressSearch search = {0};
    Text out = {0};
    const bool built = measure_open(&measurement, &lab, name);
    if (measurement.allocator.is_peer)
        args_refuse(args, "stress is for an allocator on the simulated heap, and %s is not", name);
    if (built)
        search = stress_search(&measurement.allocator, open_sanitized(&measurement), &lab.setup,
                               seed, seconds, path);
    if (search.has_failed) {
        const Allocator *const failing = search.allocator;
        const Trace small =
            shrink_failure(failing, &search.setup, &search.trace, &search.outcome, path);
        Error error;
        if (!trace_write(&small, path, &error))
            fatal("%s", error.text);
        if (format == FORMAT_TEXT)
            report_search(&out, &search, measurement.allocator.name, &small);
        adopt_conditions(&lab, &search, failing->options.sanitize);
        use_trace(&lab, small);
        report_failing_trace(&out, &lab, name, format);
    } else if (format == FORMAT_JSON) {
        measurement.result.trace_count = 0;
        score_figures(&measurement.result);
        report_json(&out, &measurement.result, NULL);
    } else if (built) {
        report_search(&out, &search, measurement.allocator.name, NULL);
    } else {
        report_failures(&out, &measurement.result, &(TextStyle){.verbosity = 1});
    }
    print_text(&out);
    return built && !search.has_failed ? STATUS_OK : STATUS_FAILED;
}

const Subcommand stress_command = {
    .name = "stress",
    .usage = "[options]",
    .summary = "look for a trace on which an allocator fails",
    .details =
        "It tries random traces around the allocator's own block sizes, also with sanitizers;\n"
        "then size 0, NULL, a full heap and huge sizes. The first trace that fails is shrunk,\n"
        "written to a file and diagnosed.\n"
        "Exit status: 0 nothing was found; 1 the allocator failed; 2 bad usage.\n",
    .groups = {stress_flags, allocator_flag, condition_flags},
    .run = run_stress};
