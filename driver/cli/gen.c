#include "trace/gen.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "sys/files.h"
#include "sys/home.h"
#include "trace/course.h"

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

/* A trace that is not scored is copied, comments and all. */
static bool write_course_trace(const char *shipped, const char *path, uint64_t seed, Error *error) {
    enum { COPY_LIMIT = 1 << 30 };
    Trace trace;
    Text bytes = {0};
    if (!trace_read(&trace, shipped, error))
        return false;
    if (trace.weight != WEIGHT_NONE) {
        const Trace renewed = course_trace(&trace, seed);
        return trace_write(&renewed, path, error);
    }
    return file_read(shipped, COPY_LIMIT, &bytes, error) &&
           file_write(path, bytes.data, bytes.length, error);
}

static void write_course(const Args *args, uint64_t seed) {
    const char *const folder = args_value(args, "-o", "-");
    if (path_is_stdout(folder))
        args_refuse(args, "course writes many traces; name a folder for them with -o");
    if (args_have(args, "--ops") || args_have(args, "--live"))
        args_refuse(args, "course takes no --ops or --live: they would change the scale");
    Strings shipped = {0}, written = {0};
    Error error;
    if (!trace_find(home_path("traces"), &shipped, &(bool){false}, &error))
        fatal("%s", error.text);
    for (size_t i = 0; i < shipped.count; i++)
        output_claim(path_join(folder, path_name(shipped.items[i])), OUTPUT_TRACE, &shipped);
    bool ok = folder_make(folder, NULL, &error);
    for (size_t i = 0; ok && i < shipped.count; i++)
        ok = write_course_trace(shipped.items[i], path_join(folder, path_name(shipped.items[i])),
                                seed, &error);
    if (!ok || !trace_find(folder, &written, &(bool){false}, &error))
        fatal("%s", error.text);
    note("wrote %zu traces; to use them, add -t %s", shipped.count, folder);
    if (written.count != shipped.count)
        note("warning: %s holds other traces too, which would change the scale", folder);
}

static int run_gen(const Args *args) {
    if (args_have(args, "--list")) {
        Text out = {0};
        list_patterns(&out);
        print_text(&out);
        return STATUS_OK;
    }
    const uint64_t seed = args_count(args, "--seed", USUAL_SEED, 0, UINT64_MAX);
    if (args->words.count == 1 && string_is(args->words.items[0], "course")) {
        write_course(args, seed);
        return STATUS_OK;
    }
    const Pattern *const pattern = find_pattern(args);
    const uint64_t requests = args_count(args, "--ops", USUAL_REQUESTS, 2, REQUEST_LIMIT);
    const uint64_t live =
        args_count(args, "--live", usual_live((size_t)requests), 1, REQUEST_LIMIT);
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
        "zeroed, survivors. The same arguments give the same bytes on every platform.\n"
        "`gen course --seed N -o DIR` writes a whole new set to grade with.\n",
    .groups = {gen_flags},
    .run = run_gen};
