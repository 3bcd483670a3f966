#include "diagnose/leads.h"

#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "diagnose/symbols.h"
#include "host/home.h"

enum { ACCESSOR_STATEMENTS = 3, QUOTED_TOKENS = 9 };

/* No suspect is better than a wrong one. */
static const double least_first_weight = 0.34, least_weight = 0.2;

/* Takes over `why`. */
static void add_lead(Leads *leads, const char *function, const char *file, uint32_t line,
                     double weight, char *why) {
    leads->items = xgrow(leads->items, leads->count, sizeof(Lead));
    leads->items[leads->count++] =
        (Lead){{xstrdup(function), xstrdup(file), line, why}, weight, false};
}

static bool is_accessor(const Syntax *syntax, const char *name) {
    const size_t index = syntax_routine(syntax, name);
    return index != NOBODY && !string_starts(name, "mm_") &&
           syntax->routines[index].statement_count <=
               (syntax->routines[index].branches ? ACCESSOR_STATEMENTS - 1 : ACCESSOR_STATEMENTS);
}

static void add_init_clue(Leads *leads, const Clue *clue, const Allocator *observed,
                          const Syntax *syntax) {
    const char *const name = interface_name(observed->interface, "mm_init");
    const size_t init = syntax_routine(syntax, name);
    if (init != NOBODY)
        add_lead(leads, name, observed->source,
                 syntax_token(syntax, syntax->routines[init].name)->line, clue->weight,
                 xstrdup(clue->why));
}

/* The clue is against the first frame that is more than an accessor, and a little against the
 * others. */
static void add_clue(Leads *leads, const Clue *clue, const Origin *origins,
                     const Allocator *observed, const Syntax *syntax) {
    const char *callee = NULL;
    bool is_placed = false;
    for (size_t i = 0; i < EVENT_FRAMES; i++) {
        if (origins[i].count == 0)
            continue;
        const SourceLine at = origins[i].lines[0];
        const bool is_last = i + 1 == EVENT_FRAMES || origins[i + 1].count == 0;
        const bool is_main = !is_placed && (is_last || !is_accessor(syntax, at.function));
        char *const path = symbols_source_path(observed, at.file);
        if (path != NULL)
            add_lead(leads, at.function, path, at.line,
                     clue->weight * (is_main     ? 1
                                     : is_placed ? 0.5
                                                 : 0.4),
                     callee == NULL
                         ? xstrdup(clue->why)
                         : string_format("Through its call of %s, i%s", callee, clue->why + 1));
        free(path);
        if (is_placed)
            return;
        is_placed = is_main;
        callee = at.function;
    }
}

void leads_add_clues(Leads *leads, const Finding *finding, const Allocator *observed,
                     const Syntax *syntax) {
    uint64_t pcs[CLUE_LIMIT * EVENT_FRAMES] = {0};
    const size_t count = finding->count * EVENT_FRAMES;
    for (size_t i = 0; i < count; i++)
        pcs[i] = finding->clues[i / EVENT_FRAMES].frames[i % EVENT_FRAMES];
    Origin *const origins = count > 0 ? symbols_find(observed, pcs, count) : NULL;
    for (size_t i = 0; origins != NULL && i < finding->count; i++)
        if (finding->clues[i].frames[0] == 0)
            add_init_clue(leads, &finding->clues[i], observed, syntax);
        else
            add_clue(leads, &finding->clues[i], origins + i * EVENT_FRAMES, observed, syntax);
    symbols_free(origins, count);
}

static size_t function_on_line(const Syntax *syntax, uint32_t line) {
    for (size_t i = 0; i < syntax->routine_count; i++) {
        const Routine *const routine = &syntax->routines[i];
        if (routine->kind == ROUTINE_FUNCTION &&
            syntax_token(syntax, routine->name)->line <= line &&
            line <= syntax_token(syntax, routine->body.end)->line)
            return i;
    }
    return NOBODY;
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

void leads_add_warnings(Leads *leads, const Study *study) {
    const Allocator *const allocator = study->allocator;
    char *const start = string_format("%s:", path_name(allocator->source));
    for (const char *at = allocator->log; (at = strstr(at, start)) != NULL; at++) {
        char *const words = string_format("%.*s", (int)strcspn(at, "\n"), at);
        const char *const warning = strstr(words, ": warning: ");
        const uint32_t line = (uint32_t)strtoul(at + strlen(start), NULL, 10);
        const size_t function = function_on_line(&study->syntax, line);
        const bool lacks_return = warning != NULL && strstr(warning, "non-void") != NULL;
        const bool is_unset = warning != NULL && strstr(warning, "uninitialized") != NULL;
        if (function != NOBODY && (lacks_return || is_unset) &&
            has_run(study, function, lacks_return)) {
            const char *const text = warning + strlen(": warning: ");
            add_lead(leads, routine_name(&study->syntax, function), allocator->source, line,
                     strstr(text, "may be") != NULL ? 0.5 : 0.85,
                     string_format("The failure runs this code, of which the compiler says: %.*s.",
                                   (int)(strstr(text, " [") != NULL ? strstr(text, " [") - text
                                                                    : (long)strlen(text)),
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
        text_add(&why, "this statement was moved");
    else if (edit->kind == EDIT_INSERT)
        text_add(&why, "one more statement was put next to this line");
    else if (edit->kind == EDIT_REMOVE)
        text_add(&why, "this statement was left out");
    else if (edit->kind == EDIT_BRACKETS)
        text_add(&why, "the macro was grouped differently from how it now expands");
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

void leads_add_remedies(Leads *leads, const Remedies *remedies) {
    for (const Remedy *remedy = remedies->items; remedy < remedies->items + remedies->count;
         remedy++) {
        const double behind = remedy->doubt - remedies->items->doubt;
        const double weight = (remedy_is_whole(remedies, remedy) ? 1.3 : 0.8) /
                              (1 + 0.05 * fmax(remedy->doubt, 0)) / (1 + 0.4 * behind);
        add_lead(leads, routine_name(&remedies->study->syntax, remedy_routine(remedies, remedy)),
                 remedies->study->allocator->source, remedy_line(remedies, remedy), weight,
                 remedy_words(remedies, remedy));
        leads->items[leads->count - 1].is_remedy = true;
    }
}

double *leads_hints(const Leads *leads, const Syntax *syntax) {
    double *const hints = xcalloc(syntax->routine_count + 1, sizeof *hints);
    for (const Lead *lead = leads->items; lead < leads->items + leads->count; lead++) {
        const size_t routine = syntax_routine(syntax, lead->suspect.function);
        if (routine != NOBODY)
            hints[routine] = fmax(hints[routine], lead->weight);
    }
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
    if (seen == NULL || seen->weight < least_first_weight || *seen->suspect.why != 'I')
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
