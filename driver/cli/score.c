/* The main job: check, measure and score one allocator. */
#include "score/score.h"
#include "cli/commands.h"
#include "cli/handout.h"
#include "cli/lab.h"
#include "grade/server.h"
#include "lab/breaches.h"
#include "lab/previous.h"
#include "lab/settle.h"
#include "score/report/platforms.h"
#include "sys/os/platform.h"
#include "tools/losses.h"

enum { SWEEPS = 3 };

static const Flag score_flags[] = {
    {"-c", "FILE", "only check this trace, twice over; no timing"},
    {"-v", "[N]", "0 prints the verdict, 1 the table too (the default),\n2 every detail"},
    {"-V", NULL, "the same as -v 2"},
    {"-l", NULL, "show a table for libc's malloc too"},
    {"-g", NULL, "add the correct: and perfidx: lines for a grader"},
    {"-a", NULL, "do not look at the team"},
    {"--no-code-rules", NULL, "only warn of a breach of a course's code rules"},
    {"-T", NULL, "separate the table's columns with tabs"},
    {"-A", NULL, "the same as --format autolab"},
    {"--format", "FORMAT", "text, json, csv, autolab, gradescope or classroom"},
    {"--version", NULL, "print the version"},
    {0}};

static TextStyle choose_style(const Args *args, Format format) {
    const uint64_t level =
        *args_value(args, "-v", "") != '\0' ? args_count(args, "-v", 1, 0, 9) : 1;
    return (TextStyle){.verbosity = args_have(args, "-V") ? 2 : (unsigned)level,
                       .tabs = args_have(args, "-T"),
                       .grader_lines = args_have(args, "-g"),
                       .colour = format == FORMAT_TEXT && wants_colour()};
}

static void show_warnings(const char *log, unsigned verbosity) {
    enum { FIRST_LINES = 12 };
    const char *end = log;
    for (size_t lines = 0; *end != '\0' && (lines < FIRST_LINES || verbosity > 1); end++)
        lines += *end == '\n';
    if (end > log)
        note("the compiler said:\n%.*s%s", (int)(end - log), log,
             *end != '\0' ? "and more, which -V shows\n" : "");
}

static void print_report(const Result *result, Format format, const TextStyle *style) {
    Text out = {0};
    if (format == FORMAT_TEXT)
        report_text(&out, result, style);
    else if (format == FORMAT_JSON)
        report_json(&out, result, style->libc);
    else if (format == FORMAT_CSV)
        report_csv(&out, result);
    else if (format == FORMAT_AUTOLAB)
        report_autolab(&out, result, style);
    else if (format == FORMAT_GRADESCOPE)
        report_gradescope(&out, result);
    else
        report_classroom(&out, result, style);
    if (format == FORMAT_CSV && style->libc != NULL)
        report_csv(&out, style->libc);
    for (size_t i = 0; format == FORMAT_CSV && i < result->notes.count; i++)
        note("%s", result->notes.items[i]);
    for (size_t i = 0; format == FORMAT_CSV && i < result->conditions.rules->no_score.count; i++)
        note("no score: %s", result->conditions.rules->no_score.items[i]);
    print_text(&out);
}

/* Times `measurement` against the baseline, and with it `libc` unless that is NULL. */
static void time_entry(Measurement *measurement, Measurement *libc, const Lab *lab) {
    Measurement baseline;
    Measurement *const measurements[] = {measurement, &baseline, libc};
    const bool counts = lab->rules.speed_measure == SPEED_WORK;
    if (libc != NULL && counts) /* libc cannot be counted, so it is timed alone */
        measure_time(&libc, 1, libc, (Effort){SWEEPS, SWEEPS, .seconds = 1});
    if (libc != NULL && !counts && lab->rules.reference == NULL) {
        settle_score((Measurement *[]){measurement, libc}, 2, libc, SWEEPS);
        return;
    }
    measure_open_baseline(&baseline, lab);
    settle_score(measurements, libc != NULL && !counts ? 3 : 2, &baseline, SWEEPS);
    if (measure_reference_failure(&baseline) != NULL)
        fatal("the reference allocator failed: %s", measure_reference_failure(&baseline)->summary);
}

/* A debugger follows only this process, so this process replays what failed, or else all. */
static _Noreturn void hand_to_debugger(const Measurement *measurement, int status) {
    const Lab *const lab = measurement->lab;
    size_t first = 0;
    while (first < lab->trace_count && trace_is_valid(&measurement->result.traces[first]))
        first++;
    const bool failed = first < lab->trace_count;
    note("replaying %s for the debugger", failed ? lab->traces[first].path : "the traces");
    replay_in_debugger(&measurement->allocator, &lab->setup, lab->traces + (failed ? first : 0),
                       failed ? 1 : lab->trace_count, (ReplayOptions){0}, status);
}

/* A platform's formats are grading: the allocator is isolated, and the code rules hold. */
static int grade_for_platform(const Args *args, Lab *lab, Format format, const TextStyle *style) {
    insist_on_score(lab, "the platform");
    Result result = server_grade(lab, chosen_allocator(args), format);
    print_report(&result, format, style);
    return STATUS_OK;
}

static int run_score(const Args *args) {
    if (args_have(args, "--version")) {
        Text out = {0};
        text_add(&out, "mdriver (heaplab) %s\n", HEAPLAB_VERSION);
        print_text(&out);
        return STATUS_OK;
    }
    const Format format =
        args_have(args, "-A") ? FORMAT_AUTOLAB : args_format(args, FORMAT_CLASSROOM);
    TextStyle style = choose_style(args, format);
    const bool shows_handout = format == FORMAT_TEXT || format == FORMAT_JSON;
    if (shows_handout)
        suggest_handout(args);
    Lab lab = (shows_handout ? lab_open_quietly : lab_open)(args, &args->words);
    if (format >= FORMAT_AUTOLAB)
        return grade_for_platform(args, &lab, format, &style);
    Measurement measurement, libc;
    const bool built = measure_open(&measurement, &lab, chosen_allocator(args));
    if (built) {
        show_warnings(measurement.allocator.log, style.verbosity);
        if (!args_have(args, "-a") && !measurement.allocator.is_peer)
            measurement.result.team = replay_team(&measurement.allocator, &lab.setup);
    }
    measure_check(&measurement);
    if (built)
        breaches_find(&measurement, lab.enforces_code);
    if (args_have(args, "-l")) {
        measure_open(&libc, &lab, "libc");
        measure_check(&libc);
        style.libc = &libc.result;
    }
    if (built && !args_have(args, "-c"))
        time_entry(&measurement, style.libc != NULL ? &libc : NULL, &lab);
    if (style.libc != NULL)
        score_result(&libc.result);
    score_result(&measurement.result);
    if (format == FORMAT_JSON || (format == FORMAT_TEXT && style.verbosity > 0))
        losses_find(&measurement);
    previous_recall(&measurement);
    style.ends_with_score = lab.enforces_code;
    print_report(&measurement.result, format, &style);

    const Score *const score = &measurement.result.score;
    const Status status = score->errors > 0 || score->is_barred ? STATUS_FAILED : STATUS_OK;
    if (built && platform_is_debugged())
        hand_to_debugger(&measurement, (int)status);
    return (int)status;
}

const Subcommand score_command = {
    .name = "",
    .usage = "[options] [TRACE...]",
    .summary = "check an allocator on traces, measure it and score it",
    .details = "With no trace named, it runs those of the rules, or else its own.\n"
               "Exit status: 0 all valid; 1 the allocator failed; 2 bad usage or bad input.\n",
    .groups = {trace_flags, allocator_flag, condition_flags, score_flags},
    .run = run_score};
