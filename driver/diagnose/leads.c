#include "diagnose/leads.h"

#include <stdlib.h>
#include <string.h>

#include "base/files.h"

enum { QUOTED_TOKENS = 9 };

/* No suspect is better than a wrong one. */
static const double least_first_weight = 0.34, least_weight = 0.2;

void leads_add(Leads *leads, const Study *study, uint32_t line, double weight, char *why) {
    const size_t routine = syntax_routine_on(&study->syntax, line);
    if (routine == NOBODY) {
        free(why);
        return;
    }
    leads->items = xgrow(leads->items, leads->count, sizeof(Lead));
    leads->items[leads->count++] = (Lead){{xstrdup(routine_name(&study->syntax, routine)),
                                           xstrdup(study->allocator->source), line, why},
                                          weight,
                                          false};
}

/* Has every failing trace reached the function, or with `at_end` its closing brace? */
static bool has_run(const Study *study, size_t function, bool at_end) {
    const Syntax *const syntax = &study->syntax;
    for (size_t i = 1; i < syntax->site_count; i++)
        if (syntax->sites[i].routine == function && study->counts[1][i] == study->counts[1][0] &&
            (!at_end || syntax->sites[i].range.first == syntax->routines[function].body.end))
            return true;
    return false;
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
    const Syntax *const syntax = &study->syntax;
    char *const start = string_format("%s:", path_name(study->allocator->source));
    for (const char *at = study->allocator->log; (at = strstr(at, start)) != NULL; at++) {
        char *const words = string_format("%.*s", (int)strcspn(at, "\n"), at);
        const char *const warning = strstr(words, ": warning: ");
        const bool lacks_return = warning != NULL && strstr(warning, "non-void") != NULL;
        const bool is_unset = warning != NULL && strstr(warning, "uninitialized") != NULL;
        uint32_t line = (uint32_t)strtoul(at + strlen(start), NULL, 10);
        size_t function = syntax_routine_on(syntax, line);
        if (is_unset && function != NOBODY && syntax->routines[function].kind != ROUTINE_FUNCTION)
            function = syntax_routine_on(syntax, line = line_of_declaration(at, start));
        if (function != NOBODY && (lacks_return || is_unset) &&
            has_run(study, function, lacks_return)) {
            const char *const text = warning + strlen(": warning: "), *const flag =
                                                                          strstr(text, " [");
            leads_add(leads, study, line, strstr(text, "may be") != NULL ? 0.7 : 0.85,
                      string_format("The failure runs this code, of which the compiler says: %.*s.",
                                    (int)(flag != NULL ? (size_t)(flag - text) : strlen(text)),
                                    text));
        }
        free(words);
    }
    free(start);
}

/* Says where the edit is, and not what it is. */
static char *remedy_words(const Remedies *remedies, const Remedy *remedy) {
    const Syntax *const syntax = &remedies->study->syntax;
    const Edit *const edit = &remedies->study->edits.edits[remedy->candidate.trial.edit];
    const Token *const first = syntax_token(syntax, edit->focus.first);
    Text why = {0};
    text_add(&why, "In a trial, the failure went away when ");
    if (edit->kind == EDIT_INSERT && remedy->candidate.trial.dropped != 0)
        text_add(&why, "the order of the statements here was changed");
    else if (edit->kind == EDIT_INSERT)
        text_add(&why, "the statements around this line were changed");
    else if (edit->kind == EDIT_REMOVE)
        text_add(&why, "this statement was changed");
    else if (edit->kind == EDIT_BRACKETS)
        text_add(&why, "the way that this macro expands was changed");
    else if (edit->focus.end - edit->focus.first > QUOTED_TOKENS ||
             first->line != syntax_token(syntax, edit->focus.end - 1)->line)
        text_add(&why, "an expression on this line was changed");
    else
        text_add(&why, "`%.*s` on this line was changed",
                 (int)(syntax_token(syntax, edit->focus.end - 1)->end - first->start),
                 syntax->text + first->start);
    text_add(&why, ", and %d of %d random traces passed too.",
             __builtin_popcountll(remedy->verdict.passed >> 1),
             (int)remedies->suite.command.trace_count - 1);
    return text_take(&why);
}

/* An edit that switches off code of another function, or the reuse of memory, only hides the bug.
 */
static double trust_in(const Remedies *remedies, const Remedy *remedy) {
    if (remedy_is_whole(remedies, remedy))
        return 1.3;
    if (remedy->is_wasteful)
        return 0.35;
    return remedy->lost > 1 && remedy->lost_in != remedy_routine(remedies, remedy) ? 0.55 : 0.8;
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

double *leads_hints(const Leads *leads, const Syntax *syntax) {
    double *const hints = xcalloc(syntax->routine_count + 1, sizeof *hints);
    bool *const is_used = xcalloc(syntax->routine_count + 1, sizeof *is_used);
    for (const Lead *lead = leads->items; lead < leads->items + leads->count; lead++) {
        const size_t routine = syntax_routine_on(syntax, lead->suspect.line);
        hints[routine] = fmax(hints[routine], lead->weight);
        syntax_mark_macros(syntax, syntax->sites[syntax_site_on(syntax, lead->suspect.line)].range,
                           is_used);
    }
    for (size_t i = 0; i < syntax->routine_count; i++)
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
    if (seen->suspect.line == lead->suspect.line)
        return string_format("%s %s", seen->suspect.why, lead->suspect.why);
    return string_format("%s Line %" PRIu32 "%s", lead->suspect.why, seen->suspect.line,
                         seen->suspect.why + strlen("It"));
}

void leads_pick(Leads *leads, Failure *failure) {
    double first_weight = 0;
    for (Lead *best;
         failure->suspect_count < SUSPECT_LIMIT && (best = heaviest(leads, NULL, false)) != NULL;) {
        if (best->weight < (failure->suspect_count == 0 ? least_first_weight
                                                        : fmax(least_weight, first_weight / 4)))
            return;
        first_weight = fmax(first_weight, best->weight);
        const Suspect found = best->suspect;
        failure->suspects[failure->suspect_count++] = (Suspect){
            xstrdup(found.function), xstrdup(found.file), found.line, full_evidence(leads, best)};
        /* Another line of the same function says less than a new function. */
        for (Lead *lead = leads->items; lead < leads->items + leads->count; lead++)
            if (string_is(lead->suspect.function, found.function))
                lead->weight *= lead->suspect.line == found.line || !lead->is_remedy ? 0 : 0.4;
    }
}

void leads_free(Leads *leads) {
    for (Lead *lead = leads->items; lead < leads->items + leads->count; lead++)
        free(lead->suspect.function), free(lead->suspect.file), free(lead->suspect.why);
    free(leads->items);
    *leads = (Leads){0};
}
