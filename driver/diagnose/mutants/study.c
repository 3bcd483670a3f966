#include "diagnose/mutants/study.h"

#include <signal.h>
#include <stdlib.h>

#include "source/file.h"
#include "sys/order.h"
#include "trace/shrink.h"

enum {
    TRIAL_HEAP = 4 << 20,
    WASTE_HEAP = 1 << 20,
    LONG_TRACE = 2000, /* requests; above this, optimized code is worth a new process */
    LEAST_STEPS = 30000,
    STEPS_PER_REQUEST = 60,
};

size_t study_length(const Trace *trace, const Outcome *outcome) {
    const uint64_t op = outcome->fault.at.op;
    return outcome->pass == 2 ? trace->op_count
           : op == NO_OP      ? 0
                              : (size_t)least(op + 1, trace->op_count);
}

Suite study_suite(const Study *study, const Trace *trace, size_t count) {
    Suite suite = {.command = {.depth = study->setup.depth,
                               .must_pass = 1,
                               .passes = study->outcome.pass,
                               .step_limit = LEAST_STEPS + STEPS_PER_REQUEST * count}};
    suite_add(&suite, trace, count);
    return suite;
}

/* A failed assert is not like other crashes. */
static bool is_alike(const Study *study, uint64_t kind, uint64_t signal, uint64_t pass) {
    return kind == study->outcome.fault.kind && pass == study->outcome.pass &&
           (signal == SIGABRT) == (study->outcome.fault.signal == SIGABRT);
}

static bool fails_in_rig(Study *study, const Trace *trace, size_t *needed) {
    Suite suite = study_suite(study, trace, trace->op_count);
    unsigned char *const reached = xcalloc(study->source.site_count, 1);
    Verdict verdict;
    rig_run(&study->plain, &suite, &(Trial){0}, 1, &verdict, reached);
    const bool fails = is_alike(study, verdict.kind, verdict.signal, verdict.pass);
    for (size_t i = 0; (fails || verdict.passed) && i < study->source.site_count; i++)
        study->counts[fails][i] += reached[i] != 0;
    study->counts[fails][0] += fails || verdict.passed;
    if (fails && verdict.pass == 1 && verdict.op < *needed)
        *needed = (size_t)verdict.op + 1;
    free(reached);
    suite_free(&suite);
    return fails;
}

static bool fails_alike_within(const Trace *trace, size_t *needed, void *context) {
    Study *const study = context;
    const ErrorKind kind = (ErrorKind)study->outcome.fault.kind;
    if (trace->peak_bytes > most(study->failing.peak_bytes, study->setup.heap_limit / 8))
        return false;
    if (study->has_rig && trace->op_count <= TRIAL_OPS &&
        (trace->op_count <= LONG_TRACE || kind == ERROR_TIMEOUT))
        return fails_in_rig(study, trace, needed);
    Setup setup = study->setup;
    setup.request_timeout = replay_is_emulated(study->allocator) ? 0.4 : 0.05;
    const Outcome outcome =
        replay(study->allocator, &setup, trace, (Replay){.pass = study->outcome.pass});
    if (!is_alike(study, outcome.fault.kind, outcome.fault.signal, outcome.pass) ||
        setup_time_left(&setup) <= 0)
        return false;
    *needed = (size_t)most(study_length(trace, &outcome), 1);
    return true;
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
static void limit_heap(Study *study) {
    const Fault *const fault = &study->outcome.fault;
    const uint64_t peak = least(study->failing.peak_bytes, UINT64_MAX / 16);
    study->is_waste =
        fault->kind == ERROR_OUT_OF_MEMORY && fault->heap_bytes > fault->heap_limit / 2;
    const uint64_t room = study->is_waste
                              ? most(WASTE_HEAP, 8 * peak)
                              : TRIAL_HEAP + 2 * least(fault->heap_bytes, fault->heap_limit) +
                                    (peak < fault->heap_limit ? 2 * peak : 0);
    study->setup.heap_limit = least(study->setup.heap_limit, room);
}

void study_open(Study *study, const Allocator *allocator, const Setup *setup, const Trace *trace,
                const Outcome *outcome, double seconds) {
    *study = (Study){allocator, *setup, *trace, *outcome, .has_rig = false};
    study->failing.op_count = (size_t)least(most(study_length(trace, outcome), 1), trace->op_count);
    study->failing.peak_bytes = peak_of(&study->failing);
    limit_heap(study);
    Text content = {0};
    const bool is_read =
        source_read(allocator->source, &content, &(Error){0}) && content.length <= LARGEST_STUDIED;
    study->source = source_from_text(is_read ? text_string(&content) : "");
    const size_t sites = study->source.site_count;
    study->is_site_refused = xcalloc(sites, sizeof(bool));
    study->suspicion = xcalloc(sites, sizeof(double));
    study->counts[0] = xcalloc(sites, sizeof(size_t)),
    study->counts[1] = xcalloc(sites, sizeof(size_t));
    edits_add(&study->edits, (Edit){.is_refused = true}); /* number 0 stands for none */
    const Schema schema = {&study->source, study->is_site_refused, &study->edits, .first = 0};
    study->has_rig = sites > 1 && rig_open(&study->plain, allocator, &study->setup, &schema);
    /* Without optimization, the failure may be another or none. */
    size_t needed = study->failing.op_count;
    const bool has_rig = study->has_rig;
    if (has_rig && needed <= LONG_TRACE)
        study->has_rig = fails_in_rig(study, &study->failing, &needed);
    study->small =
        shrink_trace_within(&study->failing, "small.rep", fails_alike_within, study, seconds);
    study->has_rig = has_rig;
    for (size_t i = 1; i < sites; i++) {
        const double failed = (double)study->counts[1][i], passed = (double)study->counts[0][i];
        study->suspicion[i] =
            failed > 0 ? failed / sqrt((double)study->counts[1][0] * (failed + passed)) : 0;
    }
}
