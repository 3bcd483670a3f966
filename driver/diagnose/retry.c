/* Replays of a failure under other conditions, each within a small budget of time. */
#include "diagnose/case.h"
#include "rules/code.h"

static const double hang_seconds = 0.5, checker_seconds = 2;

Setup retry_setup(const Case *c) {
    Setup setup = c->diagnosis->setup;
    setup.echo = false;
    setup.request_timeout = 2 * hang_seconds;
    return setup;
}

const Allocator *retry_debug_build(const Case *c) {
    Diagnosis *const diagnosis = c->diagnosis;
    BuildOptions options = diagnosis->allocator->options;
    if (!diagnosis->debug_tried && diagnosis->allocator->source != NULL && !options.sanitize) {
        options.debug = true;
        allocator_open(&diagnosis->debug, diagnosis->allocator->source, &options);
        if (diagnosis->setup.confined && !code_can_be_confined(&diagnosis->debug.objects))
            diagnosis->debug = (Allocator){0};
    }
    diagnosis->debug_tried = true;
    return diagnosis->debug.runner != NULL ? &diagnosis->debug : NULL;
}

const Allocator *retry_harmless_build(const Case *c) {
    Diagnosis *const diagnosis = c->diagnosis;
    const Allocator *const usual = diagnosis->allocator;
    if (!diagnosis->harmless_tried && usual->source != NULL)
        allocator_open_unasked(&diagnosis->harmless, usual->source, &usual->options);
    diagnosis->harmless_tried = true;
    return diagnosis->harmless.runner != NULL ? &diagnosis->harmless : NULL;
}

void add_best_backtrace(Case *c, const char *label) {
    const bool is_slow =
        c->fault->kind == ERROR_TIMEOUT && !(c->outcome->stalled && c->thorough && !c->is_brief);
    const Allocator *const debug =
        is_slow || c->fault->at.call == IN_TIMING ? NULL : retry_debug_build(c);
    if (debug != NULL) {
        Setup setup = retry_setup(c);
        setup.request_timeout = c->fault->kind == ERROR_TIMEOUT ? hang_seconds : 2 * hang_seconds;
        const Fault again =
            replay(debug, &setup, c->trace, (Replay){.pass = c->outcome->pass}).fault;
        if (again.kind == c->fault->kind && again.at.op == c->fault->at.op &&
            add_backtrace(c, label, debug, &again))
            return;
    }
    add_backtrace(c, label, c->diagnosis->allocator, c->fault);
}

/* The requests before the failure, so that a hang is not waited for again. */
static size_t safe_count(const Case *c) {
    const Progress at = c->fault->at;
    return at.op < c->trace->op_count ? (size_t)at.op + (at.call != IN_REQUEST)
           : at.op == NO_OP           ? 0
                                      : c->trace->op_count;
}

static Outcome replay_first(const Case *c, const Allocator *allocator, size_t count,
                            CheckDepth depth, CheckCommand watch) {
    Setup setup = retry_setup(c);
    setup.depth = depth;
    setup.timeout = checker_seconds;
    Trace start = *c->trace;
    start.op_count = count;
    return replay(allocator, &setup, &start, (Replay){.watch = watch});
}

/* Nobody has asked for the checker to be called, so it runs in the harmless build. */
static Outcome check_first(const Case *c, size_t count) {
    return replay_first(c, retry_harmless_build(c), count, CHECK_HEAP, (CheckCommand){0});
}

/* A checker that returns nothing can only print. Finds the fewest requests after which it does. */
static size_t first_print(const Case *c, size_t count) {
    const double deadline = clock_seconds() + checker_seconds;
    size_t low = 0;
    while (low < count) {
        const size_t middle = low + (count - low) / 2;
        if (clock_seconds() > deadline)
            return 0;
        if (check_first(c, middle).printed > 0)
            count = middle;
        else
            low = middle + 1;
    }
    return count;
}

void add_first_checkheap_error(Case *c) {
    if (retry_harmless_build(c) == NULL)
        return;
    Outcome checked = check_first(c, safe_count(c));
    uint64_t op = checked.fault.at.op;
    if (checked.fault.kind == ERROR_TIMEOUT)
        return;
    if (checked.fault.at.call != IN_CHECKHEAP) {
        const bool only_it_prints =
            checked.printed > 0 &&
            replay_first(c, retry_harmless_build(c), safe_count(c), CHECK_PLACES, (CheckCommand){0})
                    .printed == 0;
        const size_t count = only_it_prints ? first_print(c, safe_count(c)) : 0;
        if (count == 0)
            return;
        checked = check_first(c, count);
        op = count - 1;
    }
    if (op < c->trace->op_count)
        add_fact(&c->facts, "Checker", "your mm_checkheap first objects after %s, on %s",
                 call_words(c, (Progress){.op = op}).text, request_words(c, op).text);
    else
        add_fact(&c->facts, "Checker", "your mm_checkheap objects right after mm_init");
    add_prints(&c->facts, "", checked.prints);
}

void add_long_copy(Case *c) {
    if (c->diagnosis->allocator->options.sanitize)
        return;
    const Fault seen = replay_first(c, c->diagnosis->allocator, safe_count(c), CHECK_PAYLOADS,
                                    (CheckCommand){.long_copies = true})
                           .fault;
    if (seen.kind != ERROR_REALLOC_LOST_DATA || seen.damage.window_size > 0 ||
        seen.at.op >= c->trace->op_count)
        return;
    add_fact(&c->facts, "Earlier", "%s, on %s, copied the old block's bytes past the new one's end",
             call_words(c, seen.at).text, request_words(c, seen.at.op).text);
    c->cause = long_copy_cause;
    c->is_certain = true;
}

bool passes_on_zeroed_heap(const Case *c) {
    const Setup setup = retry_setup(c);
    const Outcome outcome = replay(c->diagnosis->allocator, &setup, c->trace,
                                   (Replay){.pass = 2, .watch = {.zeroes_heap = true}});
    return !outcome_failed(&outcome);
}
