/* mdriver explain: where the memory went, and the heap step by step. */
#include "cli/commands.h"
#include "cli/lab.h"
#include "tools/explain/set.h"
#include "tools/explain/step.h"
#include "tools/explain/summary.h"

enum { FRAME_ROWS = 40, LISTED = 3 };

static const Flag explain_flags[] = {
    {"--step", NULL, "walk the trace in the terminal, request by request"},
    {"--at", "N", "show the heap after request N; 0 is after mm_init.\nWith --step, start there"},
    {"--list", "N", "name up to N heap growths and N moves (3)"},
    {"--format", "FORMAT", "text or json"},
    {0}};

static void add_json(Text *out, const Args *args, History *history, size_t moment, size_t listed) {
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    summary_json_start(&json, history);
    if (history->failure.kind != FAILURE_BUILD && args_have(args, "--at")) {
        frame_json(&json, history, moment);
    } else if (history->failure.kind != FAILURE_BUILD) {
        Account account = account_of(history);
        summary_json(&json, &account, listed);
    }
    json_close(&json, '}');
}

static void add_text(Text *out, const Args *args, History *history, size_t moment, size_t listed) {
    const FrameStyle style = {FRAME_ROWS, wants_colour()};
    if (args_have(args, "--step")) {
        step_through(history, moment, style);
    } else if (args_have(args, "--at")) {
        frame_text(out, history, moment, style);
    } else {
        Account account = account_of(history);
        summary_text(out, &account, listed);
    }
    text_add(out, "%s", history_failed(history) ? "\n" : "");
}

static int explain_set(const Args *args, const Lab *lab, Format format) {
    if (args_have(args, "--at") || args_have(args, "--step") || args_have(args, "--list"))
        args_refuse(args, "name one trace for --at, --step or --list");
    Measurement measurement;
    if (measure_open(&measurement, lab, chosen_allocator(args)))
        history_insist_on_heap(&measurement.allocator);
    measure_check(&measurement);
    const WasteSet set = waste_set_of(&measurement);
    Text out = {0};
    (format == FORMAT_JSON ? waste_set_json : waste_set_text)(&out, &set);
    print_text(&out);
    return result_first_failure(&measurement.result)->kind != FAILURE_NONE ? STATUS_FAILED
                                                                           : STATUS_OK;
}

static int run_explain(const Args *args) {
    const Format format = args_format(args, FORMAT_JSON);
    if (format == FORMAT_JSON && args_have(args, "--step"))
        args_refuse(args, "--step draws text; for a frame as JSON, use --at N alone");
    const size_t listed = (size_t)args_count(args, "--list", LISTED, 0, REQUEST_LIMIT);
    Lab lab = lab_open(args, &args->words);
    if (lab.trace_count > 1)
        return explain_set(args, &lab, format);
    const size_t ops = lab.traces[0].op_count;
    const size_t start = args_have(args, "--step") && ops > 0;
    size_t moment = (size_t)args_count(args, "--at", start, 0, ops);
    History history;
    const bool built = history_open(&history, &lab, chosen_allocator(args));
    moment = moment < history.count ? moment : history.count;
    Text out = {0};
    if (format == FORMAT_JSON)
        add_json(&out, args, &history, moment, listed);
    else if (built && (history.count > 0 || !history_failed(&history)))
        add_text(&out, args, &history, moment, listed);
    if (format == FORMAT_TEXT)
        history_add_failure(&out, &history);
    print_text(&out);
    return history_failed(&history) ? STATUS_FAILED : STATUS_OK;
}

const Subcommand explain_command = {
    .name = "explain",
    .usage = "[options] [TRACE...]",
    .summary = "say where the memory went, or show the heap step by step",
    .details = "Keys of --step: n or the right arrow for the next request, b or the left arrow\n"
               "for the last; g, a number and Enter to go to a request; h for the next heap\n"
               "growth, H for the last; m for the peak; s and e for the start and end; q quits.\n"
               "Requests count from 1, and addresses from the heap's start.\n",
    .groups = {trace_flags, allocator_flag, explain_flags, condition_flags},
    .run = run_explain};
