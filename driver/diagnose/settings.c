#include "diagnose/settings.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "allocator/variant.h"
#include "diagnose/mutants/samples.h"
#include "rules/code.h"
#include "rules/handout/handout.h"
#include "source/file.h"
#include "sys/files.h"
#include "sys/os/platform.h"
#include "sys/quote.h"

enum { NARROW_HEAP = 1 << 30 }; /* what is sure to fit below 4 GiB */
enum { ROOMY_HEAP = 256 << 20 };

static const uint64_t largest_heap = UINT64_C(1) << 40;
static const double stall_seconds = 0.3;

/* Other conditions, and what to say if every trace passes under them. */
typedef struct {
    BuildOptions options;
    Setup setup;
    Text flags, rule, cflags;
    const char *cause;
    const char *narrow_flag; /* if it gives 4-byte pointers a chance */
} Attempt;

bool settings_preempt(const Diagnosis *diagnosis, const Trace *trace, const Outcome *outcome,
                      Failure *failure) {
    const Allocator *const allocator = diagnosis->allocator;
    const Progress at = outcome->fault.at;
    if (!allocator->lacks_realloc || outcome->fault.kind != ERROR_EXIT || at.call != IN_REQUEST ||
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
    *failure = failure_of_run(ERROR_BUILD, summary, NULL);
    failure->line = line;
    return true;
}

static bool is_too_large(const Case *c) {
    return !c->diagnosis->allocator->is_peer && !c->diagnosis->setup.variation.allows_null &&
           c->trace->peak_bytes > c->diagnosis->setup.heap_limit;
}

/* Could a block's layout be behind this? */
static bool may_be_layout(const Case *c) {
    const Fault *const fault = c->fault;
    return c->outcome->pass == 1 && fault->at.call != IN_TIMING && fault->signal != SIGSYS &&
           c->diagnosis->setup.variation.junk_bytes == 0 && fault->kind != ERROR_NOT_ZEROED &&
           fault->kind != ERROR_INIT_FAILED &&
           (fault->kind != ERROR_TIMEOUT || c->outcome->stalled) && !is_too_large(c);
}

static bool narrow_the_heap(const Case *c, Attempt *attempt) {
    attempt->setup.low_heap = true;
    if (attempt->setup.heap_limit > NARROW_HEAP)
        attempt->setup.heap_limit = NARROW_HEAP;
    /* The courses with names of their own are all 64-bit. */
    return may_be_layout(c) && !attempt->options.m32 &&
           c->diagnosis->allocator->interface->adapter == NULL &&
           sizeof(void *) > sizeof(uint32_t) && platform_narrow_obstacle() == NULL &&
           c->trace->peak_bytes <= NARROW_HEAP;
}

/* Each of these changes one setting, or is false if that could not help. */

static bool with_low_heap(const Case *c, Attempt *attempt) {
    attempt->narrow_flag = "--low-heap";
    attempt->cause = "The allocator keeps pointers in 4 bytes, which cuts them short.";
    text_add(&attempt->flags, "--low-heap, which puts the heap at a low address");
    text_add(&attempt->rule, "low_heap = yes");
    return !attempt->setup.low_heap && narrow_the_heap(c, attempt);
}

static bool with_32_bits(const Case *c, Attempt *attempt) {
    attempt->narrow_flag = "--m32";
    attempt->cause = "The allocator assumes that a pointer or a size_t takes 4 bytes; here they "
                     "take 8, so its links or tags outgrow the room that it leaves them.";
    text_add(&attempt->flags, "--m32, which builds it as a 32-bit program");
    text_add(&attempt->rule, "m32 = yes");
    const bool may_help = narrow_the_heap(c, attempt);
    attempt->options.m32 = true;
    return may_help && build_is_possible(&attempt->options);
}

static bool source_mentions(const Allocator *allocator, const char *word) {
    Text text = {0};
    return source_read(allocator->source, &text, &(Error){0}) &&
           strstr(text_string(&text), word) != NULL;
}

static bool with_other_alignment(const Case *c, Attempt *attempt) {
    const Allocator *const allocator = c->diagnosis->allocator;
    const bool is_raised = attempt->options.alignment == 8;
    attempt->options.alignment = is_raised ? 16 : 8;
    text_add(&attempt->flags, "--align %u, which asks for %u-byte alignment",
             attempt->options.alignment, attempt->options.alignment);
    text_add(&attempt->rule, "alignment = %u", attempt->options.alignment);
    if (!is_raised && c->fault->kind == ERROR_MISALIGNED)
        return true;
    return may_be_layout(c) && strstr(allocator->command, "-DALIGNMENT=") != NULL &&
           source_mentions(allocator, "ALIGNMENT");
}

static bool without_asserts(const Case *c, Attempt *attempt) {
    const char *const others = attempt->options.cflags != NULL ? attempt->options.cflags : "";
    text_add(&attempt->cflags, "%s%s-DNDEBUG", others, *others != '\0' ? " " : "");
    attempt->options.cflags = attempt->cflags.data;
    text_add(&attempt->flags, "CFLAGS=-DNDEBUG, which turns asserts off");
    text_add(&attempt->rule, "cflags = %s", attempt->cflags.data);
    const Allocator *const allocator = c->diagnosis->allocator;
    return strstr(allocator->command, "-DNDEBUG") == NULL &&
           (c->fault->signal == SIGABRT || source_mentions(allocator, "NDEBUG") ||
            (c->fault->kind == ERROR_TIMEOUT && source_mentions(allocator, "assert")));
}

static bool with_larger_heap(const Case *c, Attempt *attempt) {
    const Diagnosis *const diagnosis = c->diagnosis;
    uint64_t peak = c->trace->peak_bytes, limit = ROOMY_HEAP;
    for (size_t i = 0; i < diagnosis->trace_count; i++)
        peak = diagnosis->traces[i].peak_bytes > peak ? diagnosis->traces[i].peak_bytes : peak;
    while (limit / 3 < peak && limit < largest_heap)
        limit *= 2;
    const bool is_in_gib = limit >= NARROW_HEAP;
    char *const size =
        string_format("%" PRIu64 "%s", limit >> (is_in_gib ? 30 : 20), is_in_gib ? "G" : "M");
    text_add(&attempt->flags, "--max-heap %s, which lets the heap grow further", size);
    text_add(&attempt->rule, "max_heap = %s", size);
    const bool is_larger = limit > attempt->setup.heap_limit && limit > peak;
    const bool is_narrow = attempt->options.m32 || attempt->setup.low_heap;
    attempt->setup.heap_limit = limit;
    return is_larger && (c->fault->refused > 0 || is_too_large(c)) &&
           (!is_narrow || limit <= NARROW_HEAP);
}

static bool passes(const Allocator *allocator, const Setup *setup, const Trace *trace) {
    const Outcome outcome = replay_check(allocator, setup, trace);
    return !outcome_failed(&outcome);
}

/* If so, a failure that goes away with 4-byte pointers has most likely just moved. */
static bool survives_wide_pointers(const Case *c) {
    Trace sample = samples_plain();
    Setup setup = retry_setup(c);
    setup.request_timeout = stall_seconds;
    const bool survives = passes(c->diagnosis->allocator, &setup, &sample);
    trace_free(&sample);
    return survives;
}

/* Every trace is replayed, however long that takes, so that no hint depends on the load. */
static void try_on_traces(const Case *c, const Attempt *attempt, const Allocator *allocator) {
    Diagnosis *const diagnosis = c->diagnosis;
    Cure *const cure = &diagnosis->cure;
    Setup first = attempt->setup;
    if (c->fault->kind != ERROR_TIMEOUT || c->outcome->stalled)
        first.request_timeout = stall_seconds;
    if (!passes(allocator, &first, c->trace))
        return;
    bool all = true;
    for (size_t i = 0; all && i < diagnosis->trace_count; i++)
        all = &diagnosis->traces[i] == c->trace ||
              passes(allocator, &attempt->setup, &diagnosis->traces[i]);
    if (!all) {
        cure->partly = cure->partly != NULL ? cure->partly : attempt->narrow_flag;
        return;
    }
    cure->is_found = true;
    cure->cause = attempt->narrow_flag != NULL && survives_wide_pointers(c) ? NULL : attempt->cause;
    snprintf(cure->flags, sizeof cure->flags, "%s", text_string(&attempt->flags));
    snprintf(cure->rule, sizeof cure->rule, "%s", text_string(&attempt->rule));
    diagnosis->mode_cures_all = cure->cause != NULL;
}

/* If so, a harmless build passes for that reason, and says nothing of a setting. */
static bool is_cured_by_stand_ins(const Case *c) {
    const Allocator *const harmless = allocator_variant(c->diagnosis->allocator, (Variant){.harmless = true});
    const Setup setup = retry_setup(c);
    return harmless == NULL || passes(harmless, &setup, c->trace);
}

static void try_attempt(const Case *c, const Attempt *attempt) {
    const Allocator *const usual = c->diagnosis->allocator;
    const BuildOptions *const options = &attempt->options;
    if (options->m32 == usual->options.m32 && options->alignment == usual->options.alignment &&
        options->cflags == usual->options.cflags) {
        try_on_traces(c, attempt, usual);
        return;
    }
    Allocator other;
    if (allocator_open_unasked(&other, usual->source, options) && replay_is_possible(&other) &&
        (!other.has_stand_ins || !is_cured_by_stand_ins(c)) &&
        (!attempt->setup.confined || code_can_be_confined(&other.objects)))
        try_on_traces(c, attempt, &other);
}

static Attempt attempt_as_usual(const Diagnosis *diagnosis) {
    Attempt attempt = {.options = diagnosis->allocator->options, .setup = diagnosis->setup};
    attempt.setup.echo = false;
    attempt.setup.deadline = 0;
    return attempt;
}

/* Takes the handout's settings, and notes those that differ as flags and as lines of rules. */
static void adopt_rules(Attempt *attempt, const Rules *rules, Text *flags) {
    BuildOptions *const options = &attempt->options;
    if (rules->alignment != options->alignment) {
        text_add(flags, " --align %" PRIu64, rules->alignment);
        text_add(&attempt->rule, "alignment = %" PRIu64 "\n", rules->alignment);
    }
    if (rules->m32 && !options->m32) {
        text_add(flags, " --m32");
        text_add(&attempt->rule, "m32 = yes\n");
    }
    if (rules->max_heap > attempt->setup.heap_limit) {
        text_add(flags, " --max-heap %" PRIu64, rules->max_heap);
        text_add(&attempt->rule, "max_heap = %" PRIu64 "\n", rules->max_heap);
    }
    if (rules->cflags != NULL && options->cflags == NULL) {
        text_add(flags, " CFLAGS='%s'", rules->cflags);
        text_add(&attempt->rule, "cflags = %s\n", rules->cflags);
        options->cflags = rules->cflags;
    }
    text_cut(&attempt->rule, attempt->rule.length - (attempt->rule.length > 0));
    options->alignment = (unsigned)rules->alignment;
    options->m32 |= rules->m32;
    attempt->setup.heap_limit = rules->max_heap;
}

/* Names the handout: beside a cure that it asks for too, or as the cure if all of it is needed. */
static void try_rules_of_handout(const Case *c, const Rules *rules, const char *folder) {
    Cure *const cure = &c->diagnosis->cure;
    Attempt attempt = attempt_as_usual(c->diagnosis);
    Text means = {0};
    adopt_rules(&attempt, rules, &means);
    text_add(&attempt.flags, "--handout ");
    quote_shell(&attempt.flags, folder);
    const char *const wanted = text_string(&attempt.rule);
    const bool is_alignment = string_starts(cure->rule, "alignment");
    const bool agrees =
        cure->is_found && (strstr(wanted, cure->rule) != NULL ||
                           (strstr(cure->rule, "NDEBUG") && strstr(wanted, "-DNDEBUG")));
    if (agrees) {
        const size_t used = strlen(cure->flags);
        snprintf(cure->flags + used, sizeof cure->flags - used, "; so does %s", attempt.flags.data);
    } else if (means.length > 0) {
        text_add(&attempt.flags, " in place of other settings, which here means%s", means.data);
        attempt.cause = cure->cause;
        try_attempt(c, &attempt);
    }
    if (agrees && is_alignment) {
        cure->cause = "The file is written for its handout's alignment, and this run has another.";
        c->diagnosis->mode_cures_all = true;
    }
    text_free(&attempt.flags), text_free(&attempt.rule);
}

/* Not under grading, where the folder is the student's. */
static void try_handout_beside(const Case *c) {
    const Diagnosis *const diagnosis = c->diagnosis;
    const char *const source = diagnosis->allocator->source;
    char *const folder = path_folder(source);
    Handout handout;
    Rules rules;
    if (!diagnosis->setup.confined &&
        (diagnosis->flags == NULL || strstr(diagnosis->flags, "--handout") == NULL) &&
        handout_is_in(folder) && handout_open(&handout, folder, source, &(Error){0})) {
        if (rules_read(&rules, handout_base(&handout), &(Error){0})) {
            handout_apply(&handout, false, &rules);
            try_rules_of_handout(c, &rules, folder);
        }
    }
}

/* A file for the 2002 lab may need its 8-byte alignment and another setting too. */
static bool with_narrow_alignment(Attempt *attempt) {
    const bool is_wide = attempt->options.alignment > 8;
    attempt->options.alignment = 8;
    text_add(&attempt->flags, "--align 8 and ");
    text_add(&attempt->rule, "alignment = 8\n");
    return is_wide;
}

void retry_modes(Case *c) {
    static const struct {
        bool (*change)(const Case *, Attempt *);
        bool is_narrow;
    } changes[] = {{with_other_alignment, false}, {with_low_heap, false},    {with_32_bits, false},
                   {without_asserts, false},      {with_larger_heap, false}, {with_low_heap, true},
                   {with_32_bits, true},          {without_asserts, true}};
    Diagnosis *const diagnosis = c->diagnosis;
    Cure *const cure = &diagnosis->cure;
    const Allocator *const allocator = diagnosis->allocator;
    /* A checked replay passes already where only a timed one fails. */
    if (diagnosis->modes_tried || allocator->source == NULL || allocator->options.sanitize ||
        c->fault->at.call == IN_TIMING)
        return;
    for (unsigned i = 0; i < COUNT_OF(changes) && !cure->is_found; i++) {
        Attempt attempt = attempt_as_usual(diagnosis);
        if ((cure->tried & 1U << i) == 0 &&
            (!changes[i].is_narrow || with_narrow_alignment(&attempt)) &&
            changes[i].change(c, &attempt)) {
            cure->tried |= 1U << i;
            try_attempt(c, &attempt);
        }
        text_free(&attempt.flags), text_free(&attempt.rule), text_free(&attempt.cflags);
    }
    if ((cure->tried & 1U << COUNT_OF(changes)) == 0)
        try_handout_beside(c);
    cure->tried |= 1U << COUNT_OF(changes);
}

const char *settings_cause(const Case *c) {
    if (is_too_large(c))
        return "The trace needs more than the heap's limit, whatever the allocator does. Raise it "
               "with --max-heap.";
    return c->diagnosis->cure.cause;
}

bool settings_blame_short_pointers(const Case *c) {
    return !is_too_large(c) && strstr(c->diagnosis->cure.rule, "low_heap") != NULL;
}

bool settings_blame_asserts(const Case *c) {
    return c->fault->signal == SIGABRT && strstr(c->diagnosis->cure.rule, "-DNDEBUG") != NULL;
}

void settings_add_hint(Text *out, const Case *c) {
    const Diagnosis *const diagnosis = c->diagnosis;
    const Cure *const cure = &diagnosis->cure;
    if (is_too_large(c))
        add_fact(out, "Limit", "no allocator fits this trace in %s: it has %s live at its peak",
                 size_words(diagnosis->setup.heap_limit).text,
                 size_words(c->trace->peak_bytes).text);
    if (cure->is_found)
        add_fact(out, "Works", "with %s", cure->flags);
    else if (cure->partly == NULL && c->thorough && !diagnosis->setup.low_heap &&
             !diagnosis->allocator->options.m32 &&
             strstr(diagnosis->allocator->log, "int-cast") != NULL)
        add_fact(out, "Also",
                 "The file casts pointers to a smaller type. If it was written for a 32-bit "
                 "handout, look for its bugs with --low-heap, or with --m32 (%s).",
                 platform_narrow_obstacle() != NULL ? "both need Linux"
                                                    : "Debian: gcc-multilib, qemu-user");
    else if (cure->partly != NULL && c->thorough)
        add_fact(out, "Also",
                 "With %s some traces pass that fail without it, but not all, so the "
                 "allocator may also assume 4-byte pointers.",
                 cure->partly);
}

char *settings_line(const Diagnosis *diagnosis) {
    return *diagnosis->cure.rule != '\0' ? xstrdup(diagnosis->cure.rule) : NULL;
}
