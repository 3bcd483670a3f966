#include "diagnose/evidence/code.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "diagnose/mutants/names.h"
#include "sys/files.h"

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
    if (function != NOBODY && op.size > UINT64_MAX - WRAPPING_BYTES)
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
    const char *const names = fault->kind == ERROR_OUTSIDE_HEAP ? "malloc calloc realloc"
                              : fault->signal == SIGABRT        ? "free realloc"
                                                                : "";
    for (size_t i = 1; i < source->site_count && *names != '\0'; i++) {
        const Site *const site = &source->sites[i];
        for (size_t at = site->range.first;
             at < site->range.end && spectrum_always_runs(spectrum, i); at++) {
            const Token *const token = source_token(source, at);
            if (token_is(token, names) && token_is(token + 1, "(") && site->kind < SITE_CONSTANT &&
                source_routine(source, token->text) == NOBODY &&
                site->routine != spectrum_entry(spectrum, "mm_init"))
                evidence_add(list, (Evidence){EVIDENCE_CALLS_LIBC, .line = token->line,
                                              .quote = token->text});
        }
    }
}

void blame_answer(EvidenceList *list, const Spectrum *spectrum) {
    blame_libc_calls(list, spectrum);
    const Fault *const fault = &spectrum->outcome.fault;
    const Op op =
        fault->at.op < spectrum->failing.op_count ? spectrum->failing.ops[fault->at.op] : (Op){0};
    if (fault->kind == ERROR_INIT_FAILED)
        evidence_add(list, (Evidence){EVIDENCE_INIT_FAILED,
                                      .line = spectrum_line_of(
                                          spectrum, spectrum_entry(spectrum, "mm_init"))});
    else if (fault->kind == ERROR_OUT_OF_MEMORY && fault->refused == 0)
        evidence_add(list, (Evidence){EVIDENCE_GAVE_UP, .line = spectrum_line_of(
                                                            spectrum, function_for(spectrum, op))});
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

void blame_warnings(EvidenceList *list, const Spectrum *spectrum) {
    const Source *const source = spectrum->source;
    char *const start = string_format("%s:", path_name(spectrum->allocator->source));
    for (const char *at = spectrum->allocator->log; (at = strstr(at, start)) != NULL; at++) {
        char *const words = string_format("%.*s", (int)strcspn(at, "\n"), at);
        const char *const warning = strstr(words, ": warning: ");
        const bool lacks_return = warning != NULL && strstr(warning, "non-void") != NULL;
        const bool is_unset = warning != NULL && strstr(warning, "uninitialized") != NULL;
        uint32_t line = (uint32_t)strtoul(at + strlen(start), NULL, 10);
        size_t function = source_routine_on(source, line);
        if (is_unset && function != NOBODY && source->routines[function].kind != ROUTINE_FUNCTION)
            function = source_routine_on(source, line = line_of_declaration(at, start));
        if (function != NOBODY && (lacks_return || is_unset) &&
            has_run(spectrum, function, lacks_return) &&
            (is_unset || result_is_used(source, function))) {
            const char *const text = warning + strlen(": warning: ");
            const char *const flag = strstr(text, " [");
            const int length = (int)(flag != NULL ? (size_t)(flag - text) : strlen(text));
            evidence_add(list,
                         (Evidence){EVIDENCE_WARNING, .is_weak = strstr(text, "may be") != NULL,
                                    .line = line, .quote = string_format("%.*s", length, text)});
        }
    }
}
