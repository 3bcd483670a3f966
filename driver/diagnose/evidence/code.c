#include "diagnose/evidence/code.h"

#include <signal.h>

#include "diagnose/evidence/origins.h"
#include "diagnose/messages.h"
#include "diagnose/mutants/names.h"
#include "diagnose/mutants/samples.h"
#include "diagnose/undefined.h"

enum { DEEPEST_CALL = 4 };
enum { WRAPPING_BYTES = 16 }; /* what nearly every allocator adds to a size, rounding included */

static bool macro_adds(const Source *source, const Routine *macro) {
    for (size_t at = macro->body.first; at < macro->body.end; at++)
        if (token_is(source_token(source, at), "+"))
            return true;
    return false;
}

/* Follows a function's last parameter, through calls with no other argument, to the first addition
 * that the failure has run. Returns its line, or 0. */
static uint32_t first_addition(const Spectrum *spectrum, size_t function, unsigned depth) {
    const Source *const source = spectrum->source;
    const char *const size = source_token(source, source->routines[function].body.first - 3)->text;
    for (size_t i = 1; i < source->site_count && depth < DEEPEST_CALL; i++) {
        const Site *const site = &source->sites[i];
        for (size_t at = site->range.first;
             site->routine == function && spectrum_always_runs(spectrum, i) && at < site->range.end;
             at++) {
            const Token *const token = source_token(source, at);
            if (!string_is(token->text, size))
                continue;
            if (token_is(token - 1, "+") || token_is(token + 1, "+ +="))
                return token->line;
            if (!token_is(token - 1, "(") || names_call_end(source, at - 2) != at + 2)
                continue;
            const size_t callee = source_routine(source, token[-2].text);
            const uint32_t line = source->routines[callee].kind == ROUTINE_FUNCTION
                                      ? first_addition(spectrum, callee, depth + 1)
                                  : macro_adds(source, &source->routines[callee]) ? token->line
                                                                                  : 0;
            if (line > 0)
                return line;
        }
    }
    return 0;
}

static size_t function_for(const Spectrum *spectrum, Op op) {
    return spectrum_entry(spectrum, op.kind == OP_REALLOC ? "mm_realloc" : "mm_malloc");
}

void blame_huge_size(EvidenceList *list, const Spectrum *spectrum, Op op) {
    const size_t function = function_for(spectrum, op);
    if (function != NO_INDEX && op.size > UINT64_MAX - WRAPPING_BYTES)
        evidence_add(list,
                     (Evidence){EVIDENCE_SIZE_WRAPS, .line = first_addition(spectrum, function, 0),
                                .other = UINT64_MAX - op.size});
    evidence_add(list, (Evidence){EVIDENCE_TOOK_HUGE_SIZE,
                                  .line = spectrum_line_of(spectrum, function), .length = op.size});
}

/* libc's blocks lie outside the heap, and its free stops at a block that is not its own. */
static void blame_libc_calls(EvidenceList *list, const Spectrum *spectrum) {
    const Source *const source = spectrum->source;
    const Fault *const fault = &spectrum->outcome.fault;
    const char *const names = fault->kind == FAILURE_OUTSIDE_HEAP ? "malloc calloc realloc"
                              : fault->signal == SIGABRT && !fault->is_assert ? "free realloc"
                                                                              : "";
    for (size_t i = 1; i < source->site_count && *names != '\0'; i++) {
        const Site *const site = &source->sites[i];
        for (size_t at = site->range.first;
             at < site->range.end && spectrum_always_runs(spectrum, i); at++) {
            const Token *const token = source_token(source, at);
            if (token_is(token, names) && token_is(token + 1, "(") && site->kind < SITE_CONSTANT &&
                source_routine(source, token->text) == NO_INDEX &&
                site->routine != spectrum_entry(spectrum, "mm_init"))
                evidence_add(list, (Evidence){EVIDENCE_CALLS_LIBC, .line = token->line,
                                              .quote = token->text});
        }
    }
}

void blame_answer(EvidenceList *list, const Spectrum *spectrum) {
    blame_libc_calls(list, spectrum);
    const Fault *const fault = &spectrum->outcome.fault;
    if (fault->refused < 0)
        evidence_add(list, (Evidence){EVIDENCE_SBRK_NEGATIVE,
                                      .line = spectrum_line_of_sbrk(spectrum, SITE_IN_LAST_REQUEST),
                                      .other = -(uint64_t)fault->refused});
    const Op op =
        fault->at.op < spectrum->failing.op_count ? spectrum->failing.ops[fault->at.op] : (Op){0};
    const bool is_init = fault->kind == FAILURE_INIT_FAILED;
    const size_t function =
        is_init ? spectrum_entry(spectrum, "mm_init") : function_for(spectrum, op);
    if (is_init || (fault->kind == FAILURE_OUT_OF_MEMORY && fault->refused == 0))
        evidence_add(list, (Evidence){is_init ? EVIDENCE_INIT_FAILED : EVIDENCE_GAVE_UP,
                                      .line = spectrum_line_of_return(spectrum, function)});
}

/* Has every failing trace reached the function, or with `at_end` its closing brace? */
static bool has_run(const Spectrum *spectrum, size_t function, bool at_end) {
    const Source *const source = spectrum->source;
    for (size_t i = 1; i < source->site_count; i++)
        if (source->sites[i].routine == function && spectrum_always_runs(spectrum, i) &&
            (!at_end || source->sites[i].range.first == source->routines[function].body.end))
            return true;
    return false;
}

static bool result_is_used(const Source *source, size_t function) {
    bool is_used = token_is(source_token(source, source->routines[function].name),
                            "mm_init mm_malloc mm_realloc mm_calloc malloc realloc calloc");
    for (size_t at = 1; at < source->tokens.code_end; at++) {
        const Token *const token = source_token(source, at);
        is_used |= string_is(token->text, routine_name(source, function)) &&
                   token_is(token - 1, "= return (");
    }
    return is_used;
}

/* gcc reports an unset variable inside a macro that uses it, and then has a note on the function's
 * line that uses the macro, and last on the declaration. `log` is what follows the warning. */
static uint32_t line_of_last_note(const char *log) {
    uint32_t line = 0;
    for (CompilerMessage note; message_next(&log, &note) && note.kind == MESSAGE_NOTE;)
        line = note.line;
    return line;
}

void blame_undefined(EvidenceList *list, const Spectrum *spectrum) {
    const Allocator *const allocator = spectrum->allocator;
    const Undefined found = undefined_find(allocator, &spectrum->setup, &spectrum->small);
    if (found.words == NULL || !string_is(found.at.file, allocator->source))
        return;
    /* What a passing trace does as well is not enough for a failure. */
    const Trace sample = samples_plain();
    const Outcome outcome = replay(allocator, &spectrum->setup, &sample, (ReplayOptions){0});
    const bool is_habit =
        !outcome_failed(&outcome) &&
        undefined_find(allocator, &spectrum->setup, &sample).at.line == found.at.line;
    evidence_add(list, (Evidence){EVIDENCE_UNDEFINED, is_habit, .line = found.at.line,
                                  .quote = found.words});
    if (found.is_index && !is_habit)
        blame_index(list, spectrum, found.at.line);
}

void blame_warnings(EvidenceList *list, const Spectrum *spectrum) {
    const Source *const source = spectrum->source;
    const char *log = spectrum->allocator->log;
    for (CompilerMessage warning; message_next(&log, &warning);) {
        const bool is_unset = message_is_of_unset(&warning);
        if (!message_is_in(&warning, spectrum->allocator->source) ||
            warning.kind != MESSAGE_WARNING)
            continue;
        if (!is_unset && !message_is_of_return(&warning)) {
            if (spectrum_always_runs(spectrum, source_site_on(source, warning.line)) &&
                message_is_of_slip(&warning))
                evidence_add(list, (Evidence){EVIDENCE_SUSPICIOUS_CODE, .line = warning.line,
                                              .quote = warning.words});
            continue;
        }
        size_t function = source_routine_on(source, warning.line);
        if (is_unset && function != NO_INDEX &&
            source->routines[function].kind != ROUTINE_FUNCTION) {
            warning.line = line_of_last_note(log);
            function = source_routine_on(source, warning.line);
        }
        if (function != NO_INDEX && has_run(spectrum, function, !is_unset) &&
            (is_unset || result_is_used(source, function)))
            evidence_add(list,
                         (Evidence){EVIDENCE_WARNING,
                                    .is_weak = string_is(warning.option, "maybe-uninitialized"),
                                    .line = warning.line, .quote = warning.words});
    }
}
