#include "diagnose/evidence/unfinished.h"

#include "diagnose/facts.h"
#include "diagnose/mutants/names.h"
#include "diagnose/mutants/samples.h"

enum { STARTER_HEADER_BYTES = 8 };

typedef enum {
    STUB_NONE,
    STUB_IDLE,    /* it returns NULL or its argument, as if there were nothing to do */
    STUB_HARMFUL, /* its caller counts on work that it does not do */
} Stub;

static bool is_unused_mark(const Token *first) {
    return token_is(first, "(") && token_is(first + 1, "void") && token_is(first + 4, ";");
}

/* A stub at most prints, marks a parameter as unused, and returns a constant or a parameter. */
static Stub stub_of(const Spectrum *spectrum, size_t index) {
    const Source *const source = spectrum->source;
    const Routine *const function = &source->routines[index];
    const Token *const name = source_token(source, function->name);
    if (function->kind != ROUTINE_FUNCTION || name_is_for_checking(name->text) ||
        token_is(name + 2, "void )") > token_is(name + 3, "*"))
        return STUB_NONE;
    Stub stub = index == spectrum_entry(spectrum, "mm_free") ? STUB_IDLE : STUB_HARMFUL;
    for (size_t at = function->body.first, stop; at < function->body.end; at = stop + 1) {
        const Token *const first = source_token(source, at);
        stop = source_find(source, at, function->body.end, ";");
        const size_t variable = names_variable_at(source, at + 1);
        const bool returns_parameter =
            variable != NO_INDEX && source->variables[variable].name > function->name;
        if (token_is(first, "return") && stop == at + 2 &&
            (returns_parameter || token_is(first + 1, "NULL") || first[1].kind == TOKEN_NUMBER))
            stub = STUB_IDLE;
        else if (stop > at && !(token_is(first, "return") && stop == at + 1) &&
                 !is_unused_mark(first) && !name_is_for_checking(first->text))
            return STUB_NONE;
    }
    return stub;
}

static bool is_reached(const Spectrum *spectrum, size_t function, unsigned bit) {
    const Source *const source = spectrum->source;
    for (size_t i = 1; i < source->site_count; i++) {
        const Site *const site = &source->sites[i];
        if ((spectrum->reached[i] & bit) != 0 && site->routine == function)
            return true;
    }
    return false;
}

/* An idle stub can waste the heap, or be the reason for a NULL; it damages nothing. */
static bool may_depend_on(const Spectrum *spectrum, size_t function) {
    const Stub stub = stub_of(spectrum, function);
    const FailureKind kind = (FailureKind)spectrum->outcome.fault.kind;
    if (stub == STUB_NONE || !is_reached(spectrum, function, SITE_REACHED))
        return false;
    if (stub == STUB_HARMFUL || spectrum->is_waste || kind == FAILURE_INIT_FAILED)
        return true;
    if (function == spectrum_entry(spectrum, "mm_realloc"))
        return is_reached(spectrum, function, SITE_IN_LAST_REQUEST);
    return kind == FAILURE_OUT_OF_MEMORY && spectrum->source->routines[function].is_pointer &&
           is_reached(spectrum, function, SITE_IN_LAST_REQUEST);
}

/* Is `*(size_t *)` at this token? */
static bool is_size_access(const Token *token) {
    return token_is(token, "*") && token_is(token + 1, "(") && token_is(token + 2, "size_t") &&
           token_is(token + 3, "*") && token_is(token + 4, ")");
}

/* The starter file of the lab keeps a block's size in the eight bytes before its payload, and its
 * realloc reads it from there. Returns the line that still does, or 0. */
static uint32_t line_of_starter_read(const Spectrum *spectrum, const BlockFormat *format) {
    const Source *const source = spectrum->source;
    uint32_t line = 0;
    bool is_stored = false;
    for (size_t i = 1; i < source->site_count; i++) {
        const Site *const site = &source->sites[i];
        const Token *const first = source_token(source, site->range.first);
        is_stored |= site->kind == SITE_STATEMENT && spectrum->reached[i] && is_size_access(first);
        for (size_t at = site->range.first;
             spectrum_always_runs(spectrum, i) && at < site->range.end; at++) {
            const Token *const token = source_token(source, at);
            if (!is_size_access(token) || !token_is(token - 1, "="))
                continue;
            const Token *const close = source_token(source, token[5].partner);
            if (token_is(close - 2, "-") && token_is(close - 1, "SIZE_T_SIZE") &&
                site->routine == spectrum_entry(spectrum, "mm_realloc"))
                line = token->line;
        }
    }
    const bool is_right = format->width > 0 ? format->header_at == STARTER_HEADER_BYTES : is_stored;
    return is_right ? 0 : line;
}

void blame_unfinished(EvidenceList *list, const Spectrum *spectrum, const BlockFormat *format) {
    const Source *const source = spectrum->source;
    /* An empty function may also be empty on purpose, so a mutant gets its chance. */
    for (size_t i = 0; i < source->routine_count; i++)
        if (may_depend_on(spectrum, i))
            evidence_add(list,
                         (Evidence){EVIDENCE_NOT_WRITTEN,
                                    .is_weak = stub_of(spectrum, i) == STUB_HARMFUL &&
                                               source->routines[i].is_void && !spectrum->is_waste,
                                    .line = spectrum_line_of(spectrum, i),
                                    .quote = routine_name(source, i)});
    const uint32_t line = line_of_starter_read(spectrum, format);
    if (line != 0 && spectrum->outcome.fault.kind == FAILURE_REALLOC_LOST_DATA)
        evidence_add(list, (Evidence){EVIDENCE_STARTER_REALLOC, .line = line});
}

static bool passes_sample(const Spectrum *spectrum, Trace sample) {
    Setup setup = spectrum->setup;
    setup.variation = (Variation){0};
    const Outcome outcome = replay(spectrum->allocator, &setup, &sample, (ReplayOptions){0});
    return !outcome_failed(&outcome);
}

void add_progress(Text *out, const Spectrum *spectrum, const char *suspect) {
    const Source *const source = spectrum->source;
    Strings others = {0};
    for (size_t i = 0; i < source->routine_count; i++)
        if (stub_of(spectrum, i) != STUB_NONE && !string_is(routine_name(source, i), suspect))
            strings_add(&others, routine_name(source, i));
    if (others.count > 0)
        add_fact(out, "Also to do", "%s", strings_join(&others, ", "));
    const Trace both = samples_plain(), mallocs = samples_mallocs();
    const char *const words =
        !passes_sample(spectrum, empty_trace) ? NULL
        : !passes_sample(spectrum, mallocs)   ? "mm_init returns, and reports no failure"
        : !passes_sample(spectrum, both)
            ? string_format("mm_init and mm_malloc pass a trace of %zu mallocs", mallocs.op_count)
            : string_format(
                  "mm_init, mm_malloc and mm_free pass a trace of %zu requests with no realloc",
                  both.op_count);
    if (words != NULL)
        add_fact(out, "So far", "%s", interface_translate(spectrum->allocator->interface, words));
}
