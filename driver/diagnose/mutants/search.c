/* Many edits make one small trace pass. Few also pass a dozen random ones, and of those, the ones
 * that only hide the bug show it: they waste heap, or they switch off part of the allocator. */
#include "diagnose/mutants/search.h"

#include <stdlib.h>
#include <string.h>

#include "diagnose/mutants/names.h"
#include "diagnose/mutants/samples.h"
#include "sys/order.h"

enum { EDITS_PER_BUILD = 900, FINALISTS = 16, TESTED = 6, MOST_BRACKETS = 3, MOST_MUTANTS = 4000 };
enum { STEPS_PER_BLOCK = 30, ROUNDS = 12, SPARE_FAILURES = 3, FAR_FUNCTIONS = 3 };

/* The budget is a count, so that the suspects do not depend on the machine or its load. A unit is
 * about a millisecond's work.  */
enum {
    SEARCH_BUDGET = 2600,
    WORK_PER_BUILD = 80,
    SITES_PER_UNIT = 10,
    EDITS_PER_UNIT = 5,
    STEPS_PER_UNIT = 100000,
    ROUND_BUDGET = 400
};
enum { TRIALS_PER_ROUND = 6000 };
_Static_assert(SEARCH_BUDGET / WORK_PER_BUILD < RUNNER_LIMIT, "every build can keep its runner");

enum { STEPS_OF_WHOLE_TRACE = 30000000 }; /* a trace that takes more is too slow to try */

/* A mutant's doubt starts at the cost of its edit, from 1 for the commonest slip to about 6. One
 * that only hides the bug needs more heap than the others, leaves code unused, or still fails. */
static const double doubt_of_waste = 3, noticeable_waste = 0.025, doubt_of_no_reuse = 6;
static const double doubt_of_lost_code = 3.5;
static const double doubt_of_failing = 8, doubt_per_failure = 2, doubt_of_narrow = 4;
static const double trust_per_hint = 1.5; /* other evidence against its routine takes doubt away */

/* With a mutant of so little doubt, the search leaves out its later stages. */
static const double sure_doubt = 2;

const Edit *mutant_edit(const MutantSearch *search, const Mutant *mutant) {
    return &search->spectrum->edits.edits[mutant->candidate.trial.edit];
}

uint32_t mutant_line(const MutantSearch *search, const Mutant *mutant) {
    const Source *const source = search->spectrum->source;
    const Trial trial = mutant->candidate.trial;
    const Edit *const edit = mutant_edit(search, mutant);
    const size_t site = trial.dropped != 0 ? trial.dropped : trial.site;
    const Token *const token = source_token(
        source, edit->kind == EDIT_INSERT ? source->sites[site].range.first : edit->focus.first);
    return token[token_is(token, "}") ? -1 : 0].line;
}

static size_t failed_count(const MutantSearch *search, Verdict verdict) {
    const uint64_t all = ((uint64_t)1 << search->suite.command.trace_count) - 1;
    return (size_t)__builtin_popcountll(all & ~verdict.passed);
}

bool mutant_is_whole(const MutantSearch *search, const Mutant *mutant) {
    return failed_count(search, mutant->verdict) == 0 && mutant->lost <= 1 && !mutant->is_narrow &&
           !mutant->is_wasteful;
}

/* Of the places where a new statement does equally well, the last is where it is missed. */
static int by_doubt(const void *a, const void *b) {
    const Mutant *const one = a, *const other = b;
    const Trial first = one->candidate.trial, second = other->candidate.trial;
    if (one->doubt != other->doubt)
        return one->doubt > other->doubt ? 1 : -1;
    if ((first.dropped != 0) != (second.dropped != 0)) /* a move says more than a copy */
        return first.dropped != 0 ? -1 : 1;
    if (first.edit != second.edit)
        return compare_counts(first.edit, second.edit);
    return first.site != second.site
               ? compare_counts(second.site, first.site)
               : memcmp(&one->candidate, &other->candidate, sizeof(Candidate));
}

static void rank_mutants(MutantSearch *search) {
    double least_heap = INFINITY, most_sites = 1;
    for (const Mutant *r = search->items; r < search->items + search->count; r++)
        if (failed_count(search, r->verdict) == 0 && !r->is_narrow)
            least_heap = fmin(least_heap, (double)r->verdict.heap_bytes);
    for (const Mutant *r = search->items; r < search->items + search->count; r++)
        most_sites = fmax(most_sites, (double)r->verdict.sites_reached);
    for (Mutant *r = search->items; r < search->items + search->count; r++) {
        const size_t failed = failed_count(search, r->verdict);
        const double waste =
            failed == 0 ? fmax((double)r->verdict.heap_bytes / fmax(least_heap, 1) - 1, 0) : 0;
        const double unused = fmax(most_sites - (double)r->verdict.sites_reached, 0);
        const size_t routine = mutant_edit(search, r)->routine;
        const bool is_macro = search->spectrum->source->routines[routine].kind != ROUTINE_FUNCTION;
        r->doubt = r->candidate.cost + doubt_of_waste * log1p(waste / noticeable_waste) +
                   log1p(unused) + doubt_of_lost_code * log1p((double)r->lost) +
                   (failed > 0 ? doubt_of_failing + doubt_per_failure * (double)failed : 0) +
                   doubt_of_no_reuse * r->is_wasteful + doubt_of_narrow * r->is_narrow -
                   trust_per_hint * search->hints[routine] -
                   (is_macro ? 1 : search->spectrum->suspicion[r->candidate.trial.site]);
    }
    if (search->count > 0)
        qsort(search->items, search->count, sizeof(Mutant), by_doubt);
}

static Verdict run_alone(MutantSearch *search, MutantRunner *runner, Trial trial,
                         const Trace *trace) {
    TraceSuite suite = spectrum_suite(search->spectrum, trace, trace->op_count);
    suite.command.step_budget = STEPS_OF_WHOLE_TRACE;
    Verdict verdict = {0};
    if (suite.command.trace_count > 0)
        mutant_runner_run(runner, &suite, &trial, 1, &verdict, NULL);
    suite_free(&suite);
    return verdict;
}

static bool wastes_heap(MutantSearch *search, MutantRunner *runner, Trial trial) {
    Trace one = samples_rounds(1), many = samples_rounds(ROUNDS);
    const Verdict first = run_alone(search, runner, trial, &one);
    const Verdict last = run_alone(search, runner, trial, &many);
    trace_free(&one), trace_free(&many);
    return first.passed != 0 && last.heap_bytes > ROUNDS / 3 * first.heap_bytes;
}

static bool only_tunes(const MutantSearch *search, const Mutant *mutant) {
    const Source *const source = search->spectrum->source;
    const Edit *const edit = mutant_edit(search, mutant);
    const Routine *const routine = &source->routines[edit->routine];
    return (edit->kind == EDIT_CONSTANT || edit->kind == EDIT_OFFSET) &&
           (routine->kind == ROUTINE_CONSTANT
                ? names_use_tuning(source, routine->body, routine->body)
                : names_use_tuning(source, source->sites[edit->site].range, edit->focus));
}

static void test_further(MutantSearch *search, Mutant *mutant) {
    MutantRunner *const runner = &search->runners[mutant->runner];
    const Trial trial = mutant->candidate.trial;
    mutant->is_wasteful = !search->was_wasteful && wastes_heap(search, runner, trial);
    mutant->is_narrow = only_tunes(search, mutant);
    if (mutant->is_wasteful || mutant->is_narrow || failed_count(search, mutant->verdict) > 0)
        return;
    Trace longer = samples_long(&search->spectrum->failing);
    const FailureKind kind = (FailureKind)run_alone(search, runner, trial, &longer).kind;
    mutant->is_narrow = kind != FAILURE_NONE && kind != FAILURE_OUT_OF_MEMORY;
    trace_free(&longer);
}

static void count_lost_sites(MutantSearch *search, Mutant *mutant) {
    const Source *const source = search->spectrum->source;
    unsigned char *const reached = xcalloc(source->site_count, 1);
    Verdict verdict;
    mutant_runner_run(&search->runners[mutant->runner], &search->suite, &mutant->candidate.trial, 1,
                      &verdict, reached);
    mutant->verdict.sites_reached = 0;
    size_t halves = 0; /* a site that no passing trace has reached may be there for errors alone */
    for (size_t i = 1, here = 0, most_here = 0; verdict.passed != 0 && i < source->site_count;
         i++) {
        const bool counts =
            source->sites[i].kind == SITE_STATEMENT && !search->spectrum->is_site_refused[i];
        const bool is_lost = counts && search->spectrum->reached[i] && !reached[i];
        here = (source->sites[i].routine == source->sites[i - 1].routine ? here : 0) + is_lost;
        if (here > most_here)
            most_here = here, mutant->lost_in = source->sites[i].routine;
        halves += is_lost ? 1U + (search->spectrum->passed.reached[i] > 0) : 0;
        mutant->verdict.sites_reached += counts && reached[i];
    }
    mutant->lost = halves / 2;
    /* A wild write of an earlier trial may have helped it. */
    mutant->verdict.passed &= verdict.passed;
    free(reached);
}

/* Keeps the best few of the mutants from `first` on, which the newest runner has given. */
static void keep_finalists(MutantSearch *search, size_t first) {
    Mutant *const all = search->items;
    search->items += first, search->count -= first;
    rank_mutants(search);
    size_t kept = 0;
    for (size_t i = 0; i < search->count && kept < FINALISTS; i++) {
        size_t alike = 0;
        for (size_t n = 0; n < kept; n++)
            alike += search->items[n].candidate.trial.edit == search->items[i].candidate.trial.edit;
        if (alike >= 2)
            continue;
        search->items[kept] = search->items[i];
        count_lost_sites(search, &search->items[kept]);
        if (search->items[kept].verdict.passed & 1)
            test_further(search, &search->items[kept++]);
    }
    search->items = all, search->count = first + kept;
    rank_mutants(search);
}

static int by_cost(const void *a, const void *b) {
    const Candidate *const one = a, *const other = b;
    return one->cost != other->cost ? (one->cost > other->cost) - (one->cost < other->cost)
                                    : memcmp(&one->trial, &other->trial, sizeof(Trial));
}

static bool may_go_on(const MutantSearch *search) {
    return search->work < SEARCH_BUDGET && setup_time_left(&search->spectrum->setup) > 0;
}

static void try_candidates(MutantSearch *search, MutantRunner *runner, Candidate *candidates,
                           size_t count) {
    const Spectrum *const spectrum = search->spectrum;
    const size_t first = search->count, unedited = failed_count(search, search->unedited);
    Trial *const trials = xcalloc(count + 1, sizeof *trials);
    Verdict *const verdicts = xcalloc(count + 1, sizeof *verdicts);
    size_t kept = 0;
    qsort(candidates, count, sizeof *candidates, by_cost);
    for (size_t i = 0; i < count && kept < TRIALS_PER_ROUND; i++) {
        const Trial trial = candidates[i].trial;
        if (!spectrum->edits.edits[trial.edit].is_refused && !spectrum->is_site_refused[trial.site])
            trials[kept] = trial, candidates[kept++] = candidates[i];
    }
    /* The commonest slips come first, and a slow round must leave room for the others. */
    runner->step_budget = (uint64_t)ROUND_BUDGET * STEPS_PER_UNIT;
    mutant_runner_run(runner, &search->suite, trials, kept, verdicts, NULL);
    runner->step_budget = 0;
    for (size_t i = 0; i < kept && search->count < MOST_MUTANTS; i++) {
        /* Where there is a second bug, mending the first still helps most traces. */
        if (!(verdicts[i].passed & 1) || 2 * failed_count(search, verdicts[i]) >= unedited)
            continue;
        search->items = xrealloc(search->items, search->count + 1, sizeof(Mutant));
        search->items[search->count++] =
            (Mutant){candidates[i], verdicts[i], .runner = search->runner_count - 1};
    }
    if (search->count > first)
        keep_finalists(search, first);
    search->work += (size_t)(runner->steps / STEPS_PER_UNIT);
    free(trials), free(verdicts);
}

/* Builds and tries the candidates that have been gathered, and forgets them. */
static void run_round(MutantSearch *search, MutantSet set) {
    Spectrum *const spectrum = search->spectrum;
    Edits *const edits = &spectrum->edits;
    set.source = spectrum->source, set.is_site_refused = spectrum->is_site_refused;
    set.edits = edits, set.end = set.rewrite != NULL ? 0 : edits->edit_count;
    if (edits->candidate_count > 0 && may_go_on(search)) {
        MutantRunner *const runner = &search->runners[search->runner_count++];
        const size_t before = search->count;
        search->work += WORK_PER_BUILD + spectrum->source->site_count / SITES_PER_UNIT +
                        (set.end - set.first) / EDITS_PER_UNIT;
        Verdict control = {0};
        if (mutant_runner_open(runner, spectrum->allocator, &spectrum->setup, &set)) {
            if (set.rewrite == NULL)
                mutant_runner_run(runner, &search->suite, &(Trial){0}, 1, &control, NULL);
            if (!(control.passed & 1)) /* or else the build itself hides the bug */
                try_candidates(search, runner, edits->candidates, edits->candidate_count);
        }
        if (search->count == before)
            mutant_runner_rest(&search->runners[--search->runner_count]);
    }
    free(edits->candidates);
    edits->candidates = NULL, edits->candidate_count = 0;
}

static bool is_settled(const MutantSearch *search, double doubt) {
    return search->count > 0 && mutant_is_whole(search, search->items) &&
           search->items->doubt <= doubt;
}

/* The functions that the failure has run, the most suspicious first. Returns how many. */
static size_t order_functions(const MutantSearch *search, size_t *order) {
    const Source *const source = search->spectrum->source;
    double *const scores = xcalloc(source->routine_count + 1, sizeof *scores);
    size_t count = 0;
    for (size_t i = 1; i < source->site_count; i++) {
        const size_t routine = source->sites[i].routine;
        if (search->spectrum->reached[i])
            scores[routine] =
                fmax(scores[routine], 1 + search->spectrum->suspicion[i] + search->hints[routine]);
    }
    for (size_t i = 0; i < source->routine_count; i++) {
        if (scores[i] == 0 || name_is_for_checking(routine_name(source, i)))
            continue;
        size_t place = count++;
        for (; place > 0 && scores[order[place - 1]] < scores[i]; place--)
            order[place] = order[place - 1];
        order[place] = i;
    }
    return count;
}

typedef enum { STAGE_CHANGES, STAGE_NEAR, STAGE_FAR } SearchStage;

static void search_functions(MutantSearch *search, SearchStage stage, const size_t *order,
                             size_t count) {
    Spectrum *const spectrum = search->spectrum;
    size_t first = spectrum->edits.edit_count;
    for (size_t n = 0; n < count && may_go_on(search); n++) {
        for (size_t i = 1; stage == STAGE_CHANGES && i < spectrum->source->site_count; i++)
            if (spectrum->source->sites[i].routine == order[n] && search->spectrum->reached[i])
                edits_add_changes(&spectrum->edits, spectrum->source, i);
        if (stage != STAGE_CHANGES)
            edits_add_insertions(&spectrum->edits, spectrum->source, order[n],
                                 search->spectrum->reached, stage == STAGE_FAR);
        if (spectrum->edits.edit_count - first < EDITS_PER_BUILD && n + 1 < count)
            continue;
        run_round(search, (MutantSet){.first = first});
        first = spectrum->edits.edit_count;
        if (is_settled(search, stage == STAGE_CHANGES ? -1 : sure_doubt))
            break;
    }
    run_round(search, (MutantSet){.first = first});
}

static void search_brackets(MutantSearch *search, const bool *is_used) {
    Spectrum *const spectrum = search->spectrum;
    Edits *const edits = &spectrum->edits;
    const size_t first = edits->edit_count;
    for (int has_hint = 1; has_hint >= 0; has_hint--)
        for (size_t i = 0; i < spectrum->source->routine_count; i++)
            if (is_used[i] && (search->hints[i] > 0) == has_hint)
                edits_add_brackets(edits, spectrum->source, i);
    for (size_t i = first;
         i < least(edits->edit_count, first + MOST_BRACKETS) && !is_settled(search, sure_doubt);
         i++) {
        edits_add_candidate(edits, (Trial){.edit = (uint32_t)i}, 1);
        run_round(search, (MutantSet){.rewrite = &edits->edits[i]});
    }
}

static void search_all(MutantSearch *search) {
    Spectrum *const spectrum = search->spectrum;
    const Source *const source = spectrum->source;
    size_t *const order = xcalloc(source->routine_count + 1, sizeof *order);
    bool *const is_used = xcalloc(source->routine_count + 1, sizeof *is_used);
    const size_t count = order_functions(search, order);
    for (size_t i = 1; i < source->site_count; i++)
        if (search->spectrum->reached[i])
            source_mark_macros(source, source->sites[i].range, is_used);
    for (size_t i = 1; i < source->site_count; i++)
        if (is_used[source->sites[i].routine])
            edits_add_changes(&spectrum->edits, source, i);
    run_round(search, (MutantSet){.first = spectrum->edits.edit_count, .with_macros = true});
    search_functions(search, STAGE_CHANGES, order, count);
    search_functions(search, STAGE_NEAR, order,
                     is_settled(search, 0) ? (size_t)least(count, 2) : count);
    search_brackets(search, is_used);
    /* Far from other evidence, an unlikely statement only ever hides the bug. */
    size_t hinted = 0;
    for (size_t i = 0; i < count && hinted < FAR_FUNCTIONS; i++)
        if (search->hints[order[i]] > 0)
            order[hinted++] = order[i];
    if (!is_settled(search, sure_doubt))
        search_functions(search, STAGE_FAR, order, hinted);
}

void mutants_rest(MutantSearch *search) {
    for (size_t i = 0; i < search->runner_count; i++)
        mutant_runner_rest(&search->runners[i]);
}

Verdict mutant_try(MutantSearch *search, const Mutant *mutant, const Trace *trace,
                   double deadline) {
    MutantRunner *const runner = &search->runners[mutant->runner];
    runner->setup.deadline = deadline;
    runner->setup.heap_limit =
        most(runner->setup.heap_limit, least(trace->peak_bytes, (uint64_t)1 << 25) * 16);
    const Verdict verdict = run_alone(search, runner, mutant->candidate.trial, trace);
    mutant_runner_rest(runner);
    return verdict.kind == FAILURE_OUT_OF_MEMORY ? (Verdict){0} : verdict;
}

/* Drops the best mutants as long as the user's own trace fails under them. */
static void test_on_whole_trace(MutantSearch *search) {
    const Spectrum *const spectrum = search->spectrum;
    for (size_t at = 0; at < search->count && at < TESTED;) {
        Mutant *const mutant = &search->items[at];
        const Verdict verdict = run_alone(search, &search->runners[mutant->runner],
                                          mutant->candidate.trial, &spectrum->failing);
        if (verdict.passed == 0 && verdict.kind == FAILURE_NONE)
            break; /* the trace is too slow for this */
        if (verdict.passed != 0)
            at++;
        else
            memmove(mutant, mutant + 1, (--search->count - at) * sizeof *mutant);
    }
}

void mutants_find(MutantSearch *search, Spectrum *spectrum, const double *hints) {
    *search = (MutantSearch){spectrum, hints,
                             spectrum_suite(spectrum, &spectrum->small, spectrum->small.op_count),
                             .count = 0};
    if (spectrum->on_small.kind == FAILURE_NONE)
        return;
    samples_add(&search->suite, &spectrum->failing);
    TryCommand *const command = &search->suite.command;
    command->must_pass = 0;
    command->spare_failures = TRIAL_TRACES;
    mutant_runner_run(&spectrum->plain, &search->suite, &(Trial){0}, 1, &search->unedited, NULL);
    command->must_pass = search->unedited.passed | 1;
    command->spare_failures = SPARE_FAILURES;
    command->step_limit =
        least(command->step_limit,
              4000 + 4 * search->unedited.most_steps + STEPS_PER_BLOCK * spectrum->small.op_count);
    search->was_wasteful = !spectrum->is_waste && wastes_heap(search, &spectrum->plain, (Trial){0});
    search_all(search);
    test_on_whole_trace(search);
}
