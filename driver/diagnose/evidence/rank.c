#include "diagnose/evidence/rank.h"

enum { QUOTED_TOKENS = 9, NEAR_LINES = 2 };

/* No suspect is better than a wrong one. Second suspects were nearly always sound lines, so one is
 * shown only where a mutant and an observation disagree, and are about as strong. */
static const double least_weight = 0.34, least_share_of_second = 0.9;

/* An observation agrees with a mutant in its function if it has this weight; or the second, if it
 * is only against a call. The mutant then gains this share of it. */
static const double least_agreeing = 0.3, least_agreeing_call = 0.5, agreement = 0.4;

/* A mutant that passes everything outranks what was seen, and one that passes most does not. One
 * that ends the reuse of memory, or switches off code of another function, only hides the bug. */
static const double whole_weight = 1.3, partial_weight = 0.6;
static const double wasteful_weight = 0.35, disabling_weight = 0.5;

/* A mutant loses for its own doubt, and more for being behind the best. A whole one that keeps this
 * weight has undone a common slip. */
static const double loss_by_doubt = 0.13, loss_behind_best = 0.4, weight_of_slip = 0.85;

/* No suspect is sure while a mutant elsewhere has this share of its weight. */
static const double share_of_rival = 0.6;

/* An observation of this weight leaves no doubt by itself; with the second, no mutant is tried. */
static const double certain_weight = 1.2, settling_weight = 1.4;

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
            evidence.kind = mutant->candidate.trial.dropped != 0 ? EVIDENCE_MUTANT_OF_TWINS
                                                                 : EVIDENCE_MUTANT_OF_TOKENS;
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
    /* A whole one is behind none that only hides the bug. */
    double least_of_whole = INFINITY;
    for (size_t i = 0; i < search->count; i++) {
        const Mutant *const mutant = &search->items[i];
        const bool is_whole = mutant_is_whole(search, mutant);
        least_of_whole = is_whole ? fmin(least_of_whole, mutant->doubt) : least_of_whole;
        const double behind = mutant->doubt - (is_whole ? least_of_whole : search->items[0].doubt);
        evidence_add_share(list, evidence_of(evidence_of_mutant(search, mutant)),
                           trust_in(search, mutant) / (1 + loss_by_doubt * fmax(mutant->doubt, 0)) /
                               (1 + loss_behind_best * behind));
    }
}

bool rank_is_settled(const EvidenceList *list) {
    bool is_settled = false, misreads = false, chooses_badly = false;
    for (const Evidence *e = list->items; e < list->items + list->count; e++) {
        is_settled |= e->weight >= settling_weight && e->kind != EVIDENCE_PAYLOAD_AS_TAG;
        misreads |= e->weight >= settling_weight && e->kind == EVIDENCE_PAYLOAD_AS_TAG;
        chooses_badly |= e->kind == EVIDENCE_CHOSE_BADLY;
    }
    /* A misread tag may be harmless, unless a search has gone wrong. */
    return is_settled || (misreads && chooses_badly);
}

/* A piece of evidence, and what backs it. */
typedef struct {
    const Evidence *chief; /* NULL for none */
    const Evidence *seen;  /* if that is a mutant: an observation that agrees, or NULL */
    double weight;
} Charge;

/* Is the observation in this function, or on a line that uses this macro? */
static bool is_about(const Source *source, const Evidence *seen, size_t routine) {
    if (source->routines[routine].kind == ROUTINE_FUNCTION)
        return source_routine_on(source, seen->line) == routine;
    bool *const is_used = xcalloc(source->routine_count + 1, sizeof *is_used);
    source_mark_macros(source, source->sites[source_site_on(source, seen->line)].range, is_used);
    return is_used[routine];
}

static Charge charge_of(const EvidenceList *list, const Source *source, const Evidence *chief) {
    const size_t routine = source_routine_on(source, chief->line);
    Charge charge = {chief, NULL, chief->weight};
    for (const Evidence *e = list->items;
         evidence_is_mutant(chief) && e < list->items + list->count; e++) {
        if (evidence_is_mutant(e) || !is_about(source, e, routine) ||
            e->weight < (e->callee != NULL ? least_agreeing_call : least_agreeing))
            continue;
        /* On the very line, even a doubtful mutant and a weak observation add up. */
        const bool gains = source->routines[routine].kind == ROUTINE_FUNCTION;
        const bool is_added_after =
            chief->kind == EVIDENCE_MUTANT_ADDS && chief->line - e->line <= NEAR_LINES;
        const double weight =
            e->line == chief->line || is_added_after
                ? chief->weight + fmin(e->weight, chief->weight + least_weight)
                : chief->weight * (1 + agreement * (gains && e->weight < 1) * e->weight);
        if (charge.seen == NULL || weight > charge.weight)
            charge = (Charge){chief, e, weight};
    }
    return charge;
}

/* With `first`, the heaviest of the other sort, mutant or observation, in another routine. */
static Charge heaviest(const EvidenceList *list, const Source *source, const Evidence *first) {
    Charge best = {0};
    for (const Evidence *e = list->items; e < list->items + list->count; e++) {
        const size_t routine = source_routine_on(source, e->line);
        if (routine == NO_INDEX ||
            (first != NULL &&
             (evidence_is_mutant(e) == evidence_is_mutant(first) || e->callee != NULL ||
              routine == source_routine_on(source, first->line))))
            continue;
        const Charge charge = charge_of(list, source, e);
        best = charge.weight > best.weight ? charge : best;
    }
    return best;
}

/* Does an edit in another routine do nearly as well? */
static bool has_rival(const EvidenceList *list, const Source *source, Charge charge) {
    for (const Evidence *e = list->items; e < list->items + list->count; e++)
        if (evidence_is_mutant(e) && !e->is_weak && e->weight >= share_of_rival * charge.weight &&
            source_routine_on(source, e->line) != source_routine_on(source, charge.chief->line))
            return true;
    return false;
}

static bool is_sure(const EvidenceList *list, const Source *source, Charge charge) {
    if (evidence_is_mutant(charge.chief))
        return charge.seen != NULL && charge.chief->weight >= weight_of_slip &&
               !has_rival(list, source, charge);
    bool has_cure = false;
    for (size_t i = 0; i < list->count; i++)
        has_cure |= evidence_is_mutant(&list->items[i]) && !list->items[i].is_weak;
    return (charge.weight >= certain_weight && !has_rival(list, source, charge)) ||
           (charge.chief->kind == EVIDENCE_NOT_WRITTEN && !has_cure);
}

/* A mutant shows where the bug is, and what was seen shows what happened there. */
static void add_suspect(Failure *failure, Charge charge, bool sure, const Spectrum *spectrum) {
    Evidence chief = *charge.chief;
    /* The store that has left the tags wrong says more than the line after it. */
    if (chief.kind == EVIDENCE_MUTANT_ADDS && charge.seen != NULL && !charge.seen->is_weak &&
        charge.seen->kind >= EVIDENCE_BAD_HEADER && charge.seen->kind <= EVIDENCE_NO_FOOTER &&
        chief.line - charge.seen->line - 1 < NEAR_LINES)
        chief = (Evidence){EVIDENCE_MUTANT_FOLLOWS, chief.is_weak, .line = charge.seen->line};
    const uint32_t line = chief.line;
    Text why = {0};
    if (charge.seen != NULL) {
        evidence_words(&why, charge.seen, line);
        text_add(&why, " ");
    }
    evidence_words(&why, &chief, line);
    failure->suspects[failure->suspect_count++] = (Suspect){
        xstrdup(routine_name(spectrum->source, source_routine_on(spectrum->source, line))),
        xstrdup(spectrum->allocator->source), line,
        interface_translate(spectrum->allocator->interface, text_string(&why)), sure};
}

const Evidence *rank_suspects(const EvidenceList *list, const Spectrum *spectrum,
                              Failure *failure) {
    const Source *const source = spectrum->source;
    const Charge first = heaviest(list, source, NULL);
    if (first.chief == NULL || first.weight < least_weight)
        return NULL;
    const bool sure = is_sure(list, source, first);
    add_suspect(failure, first, sure, spectrum);
    const Charge second = heaviest(list, source, first.chief);
    if (!sure && first.seen == NULL && second.chief != NULL &&
        second.weight >= least_share_of_second * first.weight)
        add_suspect(failure, second, false, spectrum);
    return first.chief;
}
