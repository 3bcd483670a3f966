/* From what the heap has seen to lines of the source. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "diagnose/evidence/leads.h"
#include "diagnose/mutants/names.h"
#include "source/symbols.h"

enum { ACCESSOR_STATEMENTS = 3, DEEPEST_CALL = 4 };
enum { WRAPPING_BYTES = 16 }; /* what nearly every allocator adds to a size, rounding included */

/* A caller takes the blame if its line is this much more typical of the failing traces. */
static const double suspicion_margin = 0.15;

static bool is_accessor(const Source *source, uint32_t line) {
    const size_t index = source_routine_on(source, line);
    return index != NOBODY && !string_starts(routine_name(source, index), "mm_") &&
           source->routines[index].statement_count <=
               (source->routines[index].branches ? ACCESSOR_STATEMENTS - 1 : ACCESSOR_STATEMENTS);
}

static double suspicion_on(const Study *study, uint32_t line) {
    const size_t site = source_site_on(&study->source, line);
    return site != 0 ? study->suspicion[site] : 1;
}

/* The function that the driver calls by this name, which a macro may have given it. */
static size_t entry_function(const Study *study, const char *name) {
    const Source *const source = &study->source;
    const char *const own = interface_name(study->allocator->interface, name);
    for (size_t i = 0; i < source->routine_count; i++)
        if (source->routines[i].kind == ROUTINE_FUNCTION &&
            (string_is(routine_name(source, i), own) ||
             string_is(routine_name(source, i), name + strlen("mm_"))))
            return i;
    return NOBODY;
}

static bool always_runs(const Study *study, size_t site) {
    return study->counts[1][site] == study->counts[1][0];
}

/* The line of mm_init's name, or of the copy that mm_realloc has run. */
static void add_entry_clue(Leads *leads, const Clue *clue, const Study *study) {
    const Source *const source = &study->source;
    const size_t function =
        entry_function(study, clue->kind == CLUE_INIT ? "mm_init" : "mm_realloc");
    if (function == NOBODY)
        return;
    const Token *place = source_token(source, source->routines[function].name);
    for (size_t i = 1; clue->kind == CLUE_COPY && i < source->site_count; i++) {
        const Site *const site = &source->sites[i];
        const Token *const first = source_token(source, site->range.first);
        if (site->routine == function && site->kind == SITE_STATEMENT && always_runs(study, i) &&
            token_is(first, "memcpy memmove"))
            place = first;
    }
    leads_add(leads, study, place->line, clue->weight, xstrdup(clue->why));
}

/* If a macro makes the store on this line, and no cast is in sight, the cast is the macro's. */
static void add_cast_clue(Leads *leads, const Clue *clue, const Study *study, uint32_t line) {
    const Source *const source = &study->source;
    const TokenRange range = source->sites[source_site_on(source, line)].range;
    if (names_call_end(source, range.first) != range.end || range.end == 0)
        return;
    for (size_t at = range.first; at < range.end; at++)
        if (token_is(source_token(source, at), "unsigned int uint32_t"))
            return;
    const Routine *const macro =
        &source->routines[source_routine(source, source_token(source, range.first)->text)];
    if (macro->kind == ROUTINE_MACRO)
        leads_add(leads, study, source_token(source, macro->name)->line, 1.1 * clue->weight,
                  string_format("On source line %" PRIu32 ", i%s", line, clue->why + 1));
}

/* The clue is against the first frame that is more than an accessor, or a caller that the failure
 * has more need of; and a little against the frames beside that one. */
static void add_frames(Leads *leads, const Clue *clue, const SourceLine *frames, size_t count,
                       const Study *study) {
    size_t chief = 0;
    while (chief + 1 < count && is_accessor(&study->source, frames[chief].line))
        chief++;
    const size_t innermost = chief;
    for (size_t i = chief + 1; i < count; i++)
        if (suspicion_on(study, frames[i].line) >
            suspicion_on(study, frames[chief].line) + suspicion_margin)
            chief = i;
    for (size_t i = 0; i < count && i <= chief + 1; i++) {
        const double share = i == chief ? 1 : i == innermost ? 0.8 : i > innermost ? 0.5 : 0.4;
        leads_add(leads, study, frames[i].line, share * clue->weight,
                  i == 0 ? xstrdup(clue->why)
                         : string_format("Through its call of %s, i%s", frames[i - 1].function,
                                         clue->why + 1));
    }
    if (clue->kind == CLUE_CAST && count > 0)
        add_cast_clue(leads, clue, study, frames[0].line);
}

static void add_access_clue(Leads *leads, const Clue *clue, const Origin *origins,
                            size_t origin_count, const Study *study) {
    SourceLine frames[EVENT_FRAMES];
    size_t count = 0;
    for (const Origin *origin = origins; origin < origins + origin_count; origin++)
        for (size_t i = 0; i < origin->count && count < EVENT_FRAMES; i++) {
            if (string_is(origin->lines[i].file, study->allocator->source))
                frames[count++] = origin->lines[i];
        }
    add_frames(leads, clue, frames, count, study);
}

void leads_add_clues(Leads *leads, const Finding *finding, const Allocator *build,
                     const Study *study) {
    uint64_t pcs[CLUE_LIMIT * EVENT_FRAMES] = {0};
    const size_t count = finding->count * EVENT_FRAMES;
    for (size_t i = 0; i < count; i++)
        pcs[i] = finding->clues[i / EVENT_FRAMES].frames[i % EVENT_FRAMES];
    Origin *const origins = count > 0 ? symbols_find(allocator_executable(build), pcs, count) : NULL;
    for (size_t i = 0; i < finding->count; i++)
        if (finding->clues[i].kind >= CLUE_INIT)
            add_entry_clue(leads, &finding->clues[i], study);
        else if (origins != NULL)
            add_access_clue(leads, &finding->clues[i], origins + i * EVENT_FRAMES, EVENT_FRAMES,
                            study);
}

void leads_add_backtrace(Leads *leads, const Fault *fault, const Study *study, double weight,
                         const char *why) {
    const size_t count = (size_t)fault->frame_count;
    Origin *const origins = count > 0 ? symbols_find(allocator_executable(study->allocator), fault->frames, count) : NULL;
    Clue clue = {CLUE_ACCESS, .weight = weight};
    snprintf(clue.why, sizeof clue.why, "%s", why);
    if (origins != NULL)
        add_access_clue(leads, &clue, origins, count, study);
}

static bool macro_adds(const Source *source, const Routine *macro) {
    for (size_t at = macro->body.first; at < macro->body.end; at++)
        if (token_is(source_token(source, at), "+"))
            return true;
    return false;
}

/* Follows a function's last parameter, through calls with no other argument, to the first addition
 * that the failure has run. Returns its line, or 0. */
static uint32_t first_addition(const Study *study, size_t function, unsigned depth) {
    const Source *const source = &study->source;
    const char *const size = source_token(source, source->routines[function].body.first - 3)->text;
    for (size_t i = 1; i < source->site_count && depth < DEEPEST_CALL; i++) {
        const Site *const site = &source->sites[i];
        for (size_t at = site->range.first;
             site->routine == function && always_runs(study, i) && at < site->range.end; at++) {
            const Token *const token = source_token(source, at);
            if (!string_is(token->text, size))
                continue;
            if (token_is(token - 1, "+") || token_is(token + 1, "+ +="))
                return token->line;
            if (!token_is(token - 1, "(") || names_call_end(source, at - 2) != at + 2)
                continue;
            const size_t callee = source_routine(source, token[-2].text);
            const uint32_t line = source->routines[callee].kind == ROUTINE_FUNCTION
                                      ? first_addition(study, callee, depth + 1)
                                  : macro_adds(source, &source->routines[callee]) ? token->line
                                                                                  : 0;
            if (line > 0)
                return line;
        }
    }
    return 0;
}

static size_t function_for(const Study *study, Op op) {
    return entry_function(study, op.kind == OP_REALLOC ? "mm_realloc" : "mm_malloc");
}

static void blame_function(Leads *leads, const Study *study, size_t function, double weight,
                           char *why) {
    const Source *const source = &study->source;
    leads_add(leads, study,
              function != NOBODY ? source_token(source, source->routines[function].name)->line : 0,
              weight, why);
}

void leads_add_huge(Leads *leads, const Study *study, Op op) {
    const size_t function = function_for(study, op);
    if (function != NOBODY && op.size > UINT64_MAX - WRAPPING_BYTES)
        leads_add(
            leads, study, first_addition(study, function, 0), 1,
            string_format("It is the first line to add to the size that was asked for, which is "
                          "only %" PRIu64 " below the largest size_t.",
                          UINT64_MAX - op.size));
    blame_function(leads, study, function, 0.5,
                   string_format("It was asked for %" PRIu64
                                 " bytes, more than the heap can hold, and did not return NULL.",
                                 op.size));
}

/* libc's blocks lie outside the heap, and its free stops at a block that is not its own. */
static void add_libc_calls(Leads *leads, const Study *study) {
    const Source *const source = &study->source;
    const Fault *const fault = &study->outcome.fault;
    const char *const names = fault->kind == ERROR_OUTSIDE_HEAP ? "malloc calloc realloc"
                              : fault->signal == SIGABRT        ? "free realloc"
                                                                : "";
    for (size_t i = 1; i < source->site_count && *names != '\0'; i++) {
        const Site *const site = &source->sites[i];
        for (size_t at = site->range.first; at < site->range.end && always_runs(study, i); at++) {
            const Token *const token = source_token(source, at);
            if (token_is(token, names) && token_is(token + 1, "(") && site->kind < SITE_CONSTANT &&
                source_routine(source, token->text) == NOBODY &&
                site->routine != entry_function(study, "mm_init"))
                leads_add(leads, study, token->line, 1.2,
                          string_format("It calls libc's %s, which knows nothing of this heap.",
                                        token->text));
        }
    }
}

void leads_add_answer(Leads *leads, const Study *study) {
    add_libc_calls(leads, study);
    const Fault *const fault = &study->outcome.fault;
    const Op op =
        fault->at.op < study->failing.op_count ? study->failing.ops[fault->at.op] : (Op){0};
    if (fault->kind == ERROR_INIT_FAILED)
        blame_function(leads, study, entry_function(study, "mm_init"), 0.35,
                       xstrdup("It reported failure."));
    else if (fault->kind == ERROR_OUT_OF_MEMORY && fault->refused == 0)
        blame_function(leads, study, function_for(study, op), 0.35,
                       xstrdup("It returned NULL, though mem_sbrk had refused nothing."));
}
