#include "diagnose/cure.h"

#include <signal.h>
#include <string.h>

#include "allocator/variant.h"
#include "diagnose/case.h"
#include "diagnose/messages.h"
#include "diagnose/mutants/samples.h"
#include "rules/handout/handout.h"
#include "rules/reader.h"
#include "rules/settings.h"
#include "source/source.h"
#include "sys/compiler.h"
#include "sys/files.h"
#include "sys/os/platform.h"
#include "sys/quote.h"

enum { NARROW_HEAP = 1 << 30 }; /* what is sure to fit below 4 GiB */
enum { ROOMY_HEAP = 256 << 20 };
enum { LUCKY_REQUESTS = 400 }; /* a longer trace says as much as a sample does */

static const uint64_t largest_heap = UINT64_C(1) << 40;
static const double stall_seconds = 0.3;

static const char no_asserts[] = "-DNDEBUG";

/* The settings that a cure may change, as this run has them. */
static Rules rules_in_force(const Diagnosis *diagnosis) {
    const BuildOptions *const options = &diagnosis->allocator->options;
    return (Rules){.alignment = options->alignment,
                   .m32 = options->m32,
                   .cflags = options->cflags != NULL ? xstrdup(options->cflags) : NULL,
                   .max_heap = diagnosis->setup.heap_limit,
                   .low_heap = diagnosis->setup.low_heap};
}

/* `flags` may be NULL. */
static bool has_flag(const char *flags, const char *flag) {
    Strings words = {0};
    strings_add_words(&words, flags != NULL ? flags : "");
    return strings_have(&words, flag);
}

bool cure_preempt(const Case *c, Failure *failure) {
    const Allocator *const allocator = c->diagnosis->allocator;
    const Trace *const trace = c->trace;
    const Progress at = c->fault->at;
    if (!allocator->lacks_realloc || c->fault->kind != FAILURE_EXIT || at.call != IN_REQUEST ||
        at.op >= trace->op_count || trace->ops[at.op].kind != OP_REALLOC)
        return false;
    const uint32_t line = trace->ops[at.op].line;
    const char *const name = allocator->interface->names[ROLE_REALLOC];
    char *const summary =
        name != NULL
            ? string_format("%s:%" PRIu32 ": the trace needs %s, which %s does not define",
                            trace->path, line, name, allocator->name)
            : string_format("%s:%" PRIu32 ": the trace needs realloc, which %s does not have",
                            trace->path, line, allocator->interface->course);
    *failure = failure_new(FAILURE_BUILD, summary, NULL);
    failure->line = line;
    return true;
}

/* Has the heap run out on a trace that no allocator could fit in it? */
static bool is_too_large(const Case *c) {
    return (c->fault->kind == FAILURE_OUT_OF_MEMORY || c->fault->refused > 0) &&
           !c->diagnosis->allocator->is_peer && !c->diagnosis->setup.variation.allows_null &&
           c->trace->peak_bytes > c->diagnosis->setup.heap_limit;
}

/* Could a block's layout be behind this? */
static bool may_be_layout(const Case *c) {
    return may_be_from_damage(c) && c->diagnosis->setup.variation.junk_bytes == 0 &&
           !is_too_large(c);
}

static bool may_have_short_pointers(const Case *c, Rules *rules) {
    if (rules->max_heap > NARROW_HEAP)
        rules->max_heap = NARROW_HEAP;
    /* The courses with names of their own are all 64-bit. */
    return may_be_layout(c) && !c->diagnosis->allocator->options.m32 &&
           c->diagnosis->allocator->interface->adapter == NULL &&
           sizeof(void *) > sizeof(uint32_t) && platform_narrow_obstacle() == NULL &&
           c->trace->peak_bytes <= NARROW_HEAP;
}

/* Each of these changes one setting, or is false if that could not help. */

static bool with_low_heap(const Case *c, Rules *rules) {
    rules->low_heap = true;
    return !c->diagnosis->setup.low_heap && may_have_short_pointers(c, rules);
}

static bool with_32_bits(const Case *c, Rules *rules) {
    rules->m32 = true;
    return may_have_short_pointers(c, rules) && compiler_can_link_32_bits();
}

static bool with_other_alignment(const Case *c, Rules *rules) {
    const Allocator *const allocator = c->diagnosis->allocator;
    const unsigned usual = allocator->options.alignment;
    rules->alignment = usual == 8 ? 16 : 8;
    if (usual != 8 && c->fault->kind == FAILURE_MISALIGNED)
        return true;
    return may_be_layout(c) &&
           has_flag(allocator->command, string_format("-DALIGNMENT=%u", usual)) &&
           source_uses(source_of(allocator->source), "ALIGNMENT");
}

static bool without_asserts(const Case *c, Rules *rules) {
    const Allocator *const allocator = c->diagnosis->allocator;
    const Source *const source = source_of(allocator->source);
    const char *const others = rules->cflags;
    rules->cflags =
        others != NULL ? string_format("%s %s", others, no_asserts) : xstrdup(no_asserts);
    return !has_flag(allocator->command, no_asserts) &&
           (c->fault->signal == SIGABRT || source_uses(source, "NDEBUG") ||
            (c->fault->kind == FAILURE_TIMEOUT && source_uses(source, "assert")));
}

static bool with_larger_heap(const Case *c, Rules *rules) {
    const Diagnosis *const diagnosis = c->diagnosis;
    uint64_t peak = c->trace->peak_bytes, limit = ROOMY_HEAP;
    for (size_t i = 0; i < diagnosis->trace_count; i++)
        peak = diagnosis->traces[i].peak_bytes > peak ? diagnosis->traces[i].peak_bytes : peak;
    while (limit / 3 < peak && limit < largest_heap)
        limit *= 2;
    const bool is_larger = limit > rules->max_heap && limit > peak;
    rules->max_heap = limit;
    return is_larger && (c->fault->refused > 0 || is_too_large(c)) &&
           (!(rules->m32 || rules->low_heap) || limit <= NARROW_HEAP);
}

static bool passes(const Allocator *allocator, const Setup *setup, const Trace *trace) {
    const Outcome outcome = replay_check(allocator, setup, trace);
    return !outcome_failed(&outcome);
}

static bool passes_sample(const Allocator *allocator, Setup setup) {
    Trace sample = samples_plain();
    setup.request_timeout = stall_seconds;
    const bool has_passed = passes(allocator, &setup, &sample);
    trace_free(&sample);
    return has_passed;
}

/* If so, a failure that goes away with 4-byte pointers has most likely just moved. */
static bool survives_wide_pointers(const Case *c) {
    return passes_sample(c->diagnosis->allocator, retry_setup(c));
}

/* If so, a harmless build passes for that reason, and says nothing of a setting. */
static bool is_cured_by_stand_ins(const Case *c) {
    const Allocator *const harmless =
        allocator_variant(c->diagnosis->allocator, (Variant){.harmless = true});
    const Setup setup = retry_setup(c);
    return harmless == NULL || passes(harmless, &setup, c->trace);
}

/* NULL if there is none that can tell anything. The flags of `rules` start with the usual ones. */
static const Allocator *built_for(const Case *c, const Rules *rules) {
    const Allocator *const usual = c->diagnosis->allocator;
    const size_t kept = usual->options.cflags != NULL ? strlen(usual->options.cflags) : 0;
    const bool has_more_flags = rules->cflags != NULL && rules->cflags[kept] != '\0';
    const Allocator *const other =
        allocator_variant(usual, (Variant){.alignment = (unsigned)rules->alignment,
                                           .m32 = rules->m32,
                                           .cflags = has_more_flags ? rules->cflags + kept : NULL});
    if (other == NULL || other == usual)
        return other;
    return replay_is_possible(other) && !(other->has_stand_ins && is_cured_by_stand_ins(c)) ? other
                                                                                            : NULL;
}

/* The setting by which these rules make pointers fit in 4 bytes, or NULL. */
static const Setting *narrowing_setting(const Diagnosis *diagnosis, const Rules *rules) {
    const Rules usual = rules_in_force(diagnosis);
    return rules->m32 != usual.m32             ? SETTING(m32)
           : rules->low_heap != usual.low_heap ? SETTING(low_heap)
                                               : NULL;
}

/* Is it the cure? Every trace is replayed, however long that takes, so that no hint depends on the
 * load. */
static bool try_rules(const Case *c, const Rules *rules) {
    Diagnosis *const diagnosis = c->diagnosis;
    Cure *const cure = &diagnosis->cure;
    const Allocator *const allocator = built_for(c, rules);
    Setup setup = diagnosis->setup;
    setup.heap_limit = rules->max_heap;
    setup.low_heap = rules->low_heap;
    setup.echo = false;
    setup.deadline = 0;
    Setup first = setup;
    if (c->fault->kind != FAILURE_TIMEOUT || c->outcome->stalled)
        first.request_timeout = stall_seconds;
    if (allocator == NULL || !passes(allocator, &first, c->trace))
        return false;
    for (size_t i = 0; i < diagnosis->trace_count; i++) {
        if (&diagnosis->traces[i] == c->trace || passes(allocator, &setup, &diagnosis->traces[i]))
            continue;
        if (cure->partly == NULL)
            cure->partly = narrowing_setting(diagnosis, rules);
        return false;
    }
    /* With 4-byte pointers a wild address can wrap around, and a short trace then passes by luck.
     */
    if (narrowing_setting(diagnosis, rules) != NULL && c->trace->op_count < LUCKY_REQUESTS &&
        !passes_sample(allocator, setup))
        return false;
    cure->is_found = true;
    cure->rules = *rules;
    return true;
}

/* Does the cure change this setting? */
static bool cure_changes(const Diagnosis *diagnosis, const Setting *setting) {
    const Rules usual = rules_in_force(diagnosis);
    return diagnosis->cure.is_found && setting_differs(setting, &usual, &diagnosis->cure.rules);
}

static bool cure_turns_asserts_off(const Diagnosis *diagnosis) {
    return cure_changes(diagnosis, SETTING(cflags)) &&
           has_flag(diagnosis->cure.rules.cflags, no_asserts);
}

/* Have these rules all that the cure changes? */
static bool contain_cure(const Diagnosis *diagnosis, const Rules *rules) {
    for (const Setting *setting = settings; setting < settings + setting_count; setting++)
        if (setting != SETTING(cflags) && cure_changes(diagnosis, setting) &&
            setting_differs(setting, &diagnosis->cure.rules, rules))
            return false;
    return diagnosis->cure.is_found &&
           (!cure_turns_asserts_off(diagnosis) || has_flag(rules->cflags, no_asserts));
}

/* Names the handout: beside a cure that it asks for too, or as the cure if all of it is needed. */
static void try_rules_of_handout(const Case *c, const Rules *course, const char *folder) {
    Diagnosis *const diagnosis = c->diagnosis;
    Cure *const cure = &diagnosis->cure;
    const Rules usual = rules_in_force(diagnosis);
    Rules wanted = usual;
    wanted.alignment = course->alignment;
    wanted.m32 |= course->m32;
    wanted.cflags = usual.cflags != NULL ? usual.cflags : course->cflags;
    wanted.max_heap = course->max_heap > usual.max_heap ? course->max_heap : usual.max_heap;
    const bool may_help = *rules_change_as_lines(&usual, &wanted) != '\0';
    wanted.max_heap = course->max_heap; /* a smaller one cures nothing, but it has to be enough */
    if (contain_cure(diagnosis, course) ||
        (cure->needs_handout = may_help && try_rules(c, &wanted)))
        cure->handout = folder;
}

/* Not under grading, where the folder is the student's. */
static void try_handout_beside(const Case *c) {
    const char *const source = c->diagnosis->allocator->source;
    char *const folder = path_folder(source);
    Handout handout;
    Rules rules;
    if (c->diagnosis->setup.confined || !handout_is_in(folder) ||
        !handout_open(&handout, folder, source, &(Error){0}) ||
        !rules_read(&rules, handout_base(&handout), &(Error){0}))
        return;
    rules.given = 0;
    handout_apply(&handout, false, &rules);
    try_rules_of_handout(c, &rules, folder);
}

void cure_find(Case *c) {
    /* A file for the 2002 lab may need its 8-byte alignment and another setting too. */
    static const struct {
        bool (*change)(const Case *, Rules *);
        bool aligns_to_8;
    } changes[] = {{with_other_alignment, false}, {with_low_heap, false},    {with_32_bits, false},
                   {without_asserts, false},      {with_larger_heap, false}, {with_low_heap, true},
                   {with_32_bits, true},          {without_asserts, true}};
    Diagnosis *const diagnosis = c->diagnosis;
    Cure *const cure = &diagnosis->cure;
    const Allocator *const allocator = diagnosis->allocator;
    /* A checked replay passes already where only a timed one fails. */
    if (cure->is_unwanted || allocator->source == NULL || allocator->options.sanitize ||
        c->fault->at.call == IN_TIMING)
        return;
    const Rules usual = rules_in_force(diagnosis);
    for (unsigned i = 0; i < COUNT_OF(changes) && !cure->is_found; i++) {
        Rules rules = usual;
        if (changes[i].aligns_to_8)
            rules.alignment = 8;
        if ((cure->tried & 1U << i) != 0 || (changes[i].aligns_to_8 && usual.alignment <= 8) ||
            !changes[i].change(c, &rules))
            continue;
        cure->tried |= 1U << i;
        cure->has_short_pointers = try_rules(c, &rules) &&
                                   narrowing_setting(diagnosis, &rules) != NULL &&
                                   !survives_wide_pointers(c);
    }
    if ((cure->tried & 1U << COUNT_OF(changes)) == 0)
        try_handout_beside(c);
    cure->tried |= 1U << COUNT_OF(changes);
}

const char *cure_cause(const Case *c) {
    if (is_too_large(c))
        return "The trace needs more than the heap's limit, whatever the allocator does. Raise it "
               "with --max-heap.";
    const Cure *const cure = &c->diagnosis->cure;
    if (cure->handout != NULL && !cure->needs_handout &&
        cure_changes(c->diagnosis, SETTING(alignment)))
        return "The file is written for its handout's alignment, and this run has another.";
    if (!cure->has_short_pointers)
        return NULL;
    return cure->rules.low_heap
               ? "The allocator keeps pointers in 4 bytes, which cuts them short."
               : "The allocator assumes that a pointer or a size_t takes 4 bytes; here they take "
                 "8, so its links or tags outgrow the room that it leaves them.";
}

bool cure_blames_short_pointers(const Case *c) {
    return !is_too_large(c) && cure_changes(c->diagnosis, SETTING(low_heap));
}

bool cure_blames_asserts(const Case *c) {
    return c->fault->signal == SIGABRT && cure_turns_asserts_off(c->diagnosis);
}

static bool casts_pointers_short(const Allocator *allocator) {
    const char *log = allocator->log;
    for (CompilerMessage warning; message_next(&log, &warning);)
        if (string_ends(warning.option, "pointer-to-int-cast")) /* clang has one for void * too */
            return true;
    return false;
}

static const char *cure_effect(const Diagnosis *diagnosis) {
    return cure_changes(diagnosis, SETTING(low_heap)) ? "puts the heap at a low address"
           : cure_changes(diagnosis, SETTING(m32))    ? "builds it as a 32-bit program"
           : cure_changes(diagnosis, SETTING(cflags)) ? "turns asserts off"
           : cure_changes(diagnosis, SETTING(max_heap))
               ? "lets the heap grow further"
               : string_format("asks for %" PRIu64 "-byte alignment",
                               diagnosis->cure.rules.alignment);
}

static void add_cure(Text *out, const Diagnosis *diagnosis) {
    const Cure *const cure = &diagnosis->cure;
    const Rules usual = rules_in_force(diagnosis);
    Text folder = {0};
    if (cure->handout != NULL)
        quote_shell(&folder, cure->handout);
    if (cure->needs_handout)
        add_fact(out, "Works", "with --handout %s in place of other settings, which here means %s",
                 text_string(&folder), rules_change_as_flags(&usual, &cure->rules, " "));
    else
        add_fact(out, "Works", "with %s, which %s%s%s",
                 rules_change_as_flags(&usual, &cure->rules, " and "), cure_effect(diagnosis),
                 cure->handout != NULL ? "; so does --handout " : "", text_string(&folder));
}

void cure_add_hint(Text *out, const Case *c) {
    const Diagnosis *const diagnosis = c->diagnosis;
    const Cure *const cure = &diagnosis->cure;
    if (is_too_large(c))
        add_fact(out, "Limit", "no allocator fits this trace in %s: it has %s live at its peak",
                 size_words(diagnosis->setup.heap_limit).text,
                 size_words(c->trace->peak_bytes).text);
    if (cure->is_found)
        add_cure(out, diagnosis);
    else if (cure->partly == NULL && c->thorough && !diagnosis->setup.low_heap &&
             !diagnosis->allocator->options.m32 && casts_pointers_short(diagnosis->allocator))
        add_fact(out, "Also",
                 "The file casts pointers to a smaller type. If it was written for a 32-bit "
                 "handout, look for its bugs with --low-heap, or with --m32 (%s).",
                 platform_narrow_obstacle() != NULL ? "both need Linux"
                                                    : "Debian: gcc-multilib, qemu-user");
    else if (cure->partly != NULL && c->thorough)
        add_fact(out, "Also",
                 "With %s some traces pass that fail without it, but not all, so the "
                 "allocator may also assume 4-byte pointers.",
                 cure->partly->flag);
}

char *cure_lines(const Diagnosis *diagnosis) {
    const Rules usual = rules_in_force(diagnosis);
    return diagnosis->cure.is_found ? rules_change_as_lines(&usual, &diagnosis->cure.rules) : NULL;
}
