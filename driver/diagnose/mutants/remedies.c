/* Many edits make one small trace pass. Few also pass a dozen random ones, and of those, the ones
 * that only hide the bug show it: they waste heap, or they switch off part of the allocator. */
#include "diagnose/mutants/remedies.h"

#include <stdlib.h>
#include <string.h>

#include "diagnose/mutants/names.h"
#include "diagnose/mutants/samples.h"
#include "sys/order.h"

enum { EDITS_PER_BUILD = 900, FINALISTS = 16, TESTED = 6, MOST_BRACKETS = 5, MOST_REMEDIES = 4000 };
enum { STEPS_PER_BLOCK = 30, ROUNDS = 12, SPARE_FAILURES = 3 };

static const double reserve_seconds = 0.45; /* for the last tests */
static const double round_seconds = 0.3;
static const double sure_doubt = 2, fair_doubt = 4;

size_t remedy_routine(const Remedies *remedies, const Remedy *remedy) {
    return remedies->study->edits.edits[remedy->candidate.trial.edit].routine;
}

uint32_t remedy_line(const Remedies *remedies, const Remedy *remedy) {
    const Source *const source = &remedies->study->source;
    const Trial trial = remedy->candidate.trial;
    const Edit *const edit = &remedies->study->edits.edits[trial.edit];
    const size_t site = trial.dropped != 0 ? trial.dropped : trial.site;
    const Token *const token = source_token(
        source, edit->kind == EDIT_INSERT ? source->sites[site].range.first : edit->focus.first);
    return token[token_is(token, "}") ? -1 : 0].line;
}

static size_t failed_count(const Remedies *remedies, Verdict verdict) {
    const uint64_t all = ((uint64_t)1 << remedies->suite.command.trace_count) - 1;
    return (size_t)__builtin_popcountll(all & ~verdict.passed);
}

bool remedy_is_whole(const Remedies *remedies, const Remedy *remedy) {
    return failed_count(remedies, remedy->verdict) == 0 && remedy->lost <= 1 &&
           !remedy->is_narrow && !remedy->is_wasteful;
}

static int by_doubt(const void *a, const void *b) {
    const Remedy *const one = a, *const other = b;
    return one->doubt != other->doubt
               ? (one->doubt > other->doubt) - (one->doubt < other->doubt)
               : memcmp(&one->candidate, &other->candidate, sizeof(Candidate));
}

static void rank_remedies(Remedies *remedies) {
    double least_heap = INFINITY, most_sites = 1;
    for (const Remedy *r = remedies->items; r < remedies->items + remedies->count; r++)
        if (failed_count(remedies, r->verdict) == 0)
            least_heap = fmin(least_heap, (double)r->verdict.heap_bytes);
    for (const Remedy *r = remedies->items; r < remedies->items + remedies->count; r++)
        most_sites = fmax(most_sites, (double)r->verdict.sites_reached);
    for (Remedy *r = remedies->items; r < remedies->items + remedies->count; r++) {
        const size_t failed = failed_count(remedies, r->verdict);
        const double waste =
            failed == 0 ? (double)r->verdict.heap_bytes / fmax(least_heap, 1) - 1 : 0;
        const double unused = fmax(most_sites - (double)r->verdict.sites_reached, 0);
        const bool is_macro =
            remedies->study->source.routines[remedy_routine(remedies, r)].kind != ROUTINE_FUNCTION;
        r->doubt = r->candidate.cost + 3 * log1p(40 * waste) + log1p(unused) +
                   3.5 * log1p((double)r->lost) + (failed > 0 ? 8 + 2 * (double)failed : 0) +
                   6 * r->is_wasteful + 4 * r->is_narrow -
                   1.5 * remedies->hints[remedy_routine(remedies, r)] -
                   (is_macro ? 1 : remedies->study->suspicion[r->candidate.trial.site]);
    }
    if (remedies->count > 0)
        qsort(remedies->items, remedies->count, sizeof(Remedy), by_doubt);
}

static Verdict run_alone(Remedies *remedies, Rig *rig, Trial trial, const Trace *trace) {
    Suite suite = study_suite(remedies->study, trace, trace->op_count);
    Verdict verdict = {0};
    if (suite.command.trace_count > 0)
        rig_run(rig, &suite, &trial, 1, &verdict, NULL);
    suite_free(&suite);
    return verdict;
}

static bool wastes_heap(Remedies *remedies, Rig *rig, Trial trial) {
    Trace one = samples_rounds(1), many = samples_rounds(ROUNDS);
    const Verdict first = run_alone(remedies, rig, trial, &one);
    const Verdict last = run_alone(remedies, rig, trial, &many);
    trace_free(&one), trace_free(&many);
    return first.passed != 0 && last.heap_bytes > ROUNDS / 3 * first.heap_bytes;
}

static void test_further(Remedies *remedies, Remedy *remedy) {
    Rig *const rig = &remedies->rigs[remedy->rig];
    const Trial trial = remedy->candidate.trial;
    remedy->is_wasteful = !remedies->was_wasteful && wastes_heap(remedies, rig, trial);
    if (remedy->is_wasteful || failed_count(remedies, remedy->verdict) > 0)
        return;
    Trace longer = samples_long(&remedies->study->failing);
    const ErrorKind kind = (ErrorKind)run_alone(remedies, rig, trial, &longer).kind;
    remedy->is_narrow = kind != ERROR_NONE && kind != ERROR_OUT_OF_MEMORY;
    trace_free(&longer);
}

static void count_lost_sites(Remedies *remedies, Remedy *remedy) {
    const Source *const source = &remedies->study->source;
    unsigned char *const reached = xcalloc(source->site_count, 1);
    Verdict verdict;
    rig_run(&remedies->rigs[remedy->rig], &remedies->suite, &remedy->candidate.trial, 1, &verdict,
            reached);
    remedy->verdict.sites_reached = 0;
    size_t halves = 0; /* a site that no passing trace has reached may be there for errors alone */
    for (size_t i = 1, here = 0, most_here = 0; verdict.passed != 0 && i < source->site_count;
         i++) {
        const bool counts =
            source->sites[i].kind == SITE_STATEMENT && !remedies->study->is_site_refused[i];
        const bool is_lost = counts && remedies->reached[i] && !reached[i];
        here = (source->sites[i].routine == source->sites[i - 1].routine ? here : 0) + is_lost;
        if (here > most_here)
            most_here = here, remedy->lost_in = source->sites[i].routine;
        halves += is_lost ? 1U + (remedies->study->counts[0][i] > 0) : 0;
        remedy->verdict.sites_reached += counts && reached[i];
    }
    remedy->lost = halves / 2;
    /* A wild write of an earlier trial may have helped it. */
    remedy->verdict.passed &= verdict.passed;
    free(reached);
}

/* Keeps the best few of the remedies from `first` on, which the newest rig has given. */
static void keep_finalists(Remedies *remedies, size_t first) {
    Remedy *const all = remedies->items;
    remedies->items += first, remedies->count -= first;
    rank_remedies(remedies);
    size_t kept = 0;
    for (size_t i = 0; i < remedies->count && kept < FINALISTS; i++) {
        size_t alike = 0;
        for (size_t n = 0; n < kept; n++)
            alike +=
                remedies->items[n].candidate.trial.edit == remedies->items[i].candidate.trial.edit;
        if (alike >= 2)
            continue;
        remedies->items[kept] = remedies->items[i];
        count_lost_sites(remedies, &remedies->items[kept]);
        if (remedies->items[kept].verdict.passed & 1)
            test_further(remedies, &remedies->items[kept++]);
    }
    remedies->items = all, remedies->count = first + kept;
    rank_remedies(remedies);
}

static int by_cost(const void *a, const void *b) {
    const Candidate *const one = a, *const other = b;
    return one->cost != other->cost ? (one->cost > other->cost) - (one->cost < other->cost)
                                    : memcmp(&one->trial, &other->trial, sizeof(Trial));
}

static bool has_time(const Remedies *remedies, double seconds) {
    return setup_time_left(&remedies->study->setup) > reserve_seconds + seconds &&
           remedies->rig_count < RIG_LIMIT;
}

static void try_candidates(Remedies *remedies, Rig *rig, Candidate *candidates, size_t count) {
    const Study *const study = remedies->study;
    const size_t first = remedies->count, unedited = failed_count(remedies, remedies->unedited);
    Trial *const trials = xcalloc(count + 1, sizeof *trials);
    Verdict *const verdicts = xcalloc(count + 1, sizeof *verdicts);
    size_t kept = 0;
    qsort(candidates, count, sizeof *candidates, by_cost);
    for (size_t i = 0; i < count; i++) {
        const Trial trial = candidates[i].trial;
        if (!study->edits.edits[trial.edit].is_refused && !study->is_site_refused[trial.site])
            trials[kept] = trial, candidates[kept++] = candidates[i];
    }
    /* The commonest slips come first, and a slow round must leave time for the others. */
    const double left = setup_time_left(&study->setup) - reserve_seconds;
    rig->setup.deadline = meter_seconds() + fmin(left, fmax(left / 3, round_seconds));
    rig_run(rig, &remedies->suite, trials, kept, verdicts, NULL);
    rig->setup.deadline = study->setup.deadline;
    remedies->tried += kept;
    for (size_t i = 0; i < kept && remedies->count < MOST_REMEDIES; i++) {
        /* Where there is a second bug, mending the first still helps most traces. */
        if (!(verdicts[i].passed & 1) || 2 * failed_count(remedies, verdicts[i]) >= unedited)
            continue;
        remedies->items = xrealloc(remedies->items, remedies->count + 1, sizeof(Remedy));
        remedies->items[remedies->count++] =
            (Remedy){candidates[i], verdicts[i], .rig = remedies->rig_count - 1};
    }
    if (remedies->count > first)
        keep_finalists(remedies, first);
    free(trials), free(verdicts);
}

/* Builds and tries the candidates that have been gathered, and forgets them. */
static void run_round(Remedies *remedies, Schema schema) {
    Study *const study = remedies->study;
    Edits *const edits = &study->edits;
    schema.source = &study->source, schema.is_site_refused = study->is_site_refused;
    schema.edits = edits, schema.end = schema.rewrite != NULL ? 0 : edits->edit_count;
    if (edits->candidate_count > 0 && has_time(remedies, 0.1)) {
        Rig *const rig = &remedies->rigs[remedies->rig_count++];
        const size_t before = remedies->count;
        Verdict control = {0};
        if (rig_open(rig, study->allocator, &study->setup, &schema)) {
            if (schema.rewrite == NULL)
                rig_run(rig, &remedies->suite, &(Trial){0}, 1, &control, NULL);
            if (!(control.passed & 1)) /* or else the build itself hides the bug */
                try_candidates(remedies, rig, edits->candidates, edits->candidate_count);
        }
        if (remedies->count == before)
            rig_close(&remedies->rigs[--remedies->rig_count]);
    }
    free(edits->candidates);
    edits->candidates = NULL, edits->candidate_count = 0;
}

static bool is_settled(const Remedies *remedies, double doubt) {
    return remedies->count > 0 && remedy_is_whole(remedies, remedies->items) &&
           remedies->items->doubt <= doubt;
}

/* The functions that the failure has run, the most suspicious first. Returns how many. */
static size_t order_functions(const Remedies *remedies, size_t *order) {
    const Source *const source = &remedies->study->source;
    double *const scores = xcalloc(source->routine_count + 1, sizeof *scores);
    size_t count = 0;
    for (size_t i = 1; i < source->site_count; i++) {
        const size_t routine = source->sites[i].routine;
        if (remedies->reached[i])
            scores[routine] =
                fmax(scores[routine], 1 + remedies->study->suspicion[i] + remedies->hints[routine]);
    }
    for (size_t i = 0; i < source->routine_count; i++) {
        if (scores[i] == 0 || names_is_remark(source_token(source, source->routines[i].name)))
            continue;
        size_t place = count++;
        for (; place > 0 && scores[order[place - 1]] < scores[i]; place--)
            order[place] = order[place - 1];
        order[place] = i;
    }
    free(scores);
    return count;
}

typedef enum { STAGE_CHANGES, STAGE_NEAR, STAGE_FAR } Stage;

static void search_functions(Remedies *remedies, Stage stage, const size_t *order, size_t count) {
    Study *const study = remedies->study;
    size_t first = study->edits.edit_count;
    for (size_t n = 0; n < count && has_time(remedies, 0.2); n++) {
        for (size_t i = 1; stage == STAGE_CHANGES && i < study->source.site_count; i++)
            if (study->source.sites[i].routine == order[n] && remedies->reached[i])
                edits_add_changes(&study->edits, &study->source, i);
        if (stage != STAGE_CHANGES)
            edits_add_insertions(&study->edits, &study->source, order[n], remedies->reached,
                                 stage == STAGE_FAR);
        if (study->edits.edit_count - first < EDITS_PER_BUILD && n + 1 < count)
            continue;
        run_round(remedies, (Schema){.first = first});
        first = study->edits.edit_count;
        if (is_settled(remedies, stage == STAGE_CHANGES ? -1 : sure_doubt))
            break;
    }
    run_round(remedies, (Schema){.first = first});
}

static void search_rewrites(Remedies *remedies, const bool *is_used, bool only_brackets) {
    Study *const study = remedies->study;
    Edits *const edits = &study->edits;
    const size_t first = edits->edit_count;
    for (size_t i = 0; i < study->source.routine_count; i++)
        if (is_used[i] && remedies->hints[i] > 0)
            edits_add_rewrites(edits, &study->source, i, only_brackets);
    for (size_t i = 0; i < study->source.routine_count; i++)
        if (is_used[i] && remedies->hints[i] == 0)
            edits_add_rewrites(edits, &study->source, i, only_brackets);
    const size_t end =
        only_brackets ? (size_t)least(edits->edit_count, first + MOST_BRACKETS) : edits->edit_count;
    for (size_t i = first; i < end && !is_settled(remedies, sure_doubt); i++) {
        edits_add_candidate(edits, (Trial){.edit = (uint32_t)i}, 1);
        run_round(remedies, (Schema){.rewrite = &edits->edits[i]});
    }
}

static void search_all(Remedies *remedies) {
    Study *const study = remedies->study;
    const Source *const source = &study->source;
    size_t *const order = xcalloc(source->routine_count + 1, sizeof *order);
    bool *const is_used = xcalloc(source->routine_count + 1, sizeof *is_used);
    const size_t count = order_functions(remedies, order);
    for (size_t i = 1; i < source->site_count; i++)
        if (remedies->reached[i])
            source_mark_macros(source, source->sites[i].range, is_used);
    for (size_t i = 1; i < source->site_count; i++)
        if (is_used[source->sites[i].routine])
            edits_add_changes(&study->edits, source, i);
    run_round(remedies, (Schema){.first = study->edits.edit_count, .with_macros = true});
    search_functions(remedies, STAGE_CHANGES, order, count);
    search_functions(remedies, STAGE_NEAR, order,
                     is_settled(remedies, 0) ? (size_t)least(count, 2) : count);
    if (!is_settled(remedies, sure_doubt))
        search_rewrites(remedies, is_used, true);
    if (!is_settled(remedies, sure_doubt))
        search_functions(remedies, STAGE_FAR, order, (size_t)least(count, 3));
    if (!is_settled(remedies, fair_doubt))
        search_rewrites(remedies, is_used, false);
    if (!is_settled(remedies, fair_doubt) && count > 3)
        search_functions(remedies, STAGE_FAR, order + 3, count - 3);
    free(order), free(is_used);
}

static Verdict run_on(Remedies *remedies, const Remedy *remedy, const Trace *trace,
                      double seconds) {
    Rig *const rig = &remedies->rigs[remedy->rig];
    rig->setup.deadline = meter_seconds() + seconds;
    return run_alone(remedies, rig, remedy->candidate.trial, trace);
}

void remedies_rest(Remedies *remedies) {
    for (size_t i = 0; i < remedies->rig_count; i++)
        rig_rest(&remedies->rigs[i]);
}

Verdict remedy_try(Remedies *remedies, const Remedy *remedy, const Trace *trace, double seconds) {
    Rig *const rig = &remedies->rigs[remedy->rig];
    rig->setup.heap_limit =
        most(rig->setup.heap_limit, least(trace->peak_bytes, (uint64_t)1 << 25) * 16);
    const Verdict verdict = run_on(remedies, remedy, trace, seconds);
    rig_rest(rig);
    return verdict.kind == ERROR_OUT_OF_MEMORY ? (Verdict){0} : verdict;
}

/* Drops the best remedies as long as the user's own trace fails under them. */
static void test_on_whole_trace(Remedies *remedies) {
    const Study *const study = remedies->study;
    for (size_t at = 0;
         at < remedies->count && at < TESTED && setup_time_left(&study->setup) > 0.05;) {
        Remedy *const remedy = &remedies->items[at];
        const Verdict verdict = run_on(remedies, remedy, &study->failing,
                                       fmin(setup_time_left(&study->setup), reserve_seconds / 2));
        remedy->is_tested = verdict.passed != 0;
        if (!remedy->is_tested && verdict.kind == ERROR_NONE)
            break; /* the trace is too slow for this */
        if (remedy->is_tested)
            at++;
        else
            memmove(remedy, remedy + 1, (--remedies->count - at) * sizeof *remedy);
    }
}

void remedies_find(Remedies *remedies, Study *study, const double *hints) {
    *remedies = (Remedies){study, hints, study_suite(study, &study->small, study->small.op_count),
                           .reached = xcalloc(study->source.site_count, 1)};
    Verdict alone = {0};
    if (study->has_rig && remedies->suite.command.trace_count > 0)
        rig_run(&study->plain, &remedies->suite, &(Trial){0}, 1, &alone, remedies->reached);
    if (alone.kind == ERROR_NONE)
        return;
    samples_add(&remedies->suite, &study->failing);
    TryCommand *const command = &remedies->suite.command;
    command->must_pass = 0;
    command->spare_failures = TRIAL_TRACES;
    rig_run(&study->plain, &remedies->suite, &(Trial){0}, 1, &remedies->unedited, NULL);
    command->must_pass = remedies->unedited.passed | 1;
    command->spare_failures = SPARE_FAILURES;
    command->step_limit = least(command->step_limit, 4000 + 4 * remedies->unedited.most_steps +
                                                         STEPS_PER_BLOCK * study->small.op_count);
    remedies->was_wasteful = !study->is_waste && wastes_heap(remedies, &study->plain, (Trial){0});
    search_all(remedies);
    test_on_whole_trace(remedies);
}
