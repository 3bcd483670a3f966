#include "diagnose/evidence/locate.h"

#include "diagnose/mutants/names.h"
#include "source/symbols.h"

enum { ACCESSOR_STATEMENTS = 3 };

/* A caller takes the blame if its line is this much more typical of the failing traces. */
static const double suspicion_margin = 0.15;

/* Beside the chief frame, the blame is shared by the function that made the access, by other
 * callers, and least by accessors, which only do as they are told. */
static const double innermost_share = 0.8, caller_share = 0.5, accessor_share = 0.4;

/* A macro that has the cast goes just before the line that uses it. */
static const double cast_share = 1.1;

static bool is_accessor(const Source *source, uint32_t line) {
    const size_t index = source_routine_on(source, line);
    return index != NO_INDEX && !string_starts(routine_name(source, index), "mm_") &&
           source->routines[index].statement_count <=
               (source->routines[index].branches ? ACCESSOR_STATEMENTS - 1 : ACCESSOR_STATEMENTS);
}

static double suspicion_on(const Spectrum *spectrum, uint32_t line) {
    const size_t site = source_site_on(spectrum->source, line);
    return site != 0 ? spectrum->suspicion[site] : 1;
}

/* The line of the copy that mm_realloc has run, or else of the return that it took without one. */
static uint32_t line_of_copy(const Spectrum *spectrum) {
    const Source *const source = spectrum->source;
    const size_t function = spectrum_entry(spectrum, "mm_realloc");
    uint32_t line = spectrum_line_of_return(spectrum, function);
    for (size_t i = 1; i < source->site_count; i++) {
        const Token *const first = source_token(source, source->sites[i].range.first);
        if (source->sites[i].routine == function && source->sites[i].kind == SITE_STATEMENT &&
            token_is(first, "memcpy memmove") && spectrum_always_runs(spectrum, i))
            line = first->line;
    }
    return line;
}

/* Where mm_init must have set everything up: its first call of another function of the file, or
 * a return before that. */
static uint32_t line_of_setting_up(const Spectrum *spectrum) {
    const Source *const source = spectrum->source;
    const size_t function = spectrum_entry(spectrum, "mm_init");
    uint32_t line = spectrum_line_of(spectrum, function);
    for (size_t i = 1; i < source->site_count; i++) {
        const Site *const site = &source->sites[i];
        for (size_t at = site->range.first;
             site->routine == function && spectrum->reached[i] && at < site->range.end; at++) {
            const size_t callee = source_routine(source, source_token(source, at)->text);
            line = source_token(source, at)->line;
            if (token_is(source_token(source, at), "return") ||
                (callee != NO_INDEX &&
                 source->routines[callee].statement_count > ACCESSOR_STATEMENTS))
                return line;
        }
    }
    return line;
}

/* If a macro makes the store on this line, and no cast is in sight, the cast is the macro's. */
static void locate_cast(EvidenceList *located, Evidence evidence, const Source *source,
                        uint32_t line) {
    const TokenRange range = source->sites[source_site_on(source, line)].range;
    if (names_call_end(source, range.first) != range.end || range.end == 0)
        return;
    for (size_t at = range.first; at < range.end; at++)
        if (token_is(source_token(source, at), "unsigned int uint32_t"))
            return;
    const Routine *const macro =
        &source->routines[source_routine(source, source_token(source, range.first)->text)];
    evidence.line = source_token(source, macro->name)->line;
    evidence.used_on = line;
    if (macro->kind == ROUTINE_MACRO)
        evidence_add_share(located, evidence, cast_share);
}

/* A loop reads each header first, but the first test in its body is what chooses a block. */
static uint32_t line_of_choice(const Spectrum *spectrum, uint32_t line) {
    const Source *const source = spectrum->source;
    for (size_t i = 1; source_loop_on(source, line) == line && i < source->site_count; i++) {
        const uint32_t here = source_token(source, source->sites[i].range.first)->line;
        if (source->sites[i].kind == SITE_CONDITION && spectrum->reached[i] && here > line &&
            source_loop_on(source, here) == line)
            return here;
    }
    return line;
}

/* The chief frame is the first that is more than an accessor, or a caller that the failure has more
 * need of. */
static void share_among_frames(EvidenceList *located, Evidence evidence, const SourceLine *frames,
                               size_t count, const Spectrum *spectrum) {
    size_t chief = 0;
    /* A function that unlinks a block may be as short as an accessor, and the promise is its own.
     */
    const bool is_own = evidence.kind == EVIDENCE_BAD_UNLINK;
    while (chief + 1 < count && is_accessor(spectrum->source, frames[chief].line) &&
           !(is_own &&
             spectrum->source->routines[source_routine_on(spectrum->source, frames[chief].line)]
                 .branches))
        chief++;
    const size_t innermost = chief;
    for (size_t i = chief + 1; i < count && !is_own; i++)
        if (suspicion_on(spectrum, frames[i].line) >
            suspicion_on(spectrum, frames[chief].line) + suspicion_margin)
            chief = i;
    for (size_t i = 0; i < count && i <= chief + 1; i++) {
        Evidence here = evidence;
        here.line = evidence.kind == EVIDENCE_CHOSE_BADLY ? line_of_choice(spectrum, frames[i].line)
                                                          : frames[i].line;
        here.callee = i > 0 ? frames[i - 1].function : NULL;
        evidence_add_share(located, here,
                           i == chief       ? 1
                           : i == innermost ? innermost_share
                           : i > innermost  ? caller_share
                                            : accessor_share);
    }
    const bool is_wide_tag = evidence.kind == EVIDENCE_WROTE_PAST_HEAP &&
                             evidence.length == 2 * (evidence.other - evidence.at);
    if ((evidence.kind == EVIDENCE_CUT_POINTER || is_wide_tag) && count > 0)
        locate_cast(located, evidence, spectrum->source, frames[0].line);
}

/* Does it mask the word at its argument, as GET_SIZE and GET_ALLOC do? */
static bool reads_tag(const Source *source, const Routine *routine) {
    bool masks = false;
    for (size_t at = routine->body.first; at < routine->body.end; at++) {
        if (token_is(source_token(source, at), "- [ ->"))
            return false;
        masks |= token_is(source_token(source, at), "&") && source_follows_operand(source, at);
    }
    return masks && routine->arity == 1;
}

/* A call such as GET_SIZE(bp) on this line, where `bp` is what the program has passed in, or the
 * file mostly writes GET_SIZE(HDRP(bp)). NULL if there is none; a link may be read there, after
 * all.
 */
static const char *bare_tag_read(const Spectrum *spectrum, uint32_t line) {
    const Source *const source = spectrum->source;
    const size_t function = source_routine_on(source, line);
    const TokenRange body =
        function != NO_INDEX ? source->routines[function].body : (TokenRange){0};
    for (size_t at = body.first; at < body.end; at++) {
        const Token *const token = source_token(source, at);
        if (token->line != line || names_call_end(source, at) != at + 4 ||
            !reads_tag(source, &source->routines[source_routine(source, token->text)]))
            continue;
        const size_t variable = names_variable_at(source, at + 2);
        const bool is_passed_in = variable != NO_INDEX &&
                                  source->variables[variable].name < body.first &&
                                  (function == spectrum_entry(spectrum, "mm_realloc") ||
                                   function == spectrum_entry(spectrum, "mm_free"));
        if (is_passed_in || names_usual_wrapper(source, token->text) != NULL)
            return string_format("%s(%s)", token->text, token[2].text);
    }
    return NULL;
}

static void locate_origins(EvidenceList *located, Evidence evidence, const Origin *origins,
                           size_t origin_count, const Spectrum *spectrum) {
    SourceLine frames[EVENT_FRAMES];
    size_t count = 0;
    for (const Origin *origin = origins; origin < origins + origin_count; origin++)
        for (size_t i = 0; i < origin->count && count < EVENT_FRAMES; i++)
            if (string_is(origin->lines[i].file, spectrum->allocator->source))
                frames[count++] = origin->lines[i];
    if (evidence.kind != EVIDENCE_PAYLOAD_AS_TAG)
        share_among_frames(located, evidence, frames, count, spectrum);
    for (size_t i = 0; evidence.kind == EVIDENCE_PAYLOAD_AS_TAG && i < count && i < 2; i++) {
        evidence.line = frames[i].line;
        evidence.quote = bare_tag_read(spectrum, evidence.line);
        if (evidence.quote != NULL)
            evidence_add_share(located, evidence, 1);
    }
}

void locate_evidence(EvidenceList *located, const EvidenceList *seen, const Allocator *build,
                     const Spectrum *spectrum) {
    const size_t count = seen->count * EVENT_FRAMES;
    uint64_t *const pcs = xcalloc(count + 1, sizeof *pcs);
    for (size_t i = 0; i < count; i++)
        pcs[i] = seen->items[i / EVENT_FRAMES].frames[i % EVENT_FRAMES];
    const Origin *const origins =
        count > 0 ? symbols_find(allocator_executable(build), pcs, count) : NULL;
    for (size_t i = 0; i < seen->count; i++) {
        Evidence evidence = seen->items[i];
        /* These are of something that was not done, so no instruction did it. */
        if (evidence.kind == EVIDENCE_INIT_LEFT_WORD || evidence.kind == EVIDENCE_INIT_LEFT_GLOBAL)
            evidence.line = line_of_setting_up(spectrum);
        else if (evidence.kind == EVIDENCE_SBRK_UNALIGNED)
            evidence.line = spectrum_line_of_sbrk(spectrum, SITE_REACHED);
        else if (evidence.kind == EVIDENCE_MOVED_WITHOUT_DATA)
            evidence.line = line_of_copy(spectrum);
        if (evidence.line != 0)
            evidence_add_share(located, evidence, 1);
        else if (origins != NULL)
            locate_origins(located, evidence, origins + i * EVENT_FRAMES, EVENT_FRAMES, spectrum);
    }
}

void locate_backtrace(EvidenceList *located, EvidenceKind kind, const Spectrum *spectrum) {
    const Fault *const fault = &spectrum->outcome.fault;
    const size_t count = (size_t)fault->frame_count;
    const Origin *const origins =
        count > 0 ? symbols_find(allocator_executable(spectrum->allocator), fault->frames, count)
                  : NULL;
    if (origins != NULL)
        locate_origins(located, evidence_of((Evidence){.kind = kind}), origins, count, spectrum);
}
