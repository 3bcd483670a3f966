#include "diagnose/evidence/leads.h"

#include <stdlib.h>
#include <string.h>

#include "sys/files.h"

enum { QUOTED_TOKENS = 9, NEAR_LINES = 2 };

/* No suspect is better than a wrong one. */
static const double least_first_weight = 0.34, least_weight = 0.2;
static const double agreement = 0.4; /* what an edit gains where the heap's evidence points too */

static bool are_near(uint32_t line, uint32_t other) {
    return line <= other + NEAR_LINES && other <= line + NEAR_LINES;
}

void leads_add(Leads *leads, const Study *study, uint32_t line, double weight, char *why) {
    const size_t routine = source_routine_on(&study->source, line);
    if (routine == NOBODY) {
        return;
    }
    leads->items = xgrow(leads->items, leads->count, sizeof(Lead));
    leads->items[leads->count++] = (Lead){{xstrdup(routine_name(&study->source, routine)),
                                           xstrdup(study->allocator->source), line, why},
                                          weight,
                                          false};
}

/* Has every failing trace reached the function, or with `at_end` its closing brace? */
static bool has_run(const Study *study, size_t function, bool at_end) {
    const Source *const source = &study->source;
    for (size_t i = 1; i < source->site_count; i++)
        if (source->sites[i].routine == function && study->counts[1][i] == study->counts[1][0] &&
            (!at_end || source->sites[i].range.first == source->routines[function].body.end))
            return true;
    return false;
}

static bool result_is_used(const Source *source, size_t function) {
    bool is_used = string_starts(routine_name(source, function), "mm_");
    for (size_t at = 1; at < source->tokens.code_end; at++) {
        const Token *const token = source_token(source, at);
        is_used |= string_is(token->text, routine_name(source, function)) &&
                   token_is(token - 1, "= return (");
    }
    return is_used;
}

/* gcc reports an unset variable inside a macro that uses it, and then adds where it is declared. */
static uint32_t line_of_declaration(const char *warning, const char *start) {
    const char *const note = strstr(warning, "was declared here");
    const char *last = NULL;
    for (const char *at = warning; note != NULL && (at = strstr(at, start)) != NULL && at < note;
         at++)
        last = at;
    return last != NULL ? (uint32_t)strtoul(last + strlen(start), NULL, 10) : 0;
}

void leads_add_warnings(Leads *leads, const Study *study) {
    const Source *const source = &study->source;
    char *const start = string_format("%s:", path_name(study->allocator->source));
    for (const char *at = study->allocator->log; (at = strstr(at, start)) != NULL; at++) {
        char *const words = string_format("%.*s", (int)strcspn(at, "\n"), at);
        const char *const warning = strstr(words, ": warning: ");
        const bool lacks_return = warning != NULL && strstr(warning, "non-void") != NULL;
        const bool is_unset = warning != NULL && strstr(warning, "uninitialized") != NULL;
        uint32_t line = (uint32_t)strtoul(at + strlen(start), NULL, 10);
        size_t function = source_routine_on(source, line);
        if (is_unset && function != NOBODY && source->routines[function].kind != ROUTINE_FUNCTION)
            function = source_routine_on(source, line = line_of_declaration(at, start));
        if (function != NOBODY && (lacks_return || is_unset) &&
            has_run(study, function, lacks_return) &&
            (is_unset || result_is_used(source, function))) {
            const char *const text = warning + strlen(": warning: ");
            const char *const flag = strstr(text, " [");
            leads_add(leads, study, line, strstr(text, "may be") != NULL ? 0.7 : 1.3,
                      string_format("It runs in the failure, and the compiler says: %.*s.",
                                    (int)(flag != NULL ? (size_t)(flag - text) : strlen(text)),
                                    text));
        }
    }
}

/* Says where the edit is, and not what it is. */
static char *remedy_words(const Remedies *remedies, const Remedy *remedy) {
    const Source *const source = &remedies->study->source;
    const Edit *const edit = &remedies->study->edits.edits[remedy->candidate.trial.edit];
    const Token *const first = source_token(source, edit->focus.first);
    Text why = {0};
    text_add(&why, "A trial change to ");
    if (edit->kind == EDIT_INSERT && remedy->candidate.trial.dropped != 0)
        text_add(&why, "the order of the statements here");
    else if (edit->kind == EDIT_INSERT)
        text_add(&why, "the statements just before or after this line");
    else if (edit->kind == EDIT_BRACKETS)
        text_add(&why, "the way that this macro expands");
    else if (edit->kind == EDIT_REMOVE || edit->focus.end - edit->focus.first > QUOTED_TOKENS ||
             first->line != source_token(source, edit->focus.end - 1)->line)
        text_add(&why, "this line");
    else
        text_add(&why, "`%.*s` on this line",
                 (int)(source_token(source, edit->focus.end - 1)->end - first->start),
                 source->text + first->start);
    text_add(&why, " made the failure go away%s.",
             remedy_is_whole(remedies, remedy) && remedy->lost == 0
                 ? ""
                 : ", though that may only hide the bug");
    return text_take(&why);
}

/* An edit that switches off code of another function, or the reuse of memory, only hides the bug.
 */
static double trust_in(const Remedies *remedies, const Remedy *remedy) {
    if (remedy_is_whole(remedies, remedy))
        return 1.3;
    if (remedy->is_wasteful)
        return 0.35;
    return remedy->lost > 1 && remedy->lost_in != remedy_routine(remedies, remedy) ? 0.5 : 0.6;
}

void leads_add_remedies(Leads *leads, const Remedies *remedies) {
    for (const Remedy *remedy = remedies->items; remedy < remedies->items + remedies->count;
         remedy++) {
        const double behind = remedy->doubt - remedies->items->doubt;
        const double weight =
            trust_in(remedies, remedy) / (1 + 0.05 * fmax(remedy->doubt, 0)) / (1 + 0.4 * behind);
        const size_t before = leads->count;
        leads_add(leads, remedies->study, remedy_line(remedies, remedy), weight,
                  remedy_words(remedies, remedy));
        if (leads->count > before)
            leads->items[before].is_remedy = true;
    }
}

static void raise_suspicion(const Leads *leads, Study *study) {
    for (size_t i = 1; i < study->source.site_count; i++) {
        const uint32_t line =
            source_token(&study->source, study->source.sites[i].range.first)->line;
        double most = 0;
        for (const Lead *lead = leads->items; lead < leads->items + leads->count; lead++)
            most = are_near(line, lead->suspect.line) ? fmax(most, lead->weight) : most;
        study->suspicion[i] += 2 * most;
    }
}

double *leads_hints(const Leads *leads, Study *study) {
    const Source *const source = &study->source;
    raise_suspicion(leads, study);
    double *const hints = xcalloc(source->routine_count + 1, sizeof *hints);
    bool *const is_used = xcalloc(source->routine_count + 1, sizeof *is_used);
    for (const Lead *lead = leads->items; lead < leads->items + leads->count; lead++) {
        const size_t routine = source_routine_on(source, lead->suspect.line);
        hints[routine] = fmax(hints[routine], lead->weight);
        source_mark_macros(source, source->sites[source_site_on(source, lead->suspect.line)].range,
                           is_used);
    }
    for (size_t i = 0; i < source->routine_count; i++)
        hints[i] = fmax(hints[i], is_used[i] ? 0.2 : 0);
    free(is_used);
    return hints;
}

static Lead *heaviest(const Leads *leads, const char *function, bool only_clues) {
    Lead *best = NULL;
    for (Lead *lead = leads->items; lead < leads->items + leads->count; lead++)
        if ((best == NULL || lead->weight > best->weight) && !(only_clues && lead->is_remedy) &&
            (function == NULL || string_is(lead->suspect.function, function)))
            best = lead;
    return best;
}

/* A trial shows where, and what the heap saw shows what happened there. */
static char *full_evidence(const Leads *leads, const Lead *lead) {
    const Lead *const seen = lead->is_remedy ? heaviest(leads, lead->suspect.function, true) : NULL;
    if (seen == NULL || seen->weight < least_first_weight ||
        !string_starts(seen->suspect.why, "It "))
        return xstrdup(lead->suspect.why);
    const char *const deed = seen->suspect.why + strlen("It");
    const int length = (int)strlen(deed) - 1;
    if (seen->suspect.line == lead->suspect.line)
        return string_format("It%.*s; a%s", length, deed, lead->suspect.why + 1);
    return string_format("Source line %" PRIu32 "%.*s; a%s", seen->suspect.line, length, deed,
                         lead->suspect.why + 1);
}

void leads_pick(Leads *leads, Failure *failure) {
    double first_weight = 0;
    for (Lead *lead = leads->items; lead < leads->items + leads->count; lead++) {
        const Lead *const seen = heaviest(leads, lead->suspect.function, true);
        lead->weight *=
            lead->is_remedy && seen != NULL && seen->weight < 1 ? 1 + agreement * seen->weight : 1;
    }
    for (Lead *best;
         failure->suspect_count < SUSPECT_LIMIT && (best = heaviest(leads, NULL, false)) != NULL;) {
        if (best->weight < (failure->suspect_count == 0 ? least_first_weight
                                                        : fmax(least_weight, first_weight / 4)))
            return;
        const Lead *const seen = heaviest(leads, best->suspect.function, true);
        if ((seen == NULL || seen->weight < least_weight) && best->weight < first_weight / 2) {
            best->weight = 0; /* with only a trial behind it, it must come closer than that */
            continue;
        }
        first_weight = fmax(first_weight, best->weight);
        const Suspect found = best->suspect;
        failure->suspects[failure->suspect_count++] = (Suspect){
            xstrdup(found.function), xstrdup(found.file), found.line, full_evidence(leads, best)};
        /* Another line of the same function says less than a new function. */
        for (Lead *lead = leads->items; lead < leads->items + leads->count; lead++)
            if (string_is(lead->suspect.function, found.function))
                lead->weight *=
                    are_near(lead->suspect.line, found.line) || !lead->is_remedy ? 0 : 0.4;
    }
}
