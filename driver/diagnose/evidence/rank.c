#include "diagnose/evidence/rank.h"

enum { QUOTED_TOKENS = 9, NEAR_LINES = 2 };

/* No suspect is better than a wrong one. A later suspect must also come near the first, and nearer
 * if only a mutant speaks against it. */
static const double least_first_weight = 0.34, least_weight = 0.2;
static const double least_share = 0.25, least_share_of_mutant = 0.5;

/* What a mutant gains where the heap's evidence points to its function too. */
static const double agreement = 0.4;

/* Another line of a suspect's function says less than a new function. */
static const double same_function_share = 0.4;

/* A mutant that passes everything outranks what was seen, and one that passes most does not. One
 * that ends the reuse of memory, or switches off code of another function, only hides the bug. */
static const double whole_weight = 1.3, partial_weight = 0.6;
static const double wasteful_weight = 0.35, disabling_weight = 0.5;

/* A mutant loses a little for its own doubt, and more for being behind the best. */
static const double loss_by_doubt = 0.05, loss_behind_best = 0.4;

/* Mutants are tried first near other evidence, and in the macros that its lines use. */
static const double suspicion_per_weight = 2, macro_hint = 0.2;

static bool are_near(uint32_t line, uint32_t other) {
    return line <= other + NEAR_LINES && other <= line + NEAR_LINES;
}

static void raise_suspicion(const EvidenceList *list, Spectrum *spectrum) {
    for (size_t i = 1; i < spectrum->source->site_count; i++) {
        const uint32_t line =
            source_token(spectrum->source, spectrum->source->sites[i].range.first)->line;
        double most = 0;
        for (size_t n = 0; n < list->count; n++)
            most = are_near(line, list->items[n].line) ? fmax(most, list->items[n].weight) : most;
        spectrum->suspicion[i] += suspicion_per_weight * most;
    }
}

double *rank_hints(const EvidenceList *list, Spectrum *spectrum) {
    const Source *const source = spectrum->source;
    raise_suspicion(list, spectrum);
    double *const hints = xcalloc(source->routine_count + 1, sizeof *hints);
    bool *const is_used = xcalloc(source->routine_count + 1, sizeof *is_used);
    for (size_t i = 0; i < list->count; i++) {
        const uint32_t line = list->items[i].line;
        const size_t routine = source_routine_on(source, line);
        if (routine != NO_INDEX)
            hints[routine] = fmax(hints[routine], list->items[i].weight);
        source_mark_macros(source, source->sites[source_site_on(source, line)].range, is_used);
    }
    for (size_t i = 0; i < source->routine_count; i++)
        hints[i] = fmax(hints[i], is_used[i] ? macro_hint : 0);
    return hints;
}

static Evidence evidence_of_mutant(const MutantSearch *search, const Mutant *mutant) {
    const Source *const source = search->spectrum->source;
    const Edit *const edit = mutant_edit(search, mutant);
    Evidence evidence = {EVIDENCE_MUTANT_OF_LINE,
                         .is_weak = !mutant_is_whole(search, mutant) || mutant->lost > 0,
                         .line = mutant_line(search, mutant)};
    if (edit->kind == EDIT_INSERT) {
        evidence.kind =
            mutant->candidate.trial.dropped != 0 ? EVIDENCE_MUTANT_MOVES : EVIDENCE_MUTANT_ADDS;
    } else if (edit->kind == EDIT_BRACKETS) {
        evidence.kind = EVIDENCE_MUTANT_OF_MACRO;
    } else if (edit->kind != EDIT_REMOVE && edit->focus.end - edit->focus.first <= QUOTED_TOKENS) {
        const Token *const first = source_token(source, edit->focus.first);
        const Token *const last = source_token(source, edit->focus.end - 1);
        if (first->line == last->line) {
            evidence.kind = EVIDENCE_MUTANT_OF_TOKENS;
            evidence.quote =
                string_format("%.*s", (int)(last->end - first->start), source->text + first->start);
        }
    }
    return evidence;
}

static double trust_in(const MutantSearch *search, const Mutant *mutant) {
    if (mutant_is_whole(search, mutant))
        return whole_weight;
    if (mutant->is_wasteful)
        return wasteful_weight;
    return mutant->lost > 1 && mutant->lost_in != mutant_edit(search, mutant)->routine
               ? disabling_weight
               : partial_weight;
}

void rank_add_mutants(EvidenceList *list, const MutantSearch *search) {
    for (size_t i = 0; i < search->count; i++) {
        const Mutant *const mutant = &search->items[i];
        const double behind = mutant->doubt - search->items[0].doubt;
        evidence_add_share(list, evidence_of(evidence_of_mutant(search, mutant)),
                           trust_in(search, mutant) / (1 + loss_by_doubt * fmax(mutant->doubt, 0)) /
                               (1 + loss_behind_best * behind));
    }
}

/* The heaviest that is in any function or macro; or NULL. */
static Evidence *heaviest(const EvidenceList *list, const Source *source) {
    Evidence *best = NULL;
    for (size_t i = 0; i < list->count; i++)
        if ((best == NULL || list->items[i].weight > best->weight) &&
            source_routine_on(source, list->items[i].line) != NO_INDEX)
            best = &list->items[i];
    return best;
}

/* The heaviest evidence other than a mutant in the routine that has this line; or NULL. */
static const Evidence *heaviest_seen(const EvidenceList *list, const Source *source,
                                     uint32_t line) {
    const size_t routine = source_routine_on(source, line);
    const Evidence *best = NULL;
    for (const Evidence *e = list->items; e < list->items + list->count; e++)
        if (!evidence_is_mutant(e) && (best == NULL || e->weight > best->weight) &&
            source_routine_on(source, e->line) == routine)
            best = e;
    return best;
}

/* A mutant shows where the bug is, and what was `seen` shows what happened there. */
static Suspect suspect_of(const Evidence *best, const Evidence *seen, const Spectrum *spectrum) {
    Text why = {0};
    if (evidence_is_mutant(best) && seen != NULL && seen->weight >= least_first_weight) {
        evidence_words(&why, seen, best->line);
        text_add(&why, " ");
    }
    evidence_words(&why, best, best->line);
    const size_t routine = source_routine_on(spectrum->source, best->line);
    return (Suspect){xstrdup(routine_name(spectrum->source, routine)),
                     xstrdup(spectrum->allocator->source), best->line,
                     interface_translate(spectrum->allocator->interface, text_string(&why)),
                     evidence_is_mutant(best) && !best->is_weak && seen != NULL &&
                         seen->weight >= least_first_weight};
}

static void reward_agreement(EvidenceList *list, const Source *source) {
    for (size_t i = 0; i < list->count; i++) {
        const Evidence *const seen = heaviest_seen(list, source, list->items[i].line);
        if (evidence_is_mutant(&list->items[i]) && seen != NULL && seen->weight < 1)
            list->items[i].weight *= 1 + agreement * seen->weight;
    }
}

/* Takes out what the suspect on this line has said already. */
static void discount_routine(EvidenceList *list, const Source *source, uint32_t line) {
    for (Evidence *e = list->items; e < list->items + list->count; e++)
        if (source_routine_on(source, e->line) == source_routine_on(source, line))
            e->weight *=
                are_near(e->line, line) || !evidence_is_mutant(e) ? 0 : same_function_share;
}

void rank_suspects(EvidenceList *list, const Spectrum *spectrum, Failure *failure) {
    const Source *const source = spectrum->source;
    reward_agreement(list, source);
    double first_weight = 0;
    while (failure->suspect_count < SUSPECT_LIMIT) {
        Evidence *const best = heaviest(list, source);
        const double needed = failure->suspect_count == 0
                                  ? least_first_weight
                                  : fmax(least_weight, least_share * first_weight);
        if (best == NULL || best->weight < needed)
            return;
        const Evidence *const seen = heaviest_seen(list, source, best->line);
        if ((seen == NULL || seen->weight < least_weight) &&
            best->weight < least_share_of_mutant * first_weight) {
            best->weight = 0;
            continue;
        }
        first_weight = fmax(first_weight, best->weight);
        failure->suspects[failure->suspect_count++] = suspect_of(best, seen, spectrum);
        discount_routine(list, source, best->line);
    }
}
