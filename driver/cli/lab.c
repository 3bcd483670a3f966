#include "cli/lab.h"

#include <stdlib.h>

#include "cli/handout.h"
#include "cli/traces.h"
#include "config.h"
#include "sys/os/platform.h"
#include "sys/quote.h"

/* So that no source file, by `#include "/dev/zero"` say, takes the machine down with it. */
enum { COMPILER_MEMORY = 1 << 30, COMPILER_FILE_SIZE = 128 << 20 };

const Flag trace_flags[] = {{"-f", "FILE", "run this trace; may be repeated"},
                            {"-t", "DIR",
                             "run the course's list of the traces in DIR, or the\nclassic eleven "
                             "if it holds them, or else all"},
                            {0}};

const Flag allocator_flag[] = {{"--allocator", "NAME",
                                "mm (the default), naive, implicit, explicit, seglist,\n"
                                "fast, pool, or the path of anyone's C file"},
                               {0}};

#define HANDOUT_FLAG                                                                               \
    {                                                                                              \
        "--handout", "DIR",                                                                        \
            "take the allocator, the traces and the conditions from\na course's own folder; "      \
            "other flags override it"                                                              \
    }

const Flag handout_flag[] = {HANDOUT_FLAG, {0}};

const Flag condition_flags[] = {
    HANDOUT_FLAG,
    {"--rules", "NAME",
     "course, course-checkpoint, 2002, 2013, 2016,\n2016-checkpoint, or a rules file"},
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
    const char *const name = args_value(args, "--allocator", NULL);
    const Handout *const handout = chosen_handout(args);
    if (name != NULL || handout == NULL)
        return name != NULL ? name : allocator_default();
    if (handout->source == NULL)
        fatal("%s: has no allocator, such as mm.c; name one with --allocator", handout->folder);
    return handout->source;
}

static void read_rules(const Args *args, Rules *rules) {
    if (args_have(args, "-p") && args_have(args, "--rules") &&
        !string_starts(args_value(args, "--rules", ""), "2016"))
        args_refuse(args, "-p and -C choose the rules, so they cannot go with --rules");
    const Handout *const handout = chosen_handout(args);
    const char *const usual = handout != NULL ? handout_base(handout) : HEAPLAB_RULES;
    Error error;
    if (!rules_read(rules,
                    args_have(args, "-p") ? "2016-checkpoint" : args_value(args, "--rules", usual),
                    &error))
        fatal("%s", error.text);
    if (handout != NULL)
        take_from_handout(args, rules);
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

static BuildOptions build_options_of(const Args *args, const Rules *rules) {
    return (BuildOptions){.alignment = (unsigned)rules->alignment,
                          .m32 = rules->m32,
                          .cflags = rules->cflags,
                          .helpers = rules->helpers,
                          .sanitize = args_have(args, "--sanitize"),
                          .limits = {rules->compile_timeout, COMPILER_MEMORY, COMPILER_FILE_SIZE}};
}

/* For a command whose output has no place for these lines. */
static void note_handout(const Handout *handout) {
    for (size_t i = 0; i < handout->report.count; i++) {
        Text line = {0};
        quote_plain(&line, handout->report.items[i]);
        note("handout: %s", text_string(&line));
    }
}

BuildOptions handout_build_options(const Args *args) {
    static Rules rules;
    if (chosen_handout(args) == NULL)
        return (BuildOptions){.alignment = 8};
    read_rules(args, &rules);
    note_handout(chosen_handout(args));
    return build_options_of(args, &rules);
}

/* Do this command's results say what the handout gave? */
static bool reports_handout(const Args *args) {
    const char *const name = args->command->name, *const format =
                                                      args_value(args, "--format", "text");
    return string_is(name, "rules") || (*name == '\0' && !args_have(args, "-A") &&
                                        (string_is(format, "text") || string_is(format, "json")));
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
    lab.build = build_options_of(args, rules);
    if ((lab.setup.low_heap || lab.build.m32) && platform_narrow_obstacle() != NULL)
        fatal("%s needs Linux: %s", lab.build.m32 ? "--m32" : "--low-heap",
              platform_narrow_obstacle());
    if (*args->command->name == '\0' && reports_handout(args))
        suggest_handout(args);
    read_chosen_traces(args, paths, &lab);
    const Handout *const handout = chosen_handout(args);
    if (handout != NULL)
        strings_add_all(&lab.handout, &handout->report);
    if (handout != NULL && !reports_handout(args))
        note_handout(handout);
    return lab;
}

Lab lab_open_one(const Args *args, const Strings *paths) {
    Strings named = {0};
    args_all(args, "-f", &named);
    if (paths->count + named.count != 1)
        args_refuse(args, "name one trace file");
    return lab_open(args, paths);
}
