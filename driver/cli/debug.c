/* mdriver debug: a debugger, stopped in the allocator.
 *
 * The command finds the request, and starts the debugger on itself with that request named. Under
 * the debugger it turns into the runner, so `run` there starts over with the file as it is then. */
#include <errno.h>
#include <string.h>

#include "allocator/variant.h"
#include "cli/commands.h"
#include "cli/lab.h"
#include "heap/format.h"
#include "source/source.h"
#include "sys/cleanup.h"
#include "sys/files.h"
#include "sys/home.h"
#include "sys/order.h"
#include "sys/os/platform.h"
#include "tools/history.h"

static const Flag debug_flags[] = {
    {"--at", "N", "stop in request N; 0 is mm_init"},
    {"--second-run", NULL, "with --at: in the replay after the second mm_init"},
    {0}};

typedef struct {
    size_t moment; /* the request's number; 0 for mm_init */
    unsigned pass;
} Stop;

static Stop named_stop(const Args *args, const Trace *trace) {
    return (Stop){(size_t)args_count(args, "--at", trace->op_count > 0, 0, trace->op_count),
                  args_have(args, "--second-run") ? 2 : 1};
}

/* The first request that breaks the heap, or else the one that fails. Prints the report. */
static Stop first_broken(const Args *args, const Lab *lab) {
    History history;
    history_open(&history, lab, chosen_allocator(args));
    Text out = {0};
    history_add_failure(&out, &history);
    print_text(&out);
    if (!history_failed(&history)) {
        note("%s passes %s; --at N stops in another request than the first", history.name,
             history.trace->path);
        return named_stop(args, history.trace);
    }
    const Breakage broken = history.failure.broken;
    const uint64_t op = broken.is_known ? broken.op : history.outcome.fault.at.op;
    return (Stop){op == NO_OP ? 0 : (size_t)least(op + 1, history.trace->op_count),
                  history.outcome.pass};
}

static const char *function_at(const Allocator *allocator, const Trace *trace, size_t moment) {
    static const char *const by_kind[] = {[OP_MALLOC] = "mm_malloc",
                                          [OP_FREE] = "mm_free",
                                          [OP_REALLOC] = "mm_realloc",
                                          [OP_CALLOC] = "mm_calloc"};
    const char *name = moment == 0 ? "mm_init" : by_kind[trace->ops[moment - 1].kind];
    if (string_is(name, "mm_calloc") &&
        source_routine(source_of(allocator->source), name) == NO_INDEX)
        name = "mm_malloc";
    return interface_name(allocator->interface, name);
}

static void add_gdb(Strings *argv, const char *function) {
    const char *const script = scratch_path("commands.gdb");
    const char *const text = string_format(
        "set breakpoint pending on\nset unwindonsignal on\nset print inferior-events off\n"
        "define heap\ncall (void)debugger_heap()\nend\n"
        "document heap\nPrint the blocks of the heap.\nend\n"
        "define lists\ncall (void)debugger_lists()\nend\n"
        "document lists\nPrint the free lists.\nend\n"
        "break debugger_arrives\ncommands\nsilent\ntbreak %s\ncontinue\nend\nrun\n",
        function);
    Error error;
    if (!file_write(script, text, strlen(text), &error))
        fatal("%s", error.text);
    strings_add_words(argv, "gdb -q -x");
    strings_add(argv, script);
    strings_add(argv, "--args");
}

static void add_lldb(Strings *argv, const char *function) {
    strings_add_words(argv, "lldb -o 'settings set target.process.stop-on-exec false' "
                            "-o 'command alias heap expression -- (void)debugger_heap()' "
                            "-o 'command alias lists expression -- (void)debugger_lists()' -o");
    strings_addf(argv,
                 "breakpoint set -n debugger_arrives -G true -C 'breakpoint set -o true -n %s'",
                 function);
    strings_add_words(argv, "-o run --");
}

static _Noreturn void start_debugger(const Args *args, const char *function, Stop stop) {
    Strings argv = {0};
    (path_of_program("gdb") != NULL ? add_gdb : add_lldb)(&argv, function);
    strings_add(&argv, home_program());
    strings_addf(&argv, "debug");
    strings_addf(&argv, "--at=%zu", stop.moment);
    if (stop.pass == 2)
        strings_add(&argv, "--second-run");
    strings_add_words(&argv, args_repeat(args, allocator_flag));
    strings_add_words(&argv, args_repeat(args, condition_flags));
    strings_add(&argv, "--");
    strings_add_all(&argv, &args->words);
    fflush(NULL);
    cleanup_after_exec();
    process_become(&(Launch){.argv = &argv});
    fatal("cannot run %s: %s", argv.items[0], strerror(errno));
}

static _Noreturn void become_runner(const Allocator *plain, const Lab *lab, Stop stop) {
    const Allocator *const allocator = allocator_variant(plain, (Variant){.debug = true});
    if (allocator == NULL)
        fatal("%s does not build without optimization", plain->name);
    CheckCommand watch = {.stops = true, .stop_at = stop.moment};
    if (source_routine(source_of(plain->source), "mm_walk") == NO_INDEX)
        watch.format = format_infer(plain, &lab->setup);
    replay_in_debugger(allocator, &lab->setup, lab->traces, 1,
                       (ReplayOptions){.pass = stop.pass, .watch = watch}, STATUS_OK);
}

static int run_debug(const Args *args) {
    if (strings_have(&args->words, "-"))
        args_refuse(args, "the debugger needs the terminal, so name the trace's file");
    const bool is_inside = platform_is_debugged();
    if (!is_inside && path_of_program("gdb") == NULL && path_of_program("lldb") == NULL)
        fatal("debug needs gdb or lldb (Debian: gdb)");
    Lab lab = lab_open_one(args, &args->words);
    const Trace *const trace = &lab.traces[0];
    Measurement measurement;
    if (!measure_open(&measurement, &lab, chosen_allocator(args))) {
        note("%s", measurement.result.failure.message);
        return STATUS_FAILED;
    }
    if (measurement.allocator.source == NULL)
        fatal("%s has no source to debug", measurement.allocator.name);
    const Stop stop = args_have(args, "--at") ? named_stop(args, trace) : first_broken(args, &lab);
    if (is_inside)
        become_runner(&measurement.allocator, &lab, stop);

    const char *const function = function_at(&measurement.allocator, trace, stop.moment);
    note("stopping in %s, at request %zu%s; `heap` prints the blocks, and `lists` the free lists",
         function, stop.moment, stop.pass == 2 ? " of the second run" : "");
    start_debugger(args, function, stop);
}

const Subcommand debug_command = {
    .name = "debug",
    .usage = "[options] TRACE",
    .summary = "start a debugger in the first request that breaks the heap",
    .details = "It needs gdb, or lldb on a Mac. Your file is built at -O0 -g3, so macros can be\n"
               "printed. `heap` prints the blocks, and `lists` the free lists.\n",
    .groups = {debug_flags, allocator_flag, condition_flags},
    .run = run_debug};
