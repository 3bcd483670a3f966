/* Finds the suspects of a failure, within a few seconds for all failures of one allocator: shrinks
 * the trace, watches the heap break, and tries edits. */
#include <stdlib.h>

#include "diagnose/case.h"
#include "diagnose/evidence/leads.h"
#include "diagnose/mutants/samples.h"
#include "diagnose/settings.h"
#include "heap/infer.h"
#include "rules/code.h"
#include "sys/order.h"

enum { LISTED_REQUESTS = 16, BLOCKS_PER_CALL = 200000, BLOCKS_PER_REQUEST = 200 };

static const double first_seconds = 3.9, all_seconds = 4.7;
static const double shrink_seconds = 0.8, watch_seconds = 0.5, later_seconds = 0.15;

struct Inquiry {
    double spent;
    Study study;
    Allocator observed;
    bool is_observed;
    Tags tags;
    unsigned habits; /* the rules that are not this file's */
    double *hints;
    Remedies remedies;
    Failure first; /* its suspects alone */
    Strings named; /* the functions that earlier reports have named */
};

static Setup setup_for(const Case *c, double seconds) {
    Setup setup = c->diagnosis->setup;
    setup.echo = false;
    setup.depth = c->fault->at.call == IN_CHECKHEAP ? CHECK_HEAP : CHECK_PAYLOADS;
    setup.request_timeout = 0.3;
    setup.deadline = meter_seconds() + fmin(seconds, setup_time_left(&setup) / 2);
    return setup;
}

static void observe(Inquiry *inquiry, const Case *c, const Setup *setup) {
    Allocator plain = *c->diagnosis->allocator;
    plain.options.limits.seconds = fmax(setup_time_left(setup), 0.01);
    inquiry->is_observed = replay_open_observed(&inquiry->observed, &plain, true) &&
                           (!setup->confined || code_can_be_confined(&inquiry->observed.objects));
    Setup probing = *setup;
    probing.block_limit = BLOCKS_PER_CALL;
    if (!inquiry->is_observed)
        return;
    inquiry->tags = tags_infer(&inquiry->observed, &probing);
    /* Where the allocator has a whole segment, the break says nothing of its blocks. */
    inquiry->habits = plain.interface->owns_segment ? 1U << RULE_SIZES | 1U << RULE_HEAP_END : 0;
    Trace sample = samples_plain();
    Journal journal;
    probing.deadline = fmin(probing.deadline, meter_seconds() + later_seconds);
    if (journal_open(&journal, &inquiry->observed, &probing, &sample, 1, inquiry->tags,
                     inquiry->habits))
        inquiry->habits = finding_habits(&journal);
    /* A second replay fails on what the first has left, and that may well be an unset word. */
    if (c->outcome->pass == 2)
        inquiry->habits &= ~(1U << RULE_UNSET);
    journal_close(&journal);
    trace_free(&sample);
}

/* The journal must be closed. */
static Finding watch(const Inquiry *inquiry, const Case *c, const Trace *trace, double seconds,
                     Journal *journal) {
    Setup setup = setup_for(c, seconds);
    setup.block_limit = BLOCKS_PER_CALL + BLOCKS_PER_REQUEST * (uint64_t)trace->slot_count;
    setup.heap_limit =
        trace == &inquiry->study.small ? inquiry->study.setup.heap_limit : setup.heap_limit;
    *journal = (Journal){0};
    if (!inquiry->is_observed || !journal_open(journal, &inquiry->observed, &setup, trace,
                                               c->outcome->pass, inquiry->tags, inquiry->habits))
        return (Finding){0};
    if (setup_time_left(&setup) <= 0) /* that is no fault of the allocator's */
        journal->outcome.fault = (Fault){.at.op = NO_OP - 1};
    return finding_of(journal);
}

static Outcome replay_small(const Case *c, const Trace *small) {
    Setup setup = setup_for(c, watch_seconds);
    setup.request_timeout = 0.05;
    setup.is_trace_public |= small->op_count <= LISTED_REQUESTS;
    Outcome outcome =
        replay(c->diagnosis->allocator, &setup, small, (Replay){.pass = c->outcome->pass});
    if (setup_time_left(&setup) <= 0)
        outcome.fault.kind = ERROR_NONE;
    return outcome;
}

/* Where the prints of the whole trace are hidden, those of the short one take their place. */
static void add_small_trace(Text *out, const Case *c, const Study *study, bool is_cited) {
    const bool has_requests = c->fault->at.op != NO_OP || c->outcome->pass == 2;
    const Trace *const small = has_requests ? &study->small : &(Trace){.slot_count = 1};
    const Outcome outcome = replay_small(c, small);
    const bool fails = outcome.fault.kind == c->fault->kind;
    Text list = {0};
    for (size_t i = 0; i < small->op_count && small->op_count <= LISTED_REQUESTS; i++) {
        text_add(&list, "%s`", i > 0 ? ", " : ": ");
        trace_add_request(&list, small, i);
        text_add(&list, "`");
    }
    if (has_requests)
        add_fact(out, fails ? "Shrunk to" : "Studied on", "%zu request%s%s%s", small->op_count,
                 plural(small->op_count), text_string(&list),
                 is_cited ? " (the offsets and ids above are this trace's)" : "");
    if (fails && setup_hides_prints(&c->diagnosis->setup))
        add_prints(out, "Printed", outcome.prints);
    text_free(&list);
}

static void add_breakage(Text *out, const Case *c, Journal *journal, const Finding *finding,
                         Breakage whole) {
    const uint64_t op = finding->broken.op;
    Case small = {.trace = journal->trace};
    Text words = {0};
    if (!finding->broken.is_known)
        return;
    if (op != NO_OP && whole.is_known && whole.op != NO_OP)
        text_add(&words, "trace %s; ", request_words(c, whole.op).text);
    if (op == NO_OP)
        text_add(&words, "mm_init");
    else
        text_add(&words, "in the short trace below, request %" PRIu64 ", %s", op + 1,
                 call_words(&small, (Progress){.op = op}).text);
    add_fact(out, "First broken", "%s", text_string(&words));
    sketch_add(out, journal, finding);
}

/* Where a setting cures the file, only the line that cuts a pointer short is to blame. */
static Finding only_casts(const Finding *all) {
    Finding casts = {0};
    for (const Clue *clue = all->clues; clue < all->clues + all->count; clue++)
        if (clue->kind == CLUE_CAST)
            finding_add(&casts, CLUE_CAST, clue->frames, EVENT_FRAMES, 1, clue->why);
    return casts;
}

static void gather_leads(Inquiry *inquiry, const Case *c, const Finding *finding, Leads *leads) {
    Study *const study = &inquiry->study;
    /* The rest of the code is not at fault for what it does with such a size. */
    if (mishandles_huge_size(c)) {
        leads_add_huge(leads, study, c->trace->ops[c->fault->at.op]);
        return;
    }
    leads_add_clues(leads, finding, &inquiry->observed, study);
    if (settings_cause(c) != NULL)
        return;
    /* The observed build may get past the place where this one has stopped. */
    if (c->fault->caught != CAUGHT_NOT)
        leads_add_backtrace(leads, c->fault, study, 0.6, "It was stopped here by the sanitizer.");
    else if (inquiry->is_observed && finding->count == 0 && c->fault->kind == ERROR_CRASH)
        leads_add_backtrace(leads, c->fault, study, 0.35, "It crashed here.");
    leads_add_warnings(leads, study);
    if (inquiry->is_observed)
        leads_add_answer(leads, study);
    if (c->diagnosis->is_warning)
        return;
    inquiry->hints = leads_hints(leads, study);
    remedies_find(&inquiry->remedies, study, inquiry->hints);
    leads_add_remedies(leads, &inquiry->remedies);
    /* Only now, or the trials would favour edits that just get around the check. */
    if (inquiry->is_observed && settings_blame_asserts(c))
        leads_add_backtrace(leads, c->fault, study, 1.2,
                            "It stopped at a check, and with the checks off, every trace passes.");
}

static void investigate(Inquiry *inquiry, Case *c, Failure *failure) {
    const Setup setup = setup_for(c, first_seconds - inquiry->spent);
    Study *const study = &inquiry->study;
    observe(inquiry, c, &setup);
    study_open(study, c->diagnosis->allocator, &setup, c->trace, c->outcome,
               fmin(shrink_seconds, setup_time_left(&setup) / 3));
    Journal journal, whole;
    Leads leads = {0};
    Finding finding = watch(inquiry, c, &study->small, watch_seconds, &journal);
    if (settings_cause(c) != NULL) {
        finding = only_casts(&finding);
    } else {
        failure->broken = watch(inquiry, c, &study->failing, later_seconds, &whole).broken;
        journal_close(&whole);
    }
    gather_leads(inquiry, c, &finding, &leads);
    leads_pick(&leads, failure);
    add_breakage(&c->findings, c, &journal, &finding, failure->broken);
    add_small_trace(&c->findings, c, study, finding.broken.is_known || finding.count > 0);
    journal_close(&journal);
}

static void copy_suspects(Failure *to, const Failure *from) {
    for (to->suspect_count = 0; to->suspect_count < from->suspect_count; to->suspect_count++) {
        const Suspect *const suspect = &from->suspects[to->suspect_count];
        to->suspects[to->suspect_count] =
            (Suspect){xstrdup(suspect->function), xstrdup(suspect->file), suspect->line,
                      xstrdup(suspect->why)};
    }
}

/* A later failure has the same suspects if the same edit cures it, or the same function breaks its
 * heap. */
static void compare_with_first(Inquiry *inquiry, Case *c, Failure *failure) {
    Remedies *const remedies = &inquiry->remedies;
    Trace start = *c->trace;
    start.op_count = study_length(c->trace, c->outcome);
    const double seconds =
        fmin(later_seconds,
             fmin(all_seconds - inquiry->spent, setup_time_left(&c->diagnosis->setup)) / 3);
    if (seconds < 0.01 || start.op_count == 0 || settings_cause(c) != NULL)
        return;
    const bool is_waste =
        failure->kind == ERROR_OUT_OF_MEMORY && c->fault->heap_bytes > c->fault->heap_limit / 2;
    if (is_waste && !inquiry->study.is_waste)
        return;
    const bool has_remedy = remedies->count > 0 && remedy_is_whole(remedies, remedies->items);
    const Verdict verdict =
        has_remedy ? remedy_try(remedies, remedies->items, &start, seconds) : (Verdict){0};
    if (has_remedy && verdict.kind == ERROR_NONE && verdict.passed == 0)
        return; /* it is too slow to tell */
    c->is_same_bug = verdict.passed != 0;
    if (c->is_same_bug) {
        copy_suspects(failure, &inquiry->first);
    } else if (!is_waste) {
        Journal journal;
        Leads leads = {0};
        const Finding finding = watch(inquiry, c, &start, seconds, &journal);
        leads_add_clues(&leads, &finding, &inquiry->observed, &inquiry->study);
        leads_pick(&leads, failure);
        failure->broken = finding.broken;
        const char *const top = failure->suspects[0].function;
        c->is_same_bug = top != NULL && strings_have(&inquiry->named, top);
        if (top != NULL)
            strings_add(&inquiry->named, top);
        journal_close(&journal);
    }
}

void suspects_find(Case *c, Failure *failure) {
    Diagnosis *const diagnosis = c->diagnosis;
    const double start = meter_seconds();
    if (diagnosis->inquiry != NULL) {
        compare_with_first(diagnosis->inquiry, c, failure);
    } else {
        diagnosis->inquiry = xcalloc(1, sizeof(Inquiry));
        diagnosis->inquiry->spent = fmin(start - c->started, 1);
        investigate(diagnosis->inquiry, c, failure);
        copy_suspects(&diagnosis->inquiry->first, failure);
        for (size_t i = 0; i < failure->suspect_count; i++)
            strings_add(&diagnosis->inquiry->named, failure->suspects[i].function);
        rig_rest(&diagnosis->inquiry->study.plain);
        remedies_rest(&diagnosis->inquiry->remedies);
    }
    diagnosis->inquiry->spent += meter_seconds() - start;
    c->is_watched = diagnosis->inquiry->is_observed;
}
