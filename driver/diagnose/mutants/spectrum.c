#include "diagnose/mutants/spectrum.h"

#include <stdlib.h>
#include <string.h>

#include "diagnose/shrink.h"
#include "sys/order.h"
#include "trace/shrink.h"

enum {
    TRIAL_HEAP = 4 << 20,
    WASTE_HEAP = 1 << 20,
    LONG_TRACE = 2000, /* requests; above this, optimized code is worth a new process */
    LEAST_STEPS = 30000,
    STEPS_PER_REQUEST = 60,
};

/* The budget for shrinking is a count of requests, to which each replay adds what its start costs:
 * little in the runner that is kept, more in a new process, and most where that process hangs.  */
enum {
    SHRINK_BUDGET = 1200000,
    START_IN_RUNNER = 200,
    START_OF_PROCESS = 3000,
    HANG_OF_PROCESS = 60000
};

typedef struct {
    Spectrum *spectrum;
    bool uses_runner;
    uint64_t spent;
} ShrinkBudget;

TraceSuite spectrum_suite(const Spectrum *spectrum, const Trace *trace, size_t count) {
    TraceSuite suite = {.command = {.depth = spectrum->setup.depth,
                                    .must_pass = 1,
                                    .passes = spectrum->outcome.pass,
                                    .step_limit = LEAST_STEPS + STEPS_PER_REQUEST * count}};
    suite_add(&suite, trace, count);
    return suite;
}

static bool fails_in_runner(Spectrum *spectrum, const Trace *trace, size_t *needed) {
    TraceSuite suite = spectrum_suite(spectrum, trace, trace->op_count);
    unsigned char *const reached = xcalloc(spectrum->source->site_count, 1);
    Verdict verdict;
    mutant_runner_run(&spectrum->plain, &suite, &(Trial){0}, 1, &verdict, reached);
    const Outcome outcome = {.fault = {verdict.kind, .at.call = spectrum->outcome.fault.at.call,
                                       .signal = verdict.signal},
                             .pass = (unsigned)verdict.pass};
    const bool fails = fails_alike(&outcome, &spectrum->outcome);
    Coverage *const coverage = fails ? &spectrum->failed : &spectrum->passed;
    for (size_t i = 0; (fails || verdict.passed) && i < spectrum->source->site_count; i++)
        coverage->reached[i] += reached[i] != 0;
    coverage->traces += fails || verdict.passed;
    if (fails && verdict.pass == 1 && verdict.op < *needed)
        *needed = (size_t)verdict.op + 1;
    free(reached);
    suite_free(&suite);
    return fails;
}

static bool fails_within_budget(const Trace *trace, size_t *needed, void *context) {
    ShrinkBudget *const budget = context;
    Spectrum *const spectrum = budget->spectrum;
    const bool hangs = spectrum->outcome.fault.kind == FAILURE_TIMEOUT;
    if (budget->spent > SHRINK_BUDGET || setup_time_left(&spectrum->setup) <= 0) {
        *needed = 0;
        return false;
    }
    budget->spent += trace->op_count;
    if (trace->peak_bytes > most(spectrum->failing.peak_bytes, spectrum->setup.heap_limit / 8))
        return false;
    if (budget->uses_runner && trace->op_count <= (hangs ? TRIAL_OPS : LONG_TRACE)) {
        budget->spent += START_IN_RUNNER;
        return fails_in_runner(spectrum, trace, needed);
    }
    const bool fails =
        shrink_fails_alike(spectrum->allocator, spectrum->setup, trace, &spectrum->outcome, needed);
    budget->spent += fails && hangs ? HANG_OF_PROCESS : START_OF_PROCESS;
    return fails;
}

static Trace shrink_within_budget(Spectrum *spectrum) {
    ShrinkBudget budget = {spectrum, spectrum->has_runner, .spent = 0};
    /* Without optimization, the failure may be another or none. */
    size_t needed = spectrum->failing.op_count;
    if (budget.uses_runner && needed <= LONG_TRACE)
        budget.uses_runner = fails_in_runner(spectrum, &spectrum->failing, &needed);
    return shrink_trace(&spectrum->failing, "small.rep", fails_within_budget, &budget);
}

static uint64_t peak_of(const Trace *trace) {
    uint64_t *const sizes = xcalloc(trace->slot_count, sizeof *sizes), live = 0, peak = 0;
    for (const Op *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        live += op->size - sizes[op->slot];
        sizes[op->slot] = op->size;
        peak = most(peak, live);
    }
    free(sizes);
    return peak;
}

/* A small heap bounds what a wild copy costs. */
static void limit_heap(Spectrum *spectrum) {
    const Fault *const fault = &spectrum->outcome.fault;
    const uint64_t peak = least(spectrum->failing.peak_bytes, UINT64_MAX / 16);
    spectrum->is_waste =
        fault->kind == FAILURE_OUT_OF_MEMORY && fault->heap_bytes > fault->heap_limit / 2;
    const uint64_t room = spectrum->is_waste
                              ? most(WASTE_HEAP, 8 * peak)
                              : TRIAL_HEAP + 2 * least(fault->heap_bytes, fault->heap_limit) +
                                    (peak < fault->heap_limit ? 2 * peak : 0);
    spectrum->setup.heap_limit = least(spectrum->setup.heap_limit, room);
}

/* Ochiai's formula: 1 for a site that every failing trace reaches, and no passing one. */
static double ochiai(const Spectrum *spectrum, size_t site) {
    const double failed = (double)spectrum->failed.reached[site],
                 passed = (double)spectrum->passed.reached[site];
    return failed > 0 ? failed / sqrt((double)spectrum->failed.traces * (failed + passed)) : 0;
}

void spectrum_open(Spectrum *spectrum, const Allocator *allocator, const Setup *setup,
                   const Trace *trace, const Outcome *outcome) {
    *spectrum = (Spectrum){allocator, *setup, *trace, *outcome, .has_runner = false};
    spectrum->failing.op_count =
        (size_t)least(most(failure_length(trace, outcome), 1), trace->op_count);
    spectrum->failing.peak_bytes = peak_of(&spectrum->failing);
    limit_heap(spectrum);
    spectrum->source = source_of(allocator->source);
    const size_t sites = spectrum->source->site_count;
    spectrum->is_site_refused = xcalloc(sites, sizeof(bool));
    spectrum->suspicion = xcalloc(sites, sizeof(double));
    spectrum->passed.reached = xcalloc(sites, sizeof(size_t));
    spectrum->failed.reached = xcalloc(sites, sizeof(size_t));
    edits_add(&spectrum->edits, (Edit){.is_refused = true}); /* number 0 stands for none */
    const MutantSet set = {spectrum->source, spectrum->is_site_refused, &spectrum->edits,
                           .first = 0};
    spectrum->has_runner =
        sites > 1 && mutant_runner_open(&spectrum->plain, allocator, &spectrum->setup, &set);
    spectrum->small = shrink_within_budget(spectrum);
    spectrum->reached = xcalloc(sites, 1);
    TraceSuite suite = spectrum_suite(spectrum, &spectrum->small, spectrum->small.op_count);
    if (spectrum->has_runner && suite.command.trace_count > 0)
        mutant_runner_run(&spectrum->plain, &suite, &(Trial){0}, 1, &spectrum->on_small,
                          spectrum->reached);
    suite_free(&suite);
    for (size_t i = 1; i < sites; i++)
        spectrum->suspicion[i] = ochiai(spectrum, i);
}

bool spectrum_always_runs(const Spectrum *spectrum, size_t site) {
    return spectrum->reached[site] && spectrum->failed.reached[site] == spectrum->failed.traces;
}

size_t spectrum_entry(const Spectrum *spectrum, const char *name) {
    const Source *const source = spectrum->source;
    const char *const own = interface_name(spectrum->allocator->interface, name);
    for (size_t i = 0; i < source->routine_count; i++)
        if (source->routines[i].kind == ROUTINE_FUNCTION &&
            (string_is(routine_name(source, i), own) ||
             string_is(routine_name(source, i), name + strlen("mm_"))))
            return i;
    return NO_INDEX;
}

uint32_t spectrum_line_of(const Spectrum *spectrum, size_t routine) {
    return routine != NO_INDEX
               ? source_token(spectrum->source, spectrum->source->routines[routine].name)->line
               : 0;
}

uint32_t spectrum_line_of_return(const Spectrum *spectrum, size_t function) {
    const Source *const source = spectrum->source;
    const unsigned bit =
        spectrum->outcome.fault.at.call == IN_INIT ? SITE_REACHED : SITE_IN_LAST_REQUEST;
    uint32_t line = spectrum_line_of(spectrum, function);
    for (size_t i = 1; i < source->site_count; i++) {
        const Site *const site = &source->sites[i];
        const Token *const first = source_token(source, site->range.first);
        if (site->routine == function && site->kind == SITE_STATEMENT &&
            token_is(first, "return") && (spectrum->reached[i] & bit) != 0)
            line = first->line;
    }
    return line;
}

uint32_t spectrum_line_of_sbrk(const Spectrum *spectrum, unsigned bit) {
    const Source *const source = spectrum->source;
    const char *const name = interface_name(spectrum->allocator->interface, "mem_sbrk");
    uint32_t line = 0;
    double highest = -1;
    for (size_t i = 1; i < source->site_count; i++) {
        const Site *const site = &source->sites[i];
        const double suspicion =
            site->routine == spectrum_entry(spectrum, "mm_init") ? 0 : spectrum->suspicion[i];
        for (size_t at = site->range.first;
             (spectrum->reached[i] & bit) != 0 && at < site->range.end; at++)
            if (string_is(source_token(source, at)->text, name) && suspicion > highest)
                line = source_token(source, at)->line, highest = suspicion;
    }
    return line;
}
