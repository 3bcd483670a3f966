#include "lab/checker.h"

#include <ctype.h>
#include <signal.h>
#include <string.h>

#include "allocator/child.h"
#include "allocator/variant.h"
#include "heap/damage.h"
#include "heap/format.h"
#include "source/probe.h"
#include "trace/gen.h"

/* For one call. A checker walks thirty blocks in microseconds, and many never leave a cycle. */
static const double damaged_seconds = 0.3, sound_seconds = 3;

/* Sound heaps are those of a short trace, whole and cut off at a few places. It has no realloc: a
 * checker that finds a real bug there should lose nothing by it. */
enum { MIXED_OPS = 160, MIXED_LIVE = 24, MIXED_CUTS = 4, MIXED_LAST_FREES = 8 };

/* ---- One call of the checker ---- */

typedef enum {
    ANSWER_SOUND,
    ANSWER_BROKEN, /* by its result, an assert or an exit */
    ANSWER_CRASH,
    ANSWER_ENDLESS,
    ANSWER_NO_HEAP, /* the allocator failed before there was one to check */
} CheckerAnswer;

typedef struct {
    CheckerAnswer answer;
    Strings lines; /* what it printed: each different line once, without its numbers */
} CheckerCall;

typedef struct {
    const Allocator *allocator;
    Setup setup;
    BlockFormat format;
    Trace row; /* leaves the heap to damage; no requests if the layout is not known */
    bool coalesces;
    Strings usual_lines; /* what it prints of a sound heap */
} Marking;

static CheckerAnswer answer_of(const Outcome *outcome) {
    const Fault *const fault = &outcome->fault;
    if (!outcome_failed(outcome))
        return ANSWER_SOUND;
    if (fault->at.call != IN_CHECKHEAP)
        return ANSWER_NO_HEAP;
    if (fault->kind == FAILURE_TIMEOUT)
        return ANSWER_ENDLESS;
    return fault->kind != FAILURE_CRASH || fault->signal == SIGABRT ? ANSWER_BROKEN : ANSWER_CRASH;
}

/* Two lines of a heap dump differ only in numbers, and in the blanks that align those. */
static void add_without_numbers(Text *out, const char *line, size_t length) {
    static const char null_pointer[] = "nil"; /* as glibc prints one */
    for (size_t at = 0, end; at < length; at = end + 1) {
        bool has_digit = false, is_hex = true;
        for (end = at; end < length && isalnum((unsigned char)line[end]); end++) {
            has_digit |= isdigit((unsigned char)line[end]) != 0;
            is_hex &= isxdigit((unsigned char)line[end]) != 0;
        }
        const bool is_null =
            end - at == strlen(null_pointer) && memcmp(line + at, null_pointer, end - at) == 0;
        if (!has_digit && !is_hex && !is_null)
            text_add(out, "%.*s ", (int)(end - at), line + at);
    }
}

/* A line that a crash or a limit has cut off would look like a new one. */
static Strings lines_of_prints(const Text *prints, bool is_whole) {
    enum { MOST_LINES = 256 };
    Strings lines = {0};
    for (const char *line = text_string(prints); *line != '\0' && lines.count < MOST_LINES;) {
        const size_t length = strcspn(line, "\n");
        Text words = {0};
        add_without_numbers(&words, line, length);
        if (words.length > 0 && (is_whole || line[length] != '\0') &&
            !strings_have(&lines, words.data))
            strings_add(&lines, words.data);
        text_free(&words);
        line += length + (line[length] != '\0');
    }
    return lines;
}

/* Replays the trace with the checker after each request, and records the last heap. The runner
 * then waits for call_checker. */
static Child *build_heap(const Marking *marking, const Trace *trace, Recording *recording) {
    Child *const child = child_start(marking->allocator, &marking->setup, trace, true);
    child->replies.recording = recording;
    child_ask(child, (Command){.kind = COMMAND_CHECK,
                               .check = {.depth = CHECK_HEAP,
                                         .placements = true,
                                         .dump_first = trace->op_count}});
    return child;
}

/* Calls the checker on the recording's heap, as that is now, and stops the runner. */
static CheckerCall call_checker(Child *child, const Recording *recording) {
    Text prints = {0};
    child->all_prints = &prints;
    child_send(child, (Command){.kind = COMMAND_AUDIT, .heap_bytes = recording->stream.length},
               recording->stream.data, recording->stream.length);
    const CheckerAnswer answer = answer_of(&child->outcome);
    const CheckerCall call = {answer, lines_of_prints(&prints, answer <= ANSWER_BROKEN)};
    child_stop(child);
    text_free(&prints);
    return call;
}

/* ---- Sound heaps ---- */

static CheckerMark unearned(const char *name, const char *why) {
    return (CheckerMark){.verdict = string_format("%s %s", name, why)};
}

static char *with_command(const char *fault) {
    return string_format("%s; to see it, run -D on the trace of `gen random --ops %d --live %d`",
                         fault, MIXED_OPS, MIXED_LIVE);
}

/* Why the checker earns nothing; NULL if it passes every sound heap. One that prints of every heap
 * is dumping it. One that prints of only some is complaining. */
static const char *try_sound_heaps(Marking *marking) {
    static const char *const faults[] = {
        [ANSWER_BROKEN] = "complains of a heap that passes the driver's checks",
        [ANSWER_CRASH] = "crashes on a heap that passes the driver's checks",
        [ANSWER_ENDLESS] = "does not end on a heap that passes the driver's checks",
        [ANSWER_NO_HEAP] = "changes the heap, so that a later request fails"};
    const Trace mixed = gen_trace(gen_pattern("random"), 1, MIXED_OPS, MIXED_LIVE);
    const size_t count = MIXED_CUTS + (marking->row.op_count > 0);
    size_t printing = 0;
    marking->coalesces = true;
    for (size_t i = 0; i < count; i++) {
        Trace trace = i < MIXED_CUTS ? mixed : marking->row;
        if (i < MIXED_CUTS)
            trace.op_count = (mixed.op_count - MIXED_LAST_FREES) * (i + 1) / MIXED_CUTS;
        const Outcome unchecked =
            replay(marking->allocator, &marking->setup, &trace, (ReplayOptions){0});
        if (outcome_failed(&unchecked))
            return with_command("cannot be tried until malloc and free work");
        Recording recording = {0};
        const CheckerCall call = call_checker(build_heap(marking, &trace, &recording), &recording);
        marking->coalesces &= heap_is_coalesced(&marking->format, &recording);
        recording_free(&recording);
        if (call.answer != ANSWER_SOUND)
            return with_command(faults[call.answer]);
        strings_add_all(&marking->usual_lines, &call.lines);
        printing += call.lines.count > 0;
    }
    return printing > 0 && printing < count ? with_command(faults[ANSWER_BROKEN]) : NULL;
}

/* ---- Damaged heaps ---- */

static bool has_reported(const Marking *marking, const CheckerCall *call) {
    for (size_t i = 0; i < call->lines.count; i++)
        if (!strings_have(&marking->usual_lines, call->lines.items[i]))
            return true;
    return call->answer == ANSWER_BROKEN;
}

/* Small blocks may wait unmerged or lie in slabs, and large ones may be kept in a tree. So the row
 * is of the first size at which a free list shows, or else of one at which the blocks do. */
static void choose_row(Marking *marking) {
    static const uint64_t extras[] = {0, PAST_QUICK_LISTS, PAST_SIZE_CLASSES};
    SoundHeap sound = {0};
    for (size_t i = 0; i < COUNT_OF(extras) && sound.before == 0; i++) {
        const BlockFormat format =
            format_infer_above(marking->allocator, &marking->setup, extras[i]);
        const Trace row = damage_trace(probe_sizes[probe_freed[0]] + extras[i]);
        Recording recording = {0};
        replay(marking->allocator, &marking->setup, &row,
               (ReplayOptions){.watch = {.placements = true, .dump_first = row.op_count},
                               .recording = &recording});
        if (sound_heap_read(&sound, &format, &recording) &&
            (marking->row.op_count == 0 || sound.before != 0))
            marking->format = format, marking->row = row;
        recording_free(&recording);
    }
}

static void try_damage(const Marking *marking, const DamageKind *kind, CheckerMark *mark) {
    Recording recording = {0};
    SoundHeap sound;
    Child *const child = build_heap(marking, &marking->row, &recording);
    const bool is_read = sound_heap_read(&sound, &marking->format, &recording);
    sound.coalesces = marking->coalesces;
    const bool is_planted = is_read && kind->plant(&sound);
    child->setup.request_timeout = damaged_seconds;
    const CheckerCall call = call_checker(child, &recording);
    if (is_planted && has_reported(marking, &call))
        strings_add(&mark->reported, kind->what);
    else if (is_planted)
        strings_addf(&mark->missed, "%s%s", kind->what,
                     call.answer == ANSWER_CRASH     ? " (the checker crashed)"
                     : call.answer == ANSWER_ENDLESS ? " (the checker did not end)"
                                                     : "");
    recording_free(&recording);
}

static CheckerMark unmarked(const char *name, const char *why) {
    return (CheckerMark){.share = 1,
                         .is_unmarked = true,
                         .verdict = string_format("%s could not be marked, since %s; it has all "
                                                  "its points until staff have read it",
                                                  name, why)};
}

/* No share can be worked out, but a checker that acts on a ruined heap as on a sound one has earned
 * none. A crash shows at least that it reads the heap. */
static CheckerMark mark_without_layout(const Marking *marking, const char *name) {
    const Trace row = damage_trace(probe_sizes[probe_freed[0]]);
    bool is_blind = true;
    for (size_t way = 0; is_blind && way < OVERWRITE_WAYS; way++) {
        Recording recording = {0};
        Child *const child = build_heap(marking, &row, &recording);
        is_blind = heap_overwrite(&recording, &row, way);
        child->setup.request_timeout = damaged_seconds;
        const CheckerCall call = call_checker(child, &recording);
        is_blind &= call.answer == ANSWER_SOUND && !has_reported(marking, &call);
        recording_free(&recording);
    }
    if (!is_blind)
        return unmarked(name, "the layout of the blocks is not one that the driver knows");
    CheckerMark mark = unearned(name, "reports no damage at all");
    strings_add(&mark.missed, "a heap in which all but the payloads is overwritten");
    return mark;
}

static bool has_checker(const Allocator *allocator, const Setup *setup) {
    const Outcome outcome = replay(allocator, setup, &empty_trace, (ReplayOptions){0});
    return outcome_failed(&outcome) || outcome.done.has_checkheap;
}

static CheckerMark no_checker(void) {
    return unearned("there is", "no mm_checkheap(int) or mm_check(void) to call");
}

static CheckerMark mark_build(const Allocator *allocator, const Setup *setup, const char *name) {
    if (!has_checker(allocator, setup))
        return no_checker();
    Marking marking = {.allocator = allocator, .setup = *setup};
    choose_row(&marking);
    const char *const fault = try_sound_heaps(&marking);
    if (fault != NULL)
        return unearned(name, fault);
    CheckerMark mark = {0};
    for (size_t i = 0; marking.row.op_count > 0 && damage_kinds[i].what != NULL; i++)
        try_damage(&marking, &damage_kinds[i], &mark);
    const size_t planted = mark.reported.count + mark.missed.count;
    if (planted == 0)
        return mark_without_layout(&marking, name);
    mark.share = (double)mark.reported.count / (double)planted;
    mark.verdict = string_format("%s reports %zu of %zu kind%s of damage%s", name,
                                 mark.reported.count, planted, plural(planted),
                                 allocator->has_stand_ins && mark.missed.count > 0
                                     ? ", with its calls of the system switched off"
                                     : "");
    return mark;
}

/* ---- The builds to try ---- */

/* The source with no `static` before the checker, so that the runner can call it. NULL if it has
 * none. */
static char *text_with_public(const Source *source, const char *name) {
    char *text = NULL;
    for (size_t at = 1; at < source->tokens.code_end; at++) {
        if (!token_is(source_token(source, at), name))
            continue;
        for (size_t word = at - 1;
             token_is(source_token(source, word), "static inline unsigned int bool _Bool void");
             word--) {
            const Token *const token = source_token(source, word);
            if (!token_is(token, "static inline"))
                continue;
            text = text != NULL ? text : xstrdup(source->text);
            memset(text + token->start, ' ', token->end - token->start);
        }
    }
    return text;
}

/* A harmless build in which the checker can be called; NULL if there is none. */
static const Allocator *callable_build(const Allocator *plain, const char *name,
                                       const char *cflags) {
    const Source *const source = source_of(plain->source);
    const char *text = text_with_public(source, name);
    if (text == NULL && plain->options.sanitize) /* it would report for the checker */
        text = source->text;
    return allocator_variant(plain,
                             (Variant){.harmless = true, .cflags = cflags, .source_text = text});
}

/* Does it name nothing that it could read or call? */
static bool is_stub(const Source *source, size_t routine) {
    const TokenRange body = source->routines[routine].body;
    for (size_t at = body.first; at < body.end; at++) {
        const Token *const token = source_token(source, at);
        const bool is_discarded = token_is(token - 2, "void") && token_is(token + 1, ";");
        if (token->kind == TOKEN_NAME && !token_is(token, "return true false void") &&
            !is_discarded)
            return false;
    }
    return true;
}

static CheckerMark mark_without_call(const Allocator *plain, const Setup *setup, const char *name) {
    const Source *const source = source_of(plain->source);
    const size_t routine = source_routine(source, name);
    if (routine != NO_INDEX && is_stub(source, routine))
        return unearned(name, "checks nothing");
    if (routine == NO_INDEX && !has_checker(plain, setup))
        return no_checker();
    return unmarked(name, "the file cannot be built so that the call is safe");
}

static bool has_missed_all(const CheckerMark *mark) {
    return mark->missed.count > 0 && mark->reported.count == 0;
}

/* Several handouts have the checker's body under `#ifdef DEBUG`, and some checkers do nothing
 * unless they are asked to be verbose. Such a one also prints more, so that comes last. */
static CheckerMark best_mark(const Allocator *plain, const Setup *setup) {
    const char *const name = interface_name(plain->interface, probe_checker_name(plain->source));
    const Allocator *built = callable_build(plain, name, NULL);
    if (built == NULL)
        return mark_without_call(plain, setup, name);
    CheckerMark mark = mark_build(built, setup, name);
    if (mark.missed.count > 0 && source_uses(source_of(plain->source), "DEBUG") &&
        (built = callable_build(plain, name, "-DDEBUG")) != NULL) {
        const CheckerMark debug =
            mark_build(built, setup, string_format("built with -DDEBUG, %s", name));
        if (has_missed_all(&mark) ? !has_missed_all(&debug)
                                  : debug.share > mark.share && !debug.is_unmarked)
            mark = debug;
    }
    if (has_missed_all(&mark) &&
        (built = callable_build(plain, name, "-DDEBUG -DHEAPLAB_CHECK_LEVEL=2")) != NULL) {
        const CheckerMark verbose =
            mark_build(built, setup, string_format("with 2 as its argument, %s", name));
        mark = verbose.share > 0 ? verbose : mark;
    }
    return mark;
}

void checker_mark(Result *result, const Allocator *allocator, const Setup *setup) {
    Setup quiet = *setup;
    quiet.echo = false;
    quiet.is_trace_public = true;
    quiet.depth = CHECK_PAYLOADS;
    quiet.variation = (Variation){0};
    quiet.request_timeout = sound_seconds;
    result->checker = best_mark(allocator, &quiet);
    if (result->checker.is_unmarked)
        result_add_reason(result, result->checker.verdict);
}
