/* From what a handout says, to rules. */
#include <inttypes.h>
#include <math.h>

#include "rules/handout/formula.h"
#include "rules/handout/handout.h"
#include "rules/settings.h"
#include "source/source.h"
#include "sys/compiler.h"
#include "sys/files.h"
#include "sys/os/platform.h"

typedef struct {
    Handout *handout;
    bool is_checkpoint;
    Rules *rules;
    const char *macro, *file; /* of the number that was read last */
    Formula formula;          /* {0} without a driver */
} HandoutReader;

static bool defines(const Handout *handout, const char *name) {
    return constant_named(&handout->constants, name) != NULL;
}

/* Reads a macro, if it is there and within bounds. At a checkpoint, NAME_CHECKPOINT comes first. */
static bool read_number(HandoutReader *reader, const char *name, Range bounds, double *number) {
    Handout *const handout = reader->handout;
    char *const early = string_format("%s_CHECKPOINT", name);
    const char *const used = reader->is_checkpoint && defines(handout, early) ? early : name;
    const Constant *const constant = constant_named(&handout->constants, used);
    if (constant == NULL)
        return false;
    const bool ok =
        constant->has_value && constant->number >= bounds.low && constant->number <= bounds.high;
    if (ok) {
        *number = constant->number;
        reader->macro = name;
        reader->file = constant->file;
    } else {
        strings_addf(&handout->report, "not read: %s in %s, since `%.60s` is %s", used,
                     constant->file, constant->text,
                     constant->has_value ? "out of range" : "no constant number");
    }
    return ok;
}

/* Reports a setting, and says whether it holds. `origin` is NULL for the macro that was read last.
 */
static bool report_taken(HandoutReader *reader, const Setting *setting, const char *words,
                         const char *origin) {
    const bool holds = !setting_is_given(setting, reader->rules);
    Strings *const report = &reader->handout->report;
    const char *const ending = holds ? "" : " (overridden)";
    if (origin != NULL)
        strings_addf(report, "%s, %s%s", words, origin, ending);
    else
        strings_addf(report, "%s, from %s in %s%s", words, reader->macro, reader->file, ending);
    return holds;
}

/* The rules that the user has named may bring what the handout lacks. */
static void withhold_unless_given(HandoutReader *reader, const Setting *setting, const char *what) {
    if (!setting_is_given(setting, reader->rules))
        strings_addf(&reader->rules->no_score, "%s is not known; staff can set `%s` in the rules",
                     what, setting->key);
}

static void report_missing(HandoutReader *reader, const Setting *setting, const char *what,
                           const char *stand_in) {
    if (!setting_is_given(setting, reader->rules))
        strings_addf(&reader->handout->report, "not found: %s; using %s", what, stand_in);
}

static const char built_into_driver[] = "as in that course's driver";

static void take_alignment(HandoutReader *reader) {
    const uint64_t usual = reader->handout->interface->alignment;
    const Range bounds = {1, 1 << 20};
    double bytes = (double)usual;
    const bool is_read = read_number(reader, "R_ALIGNMENT", bounds, &bytes) ||
                         read_number(reader, "ALIGNMENT", bounds, &bytes);
    const uint64_t nearest = bytes > 8 ? 16 : bytes > 4 ? 8 : 4;
    if ((double)nearest != bytes || (!is_read && defines(reader->handout, "ALIGNMENT")))
        withhold_unless_given(reader, SETTING(alignment), "the alignment");
    if (bytes == 0) {
        report_missing(reader, SETTING(alignment), "the alignment",
                       size_words(reader->rules->alignment).text);
        return;
    }
    char *const words =
        (double)nearest == bytes
            ? string_format("%" PRIu64 "-byte alignment", nearest)
            : string_format("%" PRIu64 "-byte alignment, the nearest to %g that can be checked",
                            nearest, bytes);
    if (report_taken(reader, SETTING(alignment), words, is_read ? NULL : built_into_driver))
        reader->rules->alignment = nearest;
}

static void take_heap(HandoutReader *reader) {
    const Range bounds = {1, 0x1p62};
    const size_t complaints = reader->handout->report.count;
    double bytes = (double)reader->handout->interface->max_heap;
    const bool is_read = read_number(reader, "MAX_DENSE_HEAP", bounds, &bytes) ||
                         read_number(reader, "MAX_HEAP", bounds, &bytes) ||
                         read_number(reader, "MAX_HEAP_SIZE", bounds, &bytes);
    const bool is_missing = bytes == 0 && !reader->handout->interface->has_own_heap;
    if (!is_read && (is_missing || reader->handout->report.count > complaints))
        withhold_unless_given(reader, SETTING(max_heap), "the heap's limit");
    if (bytes == 0)
        report_missing(reader, SETTING(max_heap), "the heap's limit",
                       size_words(reader->rules->max_heap).text);
    else if (report_taken(reader, SETTING(max_heap),
                          string_format("a heap of up to %s", size_words((uint64_t)bytes).text),
                          is_read ? NULL : built_into_driver))
        reader->rules->max_heap = (uint64_t)bytes;
}

static void take_measures(HandoutReader *reader) {
    const Interface *const interface = reader->handout->interface;
    double bytes = (double)interface->util_floor;
    const bool is_read = read_number(reader, "MEM_ALLOWANCE", (Range){1, 0x1p62}, &bytes) ||
                         read_number(reader, "FREE_HEAP", (Range){1, 0x1p62}, &bytes);
    if (bytes > 0 && report_taken(reader, SETTING(util_floor),
                                  string_format("peak and heap count as %s at least",
                                                size_words((uint64_t)bytes).text),
                                  is_read ? NULL : built_into_driver))
        reader->rules->util_floor = (uint64_t)bytes;
    if (interface->check_depth > 0 &&
        report_taken(reader, SETTING(check_depth),
                     string_format("%s after each request", interface->names[ROLE_CHECK]),
                     built_into_driver))
        reader->rules->check_depth = interface->check_depth;
}

static void take_checks(HandoutReader *reader) {
    const Handout *const handout = reader->handout;
    char *const path = handout_file(handout->folder, "mdriver.c");
    const Source *const driver = source_of(path);
    CourseChecks *const course = &reader->rules->course;
    double bytes = 0;
    read_number(reader, "MAXFILL", (Range){1, 0x1p62}, &bytes);
    course->checked_bytes = (uint64_t)bytes;
    course->checks_both_ends = source_uses(driver, "block_end fsize_end");
    const bool is_by_id = path != NULL
                              ? source_uses(driver, "0xFF 0xff") && source_uses(driver, "memset") &&
                                    !source_uses(driver, "check_index")
                              : defines(handout, "AVG_LIBC_THRUPUT");
    course->fill = is_by_id ? FILL_BY_ID
                   : path != NULL || handout->interface->adapter != NULL || bytes > 0
                       ? FILL_OTHER
                       : FILL_UNKNOWN;
}

/* No handout says what a breach costs, so staff have to ask for a code rule themselves. */
static void take_code_rules(HandoutReader *reader) {
    Rules *const rules = reader->rules;
    if (!setting_is_given(SETTING(breach_cost), rules) &&
        !setting_is_given(SETTING(max_globals), rules) &&
        !setting_is_given(SETTING(forbidden_calls), rules) &&
        !setting_is_given(SETTING(allowed_calls), rules))
        rules->breach_cost = 0;
    if (reader->handout->interface->max_globals > 0 &&
        !setting_is_given(SETTING(max_globals), rules))
        rules->max_globals = reader->handout->interface->max_globals;
}

/* A file of the 2002 lab may keep pointers in four bytes. A low heap allows that. */
static void take_width(HandoutReader *reader) {
    Handout *const handout = reader->handout;
    const bool has_low_heap = platform_narrow_obstacle() == NULL;
    if (handout->m32 && has_low_heap && compiler_can_link_32_bits()) {
        if (!reader->rules->m32)
            reader->rules->m32 =
                report_taken(reader, SETTING(m32), "a 32-bit program", handout->m32_origin);
    } else if (handout->m32 && !setting_is_given(SETTING(m32), reader->rules)) {
        strings_add(&reader->rules->no_score,
                    "the course builds a 32-bit program, which this machine cannot (Debian: "
                    "gcc-multilib); `m32 = no` in the rules scores a 64-bit one");
    }
    char *const memlib = handout_file(handout->folder, "memlib.c");
    const bool is_mapped_low = !reader->rules->m32 && source_uses(source_of(memlib), "MAP_32BIT");
    const bool may_be_narrow = handout->makefile == NULL
                                   ? source_uses(source_of(handout->source), "team_t")
                                   : handout->m32;
    if ((is_mapped_low || (may_be_narrow && !reader->rules->m32)) && has_low_heap &&
        !reader->rules->low_heap && reader->rules->max_heap <= 1 << 30 &&
        !setting_is_given(SETTING(m32), reader->rules))
        reader->rules->low_heap =
            report_taken(reader, SETTING(low_heap), "a heap at a low address",
                         is_mapped_low ? "from MAP_32BIT in memlib.c"
                                       : "since the 2002 lab has 4-byte pointers");
}

static void take_cflags(HandoutReader *reader) {
    Handout *const handout = reader->handout;
    Text flags = {0};
    text_add(&flags, "%s", text_string(&handout->cflags));
    char *const origin = string_format("from %s", handout->makefile ? handout->makefile : "");
    if (handout->makefile == NULL)
        report_missing(reader, SETTING(cflags), "a Makefile", "the usual flags");
    if (handout->has_unread_flags)
        withhold_unless_given(reader, SETTING(cflags), "how the course compiles the allocator");
    if (flags.length > 0 &&
        !report_taken(reader, SETTING(cflags), string_format("the flags %s", flags.data), origin))
        text_free(&flags);
    /* The build hides the headers' MAX_HEAP, since that is a setting of the run. */
    if (!setting_is_given(SETTING(cflags), reader->rules) &&
        source_uses(source_of(handout->source), "MAX_HEAP") &&
        !source_defines(source_of(handout->source), "MAX_HEAP") && defines(handout, "MAX_HEAP"))
        text_add(&flags, "%s-DMAX_HEAP=%" PRIu64, flags.length > 0 ? " " : "",
                 reader->rules->max_heap);
    if (flags.length > 0)
        reader->rules->cflags = text_take(&flags);
}

static void take_helpers(HandoutReader *reader) {
    const Handout *const handout = reader->handout;
    Strings names = {0};
    for (size_t i = 0; i < handout->helpers.count; i++)
        if (string_ends(handout->helpers.items[i], ".c"))
            strings_add(&names, path_name(handout->helpers.items[i]));
    char *const some = first_few_names(&names);
    if (names.count > 0)
        strings_addf(&reader->handout->report, "the helper file%s %s where needed, from %s",
                     plural(names.count), some, handout->makefile);
    strings_add_all(&reader->rules->helpers, &handout->helpers);
}

/* A config.h may keep macros that its driver no longer uses. */
static bool read_term(HandoutReader *reader, const char *name, Range bounds, double *number) {
    const Formula *const formula = &reader->formula;
    const bool is_unused = formula->macros.count > 0 && !strings_have(&formula->macros, name);
    const size_t complaints = reader->handout->report.count;
    const bool ok = !is_unused && read_number(reader, name, bounds, number);
    if (reader->handout->report.count > complaints && reader->formula.doubt == NULL)
        reader->formula.doubt = string_format("needs %s, which could not be read", name);
    return ok;
}

/* Reads two macros as multiples of `unit`. The first may be missing, or NULL, for 0. */
static bool read_range(HandoutReader *reader, const char *low, const char *high, Range bounds,
                       double unit, Range *range) {
    Range read = {0};
    if (low != NULL)
        read_term(reader, low, bounds, &read.low);
    if (!read_term(reader, high, bounds, &read.high))
        return false;
    if (read.low >= read.high) {
        strings_addf(&reader->handout->report, "not read: %s in %s, since it is not above %g", high,
                     reader->file, read.low);
        reader->formula.doubt = string_format("needs %s, which could not be read", high);
        return false;
    }
    *range = (Range){read.low / unit, read.high / unit};
    return true;
}

static void take_util_score(HandoutReader *reader, double points) {
    Range range = {0, 1};
    read_range(reader, "MIN_SPACE", "MAX_SPACE", (Range){0, 1}, 1, &range);
    char *const origin = string_format("from %s", reader->file);
    char *const words = string_format("%g points for utilization from %g%% to %g%%", points,
                                      100 * range.low, 100 * range.high);
    if (report_taken(reader, SETTING(util_range), words, origin))
        reader->rules->util_range = range;
    if (!setting_is_given(SETTING(util_points), reader->rules))
        reader->rules->util_points = points;
}

static void take_speed_score(HandoutReader *reader, double points) {
    const Range any = {0, 1e15};
    Rules *const rules = reader->rules;
    Range range = {0};
    if (!setting_is_given(SETTING(speed_points), rules))
        rules->speed_points = points;
    const bool is_relative =
        read_range(reader, "MIN_SPEED_RATIO", "MAX_SPEED_RATIO", any, 1, &range);
    if (!is_relative && !read_range(reader, "MIN_SPEED", "MAX_SPEED", any, 1000, &range) &&
        !read_range(reader, "MIN_THROUGHPUT", "MAX_THROUGHPUT", any, 1, &range) &&
        !read_range(reader, NULL, "AVG_LIBC_THRUPUT", any, 1000, &range) &&
        !read_range(reader, NULL, "MAX_THRUPUT", any, 1000, &range)) {
        withhold_unless_given(reader, SETTING(speed_range), "the speed that earns all points");
        return;
    }
    char *const origin = string_format("from %s", reader->file);
    char *const words = string_format("%g points for speed from %g to %g %s", points, range.low,
                                      range.high, is_relative ? "times the reference's" : "Kops");
    if (!report_taken(reader, SETTING(speed_range), words, origin))
        return;
    rules->speed_range = range;
    rules->sets_speed_range = is_relative;
    if (is_relative && rules->reference == NULL)
        strings_add(&rules->no_score,
                    "the course compares speed with its private reference allocator; staff can "
                    "name one with `reference` in the rules");
}

/* Penn State gives no points at all below a least utilization or speed. */
static void take_thresholds(HandoutReader *reader) {
    Rules *const rules = reader->rules;
    double util = 0, speed = 0;
    if (read_number(reader, "REQ_SPACE", (Range){0, 1}, &util) &&
        report_taken(reader, SETTING(speed_needs_util),
                     string_format("no points below a utilization of %g%%", 100 * util), NULL))
        rules->speed_needs_util = util;
    if (!setting_is_given(SETTING(speed_range), rules) &&
        read_number(reader, "REQ_SPEED_RATIO", (Range){0, 1e15}, &speed) && speed > 0 &&
        report_taken(reader, SETTING(util_needs_speed),
                     string_format("no points below %g times the reference's speed", speed), NULL))
        rules->util_needs_speed = speed;
    if (util > rules->util_range.low || speed > rules->speed_range.low)
        reader->formula.doubt = xstrdup("has a threshold within a range that earns points");
}

/* The labs of 2002 and 2013 and Penn State's have always taken the total. The others vary. */
static Formula formula_without_driver(const Handout *handout, const Rules *rules) {
    const bool is_total = defines(handout, "AVG_LIBC_THRUPUT") || defines(handout, "MAX_SPEED") ||
                          defines(handout, "MAX_HEAP_SIZE");
    const bool is_known = is_total || setting_is_given(SETTING(speed_mean), rules);
    return (Formula){.mean = is_total ? MEAN_TOTAL : rules->speed_mean,
                     .doubt =
                         is_known ? NULL : xstrdup("is missing, and with it the mean of speeds")};
}

static void take_formula(HandoutReader *reader, double weight) {
    const Handout *const handout = reader->handout;
    Rules *const rules = reader->rules;
    double total = reader->formula.points > 0 ? reader->formula.points : 100;
    read_number(reader, reader->is_checkpoint ? "POINTS_CHECKPOINT2" : "POINTS_FINAL",
                (Range){1, 1e6}, &total);
    const double util_points = round(total * weight * 1e6) / 1e6;
    take_util_score(reader, util_points);
    take_speed_score(reader, total - util_points);
    take_thresholds(reader);
    if (!setting_is_given(SETTING(speed_mean), rules))
        rules->speed_mean = reader->formula.mean;
    if (defines(handout, "ALT_GRADING"))
        reader->formula.doubt = xstrdup("scores only the worse of utilization and speed");
    if (defines(handout, "LIBC_MULTIPLIER"))
        reader->formula.doubt = xstrdup("compares speed with libc's in a way of its own");
}

static void take_score(HandoutReader *reader) {
    Handout *const handout = reader->handout;
    Rules *const rules = reader->rules;
    char *const driver = handout_file(handout->folder, "mdriver.c");
    const size_t reasons = rules->no_score.count, lines = handout->report.count;
    double weight = 0;
    reader->formula = driver != NULL ? formula_of(source_of(driver), &handout->constants)
                                     : formula_without_driver(handout, rules);
    handout->multiplies_by_weight = reader->formula.multiplies_by_weight;
    if (!setting_is_given(SETTING(reference), rules))
        rules->reference = NULL;
    char *reason = NULL;
    if (reader->is_checkpoint && !defines(handout, "MAX_SPACE_CHECKPOINT"))
        reason = xstrdup("the handout has no checkpoint");
    else if (!read_number(reader, "UTIL_WEIGHT", (Range){0, 1}, &weight))
        reason = xstrdup("the handout has no score formula that is known here");
    else
        take_formula(reader, weight);
    if (reason == NULL && reader->formula.doubt != NULL) {
        reason = string_format("the course's mdriver.c %s", reader->formula.doubt);
        strings_cut(&handout->report, lines);
    }
    if (reason == NULL || (setting_is_given(SETTING(util_range), rules) &&
                           setting_is_given(SETTING(speed_range), rules)))
        return;
    strings_cut(&rules->no_score, reasons);
    strings_addf(&rules->no_score, "%s; staff can set `util_range` and `speed_range` in the rules",
                 reason);
}

const char *handout_base(const Handout *handout) {
    if (defines(handout, "MAX_SPEED_RATIO") || defines(handout, "MAX_DENSE_HEAP"))
        return "2016";
    if (defines(handout, "MAX_SPACE"))
        return "2013";
    return defines(handout, "AVG_LIBC_THRUPUT") ? "2002" : "default";
}

void handout_apply(Handout *handout, bool is_checkpoint, Rules *rules) {
    HandoutReader reader = {.handout = handout, .is_checkpoint = is_checkpoint, .rules = rules};
    take_alignment(&reader);
    take_heap(&reader);
    take_width(&reader);
    take_cflags(&reader);
    take_helpers(&reader);
    take_measures(&reader);
    take_checks(&reader);
    take_code_rules(&reader);
    take_score(&reader);
}
