#include "cli/lab.h"

#include <inttypes.h>

#include "cli/handout.h"
#include "cli/traces.h"
#include "config.h"
#include "rules/reader.h"
#include "rules/settings.h"
#include "source/probe.h"
#include "sys/home.h"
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
    {"-p -C", NULL, "score by the checkpoint of the rules or of the handout"},
    {setting_flags, NULL, NULL},
    {"-D", NULL, "the same as -d 2"},
    {"--scale", "FACTOR", "multiply every size in the traces by FACTOR"},
    {"--sanitize", NULL, "build with ASan and UBSan, so that a stray access\nstops at its line"},
    {"--junk", NULL, "fill the heap with junk before mm_init"},
    {"--allow-null", NULL, "accept NULL for a request that the heap cannot hold"},
    {0}};

const char *chosen_allocator(const Args *args) {
    Strings named = {0};
    args_all(args, "--allocator", &named);
    if (named.count > 1)
        args_refuse(args, "this takes one --allocator; compare and plot take several");
    const char *const name = args_value(args, "--allocator", NULL);
    const Handout *const handout = chosen_handout(args);
    if (name != NULL && probe_other_lab(name) != NULL)
        fatal("%s", probe_other_lab(name));
    if (name != NULL || handout == NULL)
        return name != NULL ? name : allocator_default();
    if (handout->source == NULL)
        fatal("%s: has no allocator, such as mm.c; name one with --allocator", handout->folder);
    return handout->source;
}

static void read_setting_flags(const Args *args, Rules *rules) {
    for (const Setting *setting = settings; setting < settings + setting_count; setting++) {
        if (setting->flag == NULL || !args_have(args, setting->flag))
            continue;
        const char *const value =
            setting->flag_value != NULL ? args_value(args, setting->flag, "") : "yes";
        if (!setting_read(setting, rules, (Written){.text = value}))
            args_refuse(args, "%s takes %s, not '%s'", setting->flag, setting->type->expects,
                        value);
    }
    if (args_have(args, "-D"))
        setting_read(SETTING(check_depth), rules, (Written){.text = "2"});
    if (args_have(args, "-s")) /* the user's limit is the only one */
        rules->request_timeout = rules->total_timeout = 0;
}

static void read_named_rules(Rules *rules, const char *name) {
    Error error;
    if (!rules_read(rules, name, &error))
        fatal("%s", error.text);
    if (rules->reference_line != 0 && rules->reference != NULL &&
        !allocator_exists(rules->reference))
        fatal("%s:%" PRIu32 ": bad value '%.200s' for reference; expected %s", rules->name,
              rules->reference_line, rules->reference, SETTING(reference)->type->expects);
}

Rules rules_with_flags(const Args *args, const char *name) {
    Rules rules;
    Error error;
    read_named_rules(&rules, name);
    read_setting_flags(args, &rules);
    if (!rules_check_units(&rules, &error))
        fatal("%s", error.text);
    return rules;
}

static const char *usual_rules(void) {
    return home_lab_folder_is_whole() ? home_lab_path(LAB_FOLDER_RULES) : HEAPLAB_RULES;
}

/* Flags come before a rules file, that before a handout, and that before the built-in rules. */
static void read_rules(const Args *args, Rules *rules) {
    Handout *const handout = chosen_handout(args);
    const char *const named =
        args_value(args, "--rules", handout != NULL ? handout_base(handout) : usual_rules());
    const char *const early = args_have(args, "-p") ? rules_checkpoint_of(named) : NULL;
    if (args_have(args, "-p") && early == NULL && handout == NULL)
        args_refuse(args, "-p and -C ask for a checkpoint, and the rules '%s' have none", named);
    read_named_rules(rules, early != NULL ? early : named);
    if (handout != NULL && !args_have(args, "--rules")) {
        rules->name = xstrdup("handout");
        rules->given = 0;
        rules->reference_line = 0;
    }
    read_setting_flags(args, rules);
    if (handout != NULL)
        handout_apply(handout, args_have(args, "-p"), rules);
    Error error;
    if (!rules_check_units(rules, &error))
        fatal("%s", error.text);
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

BuildOptions chosen_build_options(const Args *args) {
    static Rules rules;
    read_rules(args, &rules);
    if (chosen_handout(args) != NULL)
        note_handout(chosen_handout(args));
    return build_options_of(args, &rules);
}

Lab lab_open_quietly(const Args *args, const Strings *paths) {
    Lab lab = {.flags = args_repeat(args, condition_flags)};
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
    lab.enforces_code = rules_are_for_grading(rules->name) && rules->breach_cost > 0 &&
                        !lab.build.sanitize && !args_have(args, "-c") &&
                        !args_have(args, "--no-code-rules");
    if ((lab.setup.low_heap || lab.build.m32) && platform_narrow_obstacle() != NULL)
        fatal("%s needs Linux: %s", lab.build.m32 ? "--m32" : "--low-heap",
              platform_narrow_obstacle());
    read_chosen_traces(args, paths, &lab);
    const Handout *const handout = chosen_handout(args);
    if (handout != NULL)
        strings_add_all(&lab.handout, &handout->report);
    return lab;
}

Lab lab_open(const Args *args, const Strings *paths) {
    const Lab lab = lab_open_quietly(args, paths);
    if (chosen_handout(args) != NULL)
        note_handout(chosen_handout(args));
    return lab;
}

void insist_on_course_traces(const Lab *lab) {
    if (lab->lacks_traces != NULL)
        fatal("nothing was graded, since %s", lab->lacks_traces);
}

void insist_on_score(const Lab *lab, const char *use) {
    if (!rules_give_score(&lab->rules))
        fatal("there is no score for %s, since %s", use,
              strings_join(&lab->rules.no_score, "\nand since "));
}

Lab lab_open_one(const Args *args, const Strings *paths) {
    Strings named = {0};
    args_all(args, "-f", &named);
    if (paths->count + named.count != 1)
        args_refuse(args, "name one trace file");
    return lab_open(args, paths);
}
