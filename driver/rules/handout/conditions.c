/* From what a handout says, to rules. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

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
} Transfer;

static bool defines(const Handout *handout, const char *name) {
    return constant_named(&handout->constants, name) != NULL;
}

/* Reads a macro, if it is there and within bounds. At a checkpoint, NAME_CHECKPOINT comes first. */
static bool read_number(Transfer *transfer, const char *name, Range bounds, double *number) {
    Handout *const handout = transfer->handout;
    char *const early = string_format("%s_CHECKPOINT", name);
    const char *const used = transfer->is_checkpoint && defines(handout, early) ? early : name;
    const Constant *const constant = constant_named(&handout->constants, used);
    if (constant == NULL)
        return false;
    const bool ok =
        constant->has_value && constant->number >= bounds.low && constant->number <= bounds.high;
    if (ok) {
        *number = constant->number;
        transfer->macro = name;
        transfer->file = constant->file;
    } else {
        strings_addf(&handout->report, "not read: %s in %s, since `%.60s` is %s", used,
                     constant->file, constant->text,
                     constant->has_value ? "out of range" : "no constant number");
    }
    return ok;
}

/* Reports a setting, and says whether it holds. `origin` is NULL for the macro that was read last.
 */
static bool offer(Transfer *transfer, const Setting *setting, const char *words,
                  const char *origin) {
    const bool holds = !setting_is_given(setting, transfer->rules);
    Strings *const report = &transfer->handout->report;
    const char *const ending = holds ? "" : " (overridden)";
    if (origin != NULL)
        strings_addf(report, "%s, %s%s", words, origin, ending);
    else
        strings_addf(report, "%s, from %s in %s%s", words, transfer->macro, transfer->file, ending);
    return holds;
}

static void lack(Transfer *transfer, const Setting *setting, const char *what,
                 const char *stand_in) {
    if (!setting_is_given(setting, transfer->rules))
        strings_addf(&transfer->handout->report, "not found: %s; using %s", what, stand_in);
}

static const char built_into_driver[] = "as in that course's driver";

static void take_alignment(Transfer *transfer) {
    const uint64_t usual = transfer->handout->interface->alignment;
    const Range bounds = {1, 1 << 20};
    double bytes = (double)usual;
    const bool is_read = read_number(transfer, "R_ALIGNMENT", bounds, &bytes) ||
                         read_number(transfer, "ALIGNMENT", bounds, &bytes);
    const uint64_t nearest = bytes > 8 ? 16 : bytes > 4 ? 8 : 4;
    if (bytes == 0) {
        lack(transfer, SETTING(alignment), "the alignment",
             size_words(transfer->rules->alignment).text);
        return;
    }
    char *const words =
        (double)nearest == bytes
            ? string_format("%" PRIu64 "-byte alignment", nearest)
            : string_format("%" PRIu64 "-byte alignment, the nearest to %g that can be checked",
                            nearest, bytes);
    if (offer(transfer, SETTING(alignment), words, is_read ? NULL : built_into_driver))
        transfer->rules->alignment = nearest;
}

static void take_heap(Transfer *transfer) {
    const Range bounds = {1, 0x1p62};
    double bytes = (double)transfer->handout->interface->max_heap;
    const bool is_read = read_number(transfer, "MAX_DENSE_HEAP", bounds, &bytes) ||
                         read_number(transfer, "MAX_HEAP", bounds, &bytes) ||
                         read_number(transfer, "MAX_HEAP_SIZE", bounds, &bytes);
    if (bytes == 0)
        lack(transfer, SETTING(max_heap), "the heap's limit",
             size_words(transfer->rules->max_heap).text);
    else if (offer(transfer, SETTING(max_heap),
                   string_format("a heap of up to %s", size_words((uint64_t)bytes).text),
                   is_read ? NULL : built_into_driver))
        transfer->rules->max_heap = (uint64_t)bytes;
}

static void take_measures(Transfer *transfer) {
    const Interface *const interface = transfer->handout->interface;
    double bytes = (double)interface->util_floor;
    const bool is_read = read_number(transfer, "MEM_ALLOWANCE", (Range){1, 0x1p62}, &bytes) ||
                         read_number(transfer, "FREE_HEAP", (Range){1, 0x1p62}, &bytes);
    if (bytes > 0 &&
        offer(transfer, SETTING(util_floor),
              string_format("peak and heap count as %s at least", size_words((uint64_t)bytes).text),
              is_read ? NULL : built_into_driver))
        transfer->rules->util_floor = (uint64_t)bytes;
    if (interface->check_depth > 0 &&
        offer(transfer, SETTING(check_depth),
              string_format("%s after each request", interface->names[ROLE_CHECK]),
              built_into_driver))
        transfer->rules->check_depth = interface->check_depth;
    if (interface->max_globals > 0 && !setting_is_given(SETTING(max_globals), transfer->rules))
        transfer->rules->max_globals = interface->max_globals;
}

/* A file of the 2002 lab may keep pointers in four bytes. A low heap allows that. */
static void take_width(Transfer *transfer) {
    Handout *const handout = transfer->handout;
    const bool has_low_heap = platform_narrow_obstacle() == NULL;
    if (handout->m32 && has_low_heap && compiler_can_link_32_bits()) {
        if (!transfer->rules->m32)
            transfer->rules->m32 =
                offer(transfer, SETTING(m32), "a 32-bit program", handout->m32_origin);
    } else if (handout->m32) {
        strings_addf(&handout->report, "not taken: -m32, since this machine cannot build 32-bit "
                                       "programs (Debian: gcc-multilib)");
    }
    char *const memlib = handout_file(handout->folder, "memlib.c");
    const bool is_mapped_low = !transfer->rules->m32 && source_uses(source_of(memlib), "MAP_32BIT");
    const bool may_be_narrow = handout->makefile == NULL
                                   ? source_uses(source_of(handout->source), "team_t")
                                   : handout->m32;
    if ((is_mapped_low || (may_be_narrow && !transfer->rules->m32)) && has_low_heap &&
        !transfer->rules->low_heap && transfer->rules->max_heap <= 1 << 30 &&
        !setting_is_given(SETTING(m32), transfer->rules))
        transfer->rules->low_heap = offer(transfer, SETTING(low_heap), "a heap at a low address",
                                          is_mapped_low ? "from MAP_32BIT in memlib.c"
                                                        : "since the 2002 lab has 4-byte pointers");
}

static void take_cflags(Transfer *transfer) {
    Handout *const handout = transfer->handout;
    Text flags = {0};
    text_add(&flags, "%s", text_string(&handout->cflags));
    char *const origin = string_format("from %s", handout->makefile ? handout->makefile : "");
    if (handout->makefile == NULL)
        lack(transfer, SETTING(cflags), "a Makefile", "the usual flags");
    if (flags.length > 0 &&
        !offer(transfer, SETTING(cflags), string_format("the flags %s", flags.data), origin))
        text_free(&flags);
    /* The build hides the headers' MAX_HEAP, since that is a setting of the run. */
    if (!setting_is_given(SETTING(cflags), transfer->rules) &&
        source_uses(source_of(handout->source), "MAX_HEAP") &&
        !source_defines(source_of(handout->source), "MAX_HEAP") && defines(handout, "MAX_HEAP"))
        text_add(&flags, "%s-DMAX_HEAP=%" PRIu64, flags.length > 0 ? " " : "",
                 transfer->rules->max_heap);
    if (flags.length > 0)
        transfer->rules->cflags = text_take(&flags);
}

static void take_helpers(Transfer *transfer) {
    const Handout *const handout = transfer->handout;
    Strings names = {0};
    for (size_t i = 0; i < handout->helpers.count; i++)
        if (string_ends(handout->helpers.items[i], ".c"))
            strings_add(&names, path_name(handout->helpers.items[i]));
    char *const some = trace_name_some(&names);
    if (names.count > 0)
        strings_addf(&transfer->handout->report, "the helper file%s %s where needed, from %s",
                     plural(names.count), some, handout->makefile);
    strings_add_all(&transfer->rules->helpers, &handout->helpers);
}

/* Reads two macros as multiples of `unit`. The first may be missing, or NULL, for 0. */
static bool read_range(Transfer *transfer, const char *low, const char *high, Range bounds,
                       double unit, Range *range) {
    Range read = {0};
    if (low != NULL)
        read_number(transfer, low, bounds, &read.low);
    if (!read_number(transfer, high, bounds, &read.high))
        return false;
    if (read.low >= read.high) {
        strings_addf(&transfer->handout->report, "not read: %s in %s, since it is not above %g",
                     high, transfer->file, read.low);
        return false;
    }
    *range = (Range){read.low / unit, read.high / unit};
    return true;
}

static void take_util_score(Transfer *transfer, double points) {
    Range range = {0, 1};
    read_range(transfer, "MIN_SPACE", "MAX_SPACE", (Range){0, 1}, 1, &range);
    char *const origin = string_format("from %s", transfer->file);
    char *const words = string_format("%g points for utilization from %g%% to %g%%", points,
                                      100 * range.low, 100 * range.high);
    if (offer(transfer, SETTING(util_range), words, origin))
        transfer->rules->util_range = range;
    if (!setting_is_given(SETTING(util_points), transfer->rules))
        transfer->rules->util_points = points;
}

static void take_speed_score(Transfer *transfer, double points) {
    const Range any = {0, 1e15};
    Rules *const rules = transfer->rules;
    Range range = {0};
    const char *reference = NULL;
    if (!setting_is_given(SETTING(speed_points), transfer->rules))
        rules->speed_points = points;
    if (read_range(transfer, "MIN_SPEED_RATIO", "MAX_SPEED_RATIO", any, 1, &range))
        reference = "seglist";
    else if (read_range(transfer, NULL, "LIBC_MULTIPLIER", any, 1, &range))
        reference = "libc";
    else if (!read_range(transfer, "MIN_SPEED", "MAX_SPEED", any, 1000, &range) &&
             !read_range(transfer, "MIN_THROUGHPUT", "MAX_THROUGHPUT", any, 1, &range) &&
             !read_range(transfer, NULL, "AVG_LIBC_THRUPUT", any, 1000, &range)) {
        lack(transfer, SETTING(speed_range), "the speed that earns all points",
             "that of the base rules");
        return;
    }
    char *const origin = string_format("from %s", transfer->file);
    char *const words =
        string_format("%g points for speed from %g to %g %s%s", points, range.low, range.high,
                      reference != NULL ? "times that of " : "Kops", reference ? reference : "");
    const bool has_own = setting_is_given(SETTING(reference), transfer->rules);
    if (offer(transfer, has_own ? SETTING(reference) : SETTING(speed_range), words, origin)) {
        rules->speed_range = range;
        rules->reference = reference != NULL ? xstrdup(reference) : NULL;
        if (reference != NULL)
            strings_addf(&transfer->handout->report, "not taken: %s",
                         string_is(reference, "libc")
                             ? "the way its driver combines traces, so the score is an estimate"
                             : "the course's own reference allocator, for which seglist stands in");
    }
}

/* No macro tells the mean. A driver that takes another than the total names a variable for it, such
 * as tput_harm. Of ours, the harmonic mean is the nearest to a geometric one. */
static bool names_a_mean(const Source *driver) {
    static const char *const means[] = {"harm", "harmonic", "geom", "geometric"};
    for (size_t i = 0; i < driver->tokens.code_end; i++) {
        Strings parts = {0};
        if (driver->tokens.items[i].kind == TOKEN_NAME)
            strings_add_words(&parts, string_replace(driver->tokens.items[i].text, "_", " "));
        for (size_t n = 0; n < COUNT_OF(means); n++)
            if (strings_have(&parts, means[n]))
                return true;
    }
    return false;
}

static void take_speed_mean(Transfer *transfer) {
    char *const driver = handout_file(transfer->handout->folder, "mdriver.c");
    if (driver != NULL && !setting_is_given(SETTING(speed_mean), transfer->rules))
        transfer->rules->speed_mean = names_a_mean(source_of(driver)) ? MEAN_HARMONIC : MEAN_TOTAL;
}

/* Some courses have changed the formula in their driver, and left the old macros in config.h. */
static void check_formula(Handout *handout) {
    char *const driver = handout_file(handout->folder, "mdriver.c");
    if (defines(handout, "ALT_GRADING"))
        strings_add(&handout->report, "not taken: ALT_GRADING, which scores only the worse of "
                                      "utilization and speed, so the score is not the course's");
    else if (driver != NULL && defines(handout, "UTIL_WEIGHT") &&
             !source_uses(source_of(driver), "UTIL_WEIGHT"))
        strings_add(&handout->report, "not read: the formula in mdriver.c, which does not use "
                                      "UTIL_WEIGHT, so the score is not the course's");
}

static void take_score(Transfer *transfer) {
    const Handout *const handout = transfer->handout;
    const Rules *const rules = transfer->rules;
    double weight = 0, total = 100;
    if (transfer->is_checkpoint && !defines(handout, "MAX_SPACE_CHECKPOINT")) {
        lack(transfer, SETTING(util_range), "a checkpoint's score formula", "that of 2016");
        return;
    }
    read_number(transfer, transfer->is_checkpoint ? "POINTS_CHECKPOINT2" : "POINTS_FINAL",
                (Range){1, 1e6}, &total);
    if (!read_number(transfer, "UTIL_WEIGHT", (Range){0, 1}, &weight)) {
        if (!read_number(transfer, "MAX_SPACE", (Range){0, 1}, &weight) &&
            !read_number(transfer, "AVG_LIBC_THRUPUT", (Range){0, 1e15}, &weight)) {
            lack(transfer, SETTING(util_range), "a score formula", "that of the base rules");
            return;
        }
        weight = rules->util_points / fmax(1, rules->util_points + rules->speed_points);
    }
    const double util_points = round(total * weight * 1e6) / 1e6;
    take_util_score(transfer, util_points);
    take_speed_score(transfer, total - util_points);
    take_speed_mean(transfer);
    check_formula(transfer->handout);
}

const char *handout_base(const Handout *handout) {
    if (defines(handout, "MAX_SPEED_RATIO") || defines(handout, "MAX_DENSE_HEAP"))
        return "2016";
    if (defines(handout, "MAX_SPACE"))
        return "2013";
    return defines(handout, "AVG_LIBC_THRUPUT") ? "2002" : "default";
}

void handout_apply(Handout *handout, bool is_checkpoint, Rules *rules) {
    Transfer transfer = {handout, is_checkpoint, rules, NULL, NULL};
    take_alignment(&transfer);
    take_heap(&transfer);
    take_width(&transfer);
    take_cflags(&transfer);
    take_helpers(&transfer);
    take_measures(&transfer);
    take_score(&transfer);
}
