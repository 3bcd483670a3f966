#include <inttypes.h>

#include "cli/commands.h"
#include "cli/lab.h"
#include "cli/output.h"
#include "diagnose/shrink.h"
#include "lab/measure.h"
#include "sys/quote.h"

enum { LISTED_LINES = 30 };

static const Flag shrink_flags[] = {{"-o --output", "FILE", "where to write the small trace"},
                                    {"-f", "FILE", "another way to name TRACE"},
                                    {0}};

static void report(Measurement *measurement, const Trace *original, const Trace *small) {
    Text out = {0};
    text_add(&out, "Shrank %zu request%s to %zu, in ", original->op_count,
             plural(original->op_count), small->op_count);
    quote_plain(&out, small->path);
    text_add(&out, "%s\n", small->op_count <= LISTED_LINES ? ":" : ".");
    for (size_t i = 0; small->op_count <= LISTED_LINES && i < small->op_count; i++) {
        text_add(&out, "  line %2" PRIu32 "  ", small->ops[i].line);
        trace_add_request(&out, small, i);
        text_add(&out, "\n");
    }
    Setup quiet = measurement->diagnosis.setup;
    quiet.echo = false;
    quiet.request_timeout = 0.5;
    const Outcome outcome = replay_check(&measurement->allocator, &quiet, small);
    if (outcome_failed(&outcome)) {
        measurement->diagnosis.cure.is_unwanted = measurement->diagnosis.keeps_trace = true;
        Failure failure = diagnose(&measurement->diagnosis, small, &outcome);
        text_add(&out, "\n%s", failure.message);
    } else {
        text_add(&out, "\nIt passed this time: the failure does not come on every run.\n");
    }
    print_text(&out);
}

static Outcome find_failure(const Measurement *measurement, const Lab *lab) {
    const Trace *const trace = &lab->traces[0];
    Setup setup = lab->setup;
    setup.echo = false;
    setup.request_timeout = 1;
    const Outcome outcome = replay_check(&measurement->allocator, &setup, trace);
    if (!outcome_failed(&outcome))
        fatal("%s passes %s, so there is nothing to shrink; no file was written",
              measurement->allocator.name, trace->path);
    if (outcome.fault.kind == FAILURE_TIMEOUT && !outcome.stalled)
        fatal("%s is slow on %s, but no one request fails, so there is nothing to shrink; raise "
              "the limit with -s",
              measurement->allocator.name, trace->path);
    return outcome;
}

static int run_shrink(const Args *args) {
    const char *const path = args_value(args, "-o", NULL);
    if (path == NULL)
        args_refuse(args, "name the output with -o FILE");
    Strings inputs = {0};
    strings_add_all(&inputs, &args->words);
    args_all(args, "-f", &inputs);
    output_claim(path, OUTPUT_TRACE, &inputs);
    Lab lab = lab_open_one(args, &args->words);
    Measurement measurement;
    const bool built = measure_open(&measurement, &lab, chosen_allocator(args));
    if (built) {
        const Outcome outcome = find_failure(&measurement, &lab);
        Trace small =
            shrink_failure(&measurement.allocator, &lab.setup, &lab.traces[0], &outcome, path);
        Error error;
        if (!trace_write(&small, path, &error))
            fatal("%s", error.text);
        if (!string_is(path, "-"))
            report(&measurement, &lab.traces[0], &small);
    } else {
        note("%s", measurement.result.failure.message);
    }
    return built ? STATUS_OK : STATUS_FAILED;
}

const Subcommand shrink_command = {
    .name = "shrink",
    .usage = "[options] TRACE -o OUT",
    .summary = "cut a failing trace down to a few requests",
    .details =
        "The result fails with the same kind of error, and no block can be taken out of it.\n"
        "Exit status: 0 it was written; 1 the allocator does not build; 2 bad usage, or\n"
        "the trace does not fail.\n",
    .groups = {shrink_flags, allocator_flag, condition_flags},
    .run = run_shrink};
