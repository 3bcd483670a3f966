#include "diagnose/symptoms/earlier.h"

#include "allocator/variant.h"

static const double checker_seconds = 2; /* a slower checker is taken to hang */

enum { MOST_SEARCHED = 2000 }; /* requests, for the first one after which a checker prints */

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
    return replay(allocator, &setup, &start, (ReplayOptions){.watch = watch});
}

/* Nobody has asked for the checker to be called, so it runs in this build. */
static const Allocator *harmless_build(const Case *c) {
    return allocator_variant(c->diagnosis->allocator, (Variant){.harmless = true});
}

static Outcome check_first(const Case *c, size_t count) {
    return replay_first(c, harmless_build(c), count, CHECK_HEAP, (CheckCommand){0});
}

/* A checker that returns nothing can only print. Finds the fewest requests after which it does. */
static size_t first_print(const Case *c, size_t count) {
    size_t low = 0;
    while (low < count) {
        const size_t middle = low + (count - low) / 2;
        if (check_first(c, middle).printed > 0)
            count = middle;
        else
            low = middle + 1;
    }
    return count;
}

void add_first_checkheap_error(Case *c) {
    if (harmless_build(c) == NULL)
        return;
    Outcome checked = check_first(c, safe_count(c));
    uint64_t op = checked.fault.at.op;
    if (checked.fault.kind == FAILURE_TIMEOUT)
        return;
    if (checked.fault.at.call != IN_CHECKHEAP) {
        const bool only_it_prints =
            checked.printed > 0 && safe_count(c) <= MOST_SEARCHED &&
            replay_first(c, harmless_build(c), safe_count(c), CHECK_PLACES, (CheckCommand){0})
                    .printed == 0;
        const size_t count = only_it_prints ? first_print(c, safe_count(c)) : 0;
        if (count == 0)
            return;
        checked = check_first(c, count);
        op = count - 1;
    }
    const char *const checker = course_words(c, "mm_checkheap");
    if (op < c->trace->op_count)
        add_fact(&c->facts, "Checker", "your %s first objects after %s, on %s", checker,
                 course_words(c, call_words(c->trace, (Progress){.op = op})),
                 request_words(c->trace, op));
    else
        add_fact(&c->facts, "Checker", "your %s objects right after %s", checker,
                 course_words(c, "mm_init"));
    add_prints(&c->facts, "", checked.prints);
}

void add_long_copy(Case *c) {
    if (c->diagnosis->allocator->options.sanitize)
        return;
    const Fault seen = replay_first(c, c->diagnosis->allocator, safe_count(c), CHECK_PAYLOADS,
                                    (CheckCommand){.long_copies = true})
                           .fault;
    if (seen.kind != FAILURE_REALLOC_LOST_DATA || seen.damage.window_size > 0 ||
        seen.at.op >= c->trace->op_count)
        return;
    add_fact(&c->facts, "Earlier", "%s, on %s, copied the old block's bytes past the new one's end",
             course_words(c, call_words(c->trace, seen.at)), request_words(c->trace, seen.at.op));
    c->cause = "The copy in realloc is too long. Its length must be the smaller of the old "
               "payload's size and the new size.";
}
