#include "cli/lab.h"

#include <stdlib.h>

#include "base/files.h"
#include "base/quote.h"
#include "base/random.h"
#include "config.h"
#include "host/home.h"
#include "platform/platform.h"

/* So that no source file, by `#include "/dev/zero"` say, takes the machine down with it. */
enum { COMPILER_MEMORY = 1 << 30, COMPILER_FILE_SIZE = 128 << 20 };

const Flag trace_flags[] = {
    {"-f", "FILE", "run this trace; may be repeated"},
    {"-t", "DIR", "run the classic eleven if DIR holds them, or else\nevery trace in DIR"},
    {0}};

const Flag allocator_flag[] = {{"--allocator", "NAME",
                                "mm (the default), naive, implicit, explicit, seglist,\n"
                                "pool, or the path of anyone's C file"},
                               {0}};

const Flag condition_flags[] = {
    {"--rules", "NAME", "2002, 2013, 2016, 2016-checkpoint, or a rules file"},
    {"-p -C", NULL, "the same as --rules 2016-checkpoint"},
    {"--align", "N", "the alignment of payloads: 8 or 16"},
    {"--max-heap", "SIZE", "the heap's limit, such as 20M or 64G"},
    {"-s", "SECS", "the time limit for one pass over a trace; 0 for none"},
    {"-d", "N",
     "0 checks only where blocks lie, 1 their bytes too (the\n"
     "default), 2 calls mm_checkheap after each request too"},
    {"-D", NULL, "the same as -d 2"},
    {"--scale", "FACTOR", "multiply every size in the traces by FACTOR"},
    {"--sanitize", NULL, "build with ASan and UBSan, so that a stray access\nstops at its line"},
    {"--low-heap", NULL, "put the heap in the low 4 GiB of addresses"},
    {"--speed", "HOW",
     "time measures speed by the clock; work counts it, and\ngives the same figure on every run"},
    {"--junk", NULL, "fill the heap with junk before mm_init"},
    {"--allow-null", NULL, "accept NULL for a request that the heap cannot hold"},
    {"--m32", NULL, "build the allocator as a 32-bit program"},
    {0}};

const char *chosen_allocator(const Args *args) {
    Strings named = {0};
    args_all(args, "--allocator", &named);
    if (named.count > 1)
        args_refuse(args, "this takes one --allocator; compare and plot take several");
    strings_free(&named);
    const char *const name = args_value(args, "--allocator", NULL);
    return name != NULL ? name : allocator_default();
}

static void read_rules(const Args *args, Rules *rules) {
    if (args_have(args, "-p") && args_have(args, "--rules") &&
        !string_starts(args_value(args, "--rules", ""), "2016"))
        args_refuse(args, "-p and -C choose the rules, so they cannot go with --rules");
    Error error;
    if (!rules_read(rules,
                    args_have(args, "-p") ? "2016-checkpoint"
                                          : args_value(args, "--rules", HEAPLAB_RULES),
                    &error))
        fatal("%s", error.text);
    const char *const alignment = args_value(args, "--align", NULL);
    if (alignment != NULL && !string_is(alignment, "8") && !string_is(alignment, "16"))
        args_refuse(args, "--align takes 8 or 16, not '%s'", alignment);
    rules->alignment = args_count(args, "--align", rules->alignment, 8, 16);
    rules->max_heap = args_size(args, "--max-heap", rules->max_heap);
    rules->m32 |= args_have(args, "--m32");
    rules->low_heap |= args_have(args, "--low-heap");
    rules->check_depth = args_have(args, "-D")
                             ? CHECK_HEAP
                             : args_count(args, "-d", rules->check_depth, CHECK_PLACES, CHECK_HEAP);
    const char *const speed = args_value(args, "--speed", NULL);
    if (speed != NULL && !string_is(speed, "time") && !string_is(speed, "work"))
        args_refuse(args, "--speed takes time or work, not '%s'", speed);
    if (speed != NULL)
        rules->speed_measure = string_is(speed, "work") ? SPEED_WORK : SPEED_TIME;
    rules->timeout = args_real(args, "-s", rules->timeout);
    if (args_have(args, "-s")) /* the user's limit is the only one */
        rules->request_timeout = rules->total_timeout = 0;
}

static char *repeat_flags(const Args *args) {
    Text flags = {0};
    for (const Flag *flag = condition_flags; flag->names != NULL; flag++) {
        const char *const name = string_starts(flag->names, "-p") ? "-p" : flag->names;
        if (!args_have(args, name))
            continue;
        text_add(&flags, " %s%s", name, flag->value != NULL ? " " : "");
        if (flag->value != NULL)
            quote_shell(&flags, args_value(args, name, ""));
    }
    return text_take(&flags);
}

/* Adds the traces at `place`, a file or a folder, and returns words for them. */
static char *find_traces(const char *place, bool is_folder, Strings *files) {
    if (!is_folder) {
        strings_add(files, place);
        return xstrdup(place);
    }
    bool classic = false;
    Error error;
    const size_t before = files->count;
    if (!trace_find(place, files, &classic, &error))
        fatal("%s", error.text);
    return classic ? string_format("the classic eleven in %s", place)
                   : string_format("all %zu in %s", files->count - before, place);
}

/* As in the later drivers, -f may name a file in the folder of -t. */
static void add_named_files(const Args *args, Strings *places) {
    Strings named = {0};
    args_all(args, "-c", &named);
    if (named.count == 0)
        args_all(args, "-f", &named);
    const char *const folder = args_value(args, "-t", NULL);
    for (size_t i = 0; i < named.count; i++) {
        char *const inside = folder != NULL ? path_join(folder, named.items[i]) : NULL;
        const bool moved = inside != NULL && !path_is_file(named.items[i]) && path_is_file(inside);
        strings_add(places, moved ? inside : named.items[i]);
        free(inside);
    }
    strings_free(&named);
}

static char *choose_traces(const Args *args, const Strings *paths, const Rules *rules,
                           Strings *files) {
    Strings places = {0};
    add_named_files(args, &places);
    if (paths != NULL)
        strings_add_all(&places, paths);
    const bool named = places.count > 0;
    if (!named)
        args_all(args, "-t", &places);
    const bool folders = !named && places.count > 0;
    if (places.count == 0)
        strings_add_all(&places, &rules->traces);
    if (places.count == 0) {
        char *const shipped = home_path("traces");
        strings_add(&places, path_for_user(shipped));
        free(shipped);
    }
    char *source = NULL;
    for (size_t i = 0; i < places.count; i++) {
        free(source);
        source = find_traces(places.items[i],
                             folders || (!named && path_is_folder(places.items[i])), files);
    }
    if (places.count > 1) {
        free(source);
        source = string_format("%zu files", files->count);
    }
    strings_free(&places);
    return source;
}

static void read_traces(Lab *lab, const Strings *files, double scale) {
    lab->traces = xcalloc(files->count, sizeof *lab->traces);
    for (; lab->trace_count < files->count; lab->trace_count++) {
        Trace *const trace = &lab->traces[lab->trace_count];
        Error error;
        if (!trace_read(trace, files->items[lab->trace_count], &error))
            fatal("%s%s", error.text,
                  string_ends(files->items[lab->trace_count], ".c")
                      ? "\nTo run an allocator, name it with --allocator."
                      : "");
        if (trace->remark != NULL)
            note("%s", trace->remark);
        if (scale != 1) {
            const Trace scaled = trace_scale(trace, scale);
            trace_free(trace);
            *trace = scaled;
        }
        trace->weight = rules_weight(&lab->rules, trace);
        lab->checksum = scramble(lab->checksum + trace->checksum) + trace->weight;
    }
}

Lab lab_open(const Args *args, const Strings *paths) {
    Lab lab = {.flags = repeat_flags(args)};
    const Rules *const rules = &lab.rules;
    read_rules(args, &lab.rules);
    lab.setup = (Setup){.heap_limit = rules->max_heap,
                        .low_heap = rules->low_heap,
                        .depth = (CheckDepth)rules->check_depth,
                        .variation = {.junk_bytes = args_have(args, "--junk") ? JUNK_LIMIT : 0,
                                      .allows_null = args_have(args, "--allow-null")},
                        .timeout = rules->timeout,
                        .request_timeout = rules->request_timeout,
                        .echo = true};
    lab.build =
        (BuildOptions){.alignment = (unsigned)rules->alignment,
                       .m32 = rules->m32,
                       .cflags = rules->cflags,
                       .sanitize = args_have(args, "--sanitize"),
                       .limits = {rules->compile_timeout, COMPILER_MEMORY, COMPILER_FILE_SIZE}};
    if ((lab.setup.low_heap || lab.build.m32) && platform_narrow_obstacle() != NULL)
        fatal("%s needs Linux: %s", lab.build.m32 ? "--m32" : "--low-heap",
              platform_narrow_obstacle());
    const double scale = args_real(args, "--scale", 1);
    if (scale <= 0 || scale > 1e6)
        args_refuse(args, "--scale takes a factor above 0 and up to a million");
    Strings files = {0};
    lab.trace_source = choose_traces(args, paths, rules, &files);
    read_traces(&lab, &files, scale);
    if (!args_have(args, "-f") && !args_have(args, "-c") && (paths == NULL || paths->count == 0))
        rules_check_weights(rules, lab.traces, lab.trace_count);
    strings_free(&files);
    return lab;
}

Lab lab_open_one(const Args *args, const Strings *paths) {
    Strings named = {0};
    args_all(args, "-f", &named);
    if (paths->count + named.count != 1)
        args_refuse(args, "name one trace file");
    strings_free(&named);
    return lab_open(args, paths);
}
