#include "tools/explain/advice.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* Give advice only if 3% of the heap is wasted. Name a second cause only if it wastes 3% of the
 * heap and a third as much as the first. */
static const double least_loss = 0.03, second_cause_ratio = 1.0 / 3;

typedef struct {
    const char *name;
    uint64_t bytes;
    void (*advise)(Text *out, const Account *account); /* continues "N% of the heap " */
} Cause;

static void advise_on_tags(Text *out, const Account *account) {
    const Breakdown *const at = &account->at_loss;
    const uint64_t blocks = at->blocks > 0 ? at->blocks : 1;
    const uint64_t tags = at->is_exact ? at->details[DETAIL_HEADERS] + at->details[DETAIL_FOOTERS]
                                       : at->details[DETAIL_ROUNDING];
    text_add(out, "is %s, %.1f bytes for each of %" PRIu64 " blocks that average %" PRIu64 ": ",
             at->is_exact ? "headers and footers" : "small gaps (headers, footers, rounding)",
             (double)tags / (double)blocks, at->blocks, at->shares[SHARE_PAYLOAD] / blocks);
    if (!at->is_exact || at->details[DETAIL_FOOTERS] >= at->details[DETAIL_HEADERS])
        text_add(out, "drop the footers of used blocks, and ");
    text_add(out, "keep small objects of one size together in runs, without headers");
}

static void advise_on_rounding(Text *out, const Account *account) {
    (void)account;
    text_add(out, "is internal fragmentation, unused space in allocated blocks that alignment does "
                  "not need: split blocks that are too large, round sizes up less, and make the "
                  "smallest block smaller");
}

static void advise_on_padding(Text *out, const Account *account) {
    text_add(out,
             "is padding up to the next multiple of %" PRIu64
             ": no allocator can avoid it, but a header can be stored in it",
             account->history->alignment);
}

static void advise_on_metadata(Text *out, const Account *account) {
    text_add(out,
             "%s the allocator's own data, such as list heads: use fewer or smaller ones. This "
             "matters less in a larger heap",
             account->at_loss.is_exact ? "is" : "lies below every payload, and is probably");
}

static void advise_on_slots(Text *out, const Account *account) {
    (void)account;
    text_add(out, "is unused slots in runs, which requests of other sizes cannot use: make runs "
                  "shorter, and give a run back once it is empty");
}

static void advise_on_overgrowth(Text *out, const Account *account) {
    const Growth *const growth = &account->overshoot;
    const Breakdown *const at = &account->at_loss;
    text_add(out, "has never held a payload");
    if (!at->is_exact && at->all_holes.count > at->blocks / 2 && at->all_holes.count > 8) {
        text_add(out, ", and lies beside most blocks, so their sizes are probably rounded up too "
                      "far: round up less, and split blocks that are too large");
    } else if (2 * growth->bytes <= account->history->first_heap) {
        text_add(
            out,
            ", as mm_init took %" PRIu64
            " bytes before any request: start with less, and grow the heap when a request needs it",
            account->history->first_heap);
    } else {
        text_add(out,
                 ", as the heap grows by more than is missing (request %" PRIu32 " took %" PRIu64
                 " new bytes for %" PRIu64 ", with %" PRIu64
                 " free at the top): count the free block at the top, and ask mem_sbrk only for "
                 "the rest",
                 growth->op + 1, growth->bytes, growth->size, growth->top);
    }
}

static void advise_on_realloc(Text *out, const Account *account) {
    text_add(out,
             "is space that realloc left behind (%zu of %" PRIu64
             " moved, and copied %s): grow a block in place, into a free neighbour or by extending "
             "the heap, and do not put small blocks right after it",
             account->move_count, account->reallocs, size_words(account->copied).text);
}

/* Did every request for bytes grow the heap, even where there was room? */
static bool only_grows(const Account *account) {
    const History *const history = account->history;
    uint64_t requests = 0;
    for (size_t i = 0; i < history->count; i++)
        requests += history->trace->ops[i].size > 0;
    const uint64_t missed = account->growths[GROWTH_MISSED].count;
    return missed > 0 && requests == missed + account->growths[GROWTH_SCATTERED].count +
                                         account->growths[GROWTH_NEEDED].count;
}

static void advise_on_reuse(Text *out, const Account *account) {
    const uint64_t count = account->growths[GROWTH_MISSED].count;
    const Breakdown *const at = &account->at_loss;
    if (at->is_exact && 2 * at->side_by_side > at->all_holes.count && !only_grows(account)) {
        text_add(out,
                 "was freed and not used again, and %" PRIu64
                 " free block%s right after another free block: coalesce free neighbours",
                 at->side_by_side, at->side_by_side == 1 ? " lies" : "s lie");
        return;
    }
    text_add(out,
             "was freed and not used again, though %" PRIu64
             " request%s extended the heap while a large enough gap was free: reuse freed blocks, "
             "coalesce free neighbours, and search every list that could hold a fit",
             count, plural(count));
}

static void advise_on_fragmentation(Text *out, const Account *account) {
    const Tally holes = account->at_loss.all_holes;
    text_add(out,
             "was freed, but lies in %" PRIu64 " hole%s of %" PRIu64
             " bytes on average, too small for what came next: take the best fit, and keep small "
             "blocks apart from large ones, so that freed neighbours can coalesce",
             holes.count, plural(holes.count), holes.count > 0 ? holes.bytes / holes.count : 0);
}

static int compare_causes(const void *a, const void *b) {
    const Cause *const left = a, *const right = b;
    return (left->bytes < right->bytes) - (left->bytes > right->bytes);
}

static void add_sentence(Advice *advice, const Account *account, const Cause *cause) {
    Text sentence = {0};
    if (account->at_loss.moment != account->peak.moment && advice->sentences.count == 0)
        text_add(&sentence, "At the last growth (request %zu), ", account->at_loss.moment);
    text_add(&sentence, "%.0f%% of the heap ",
             100 * (double)cause->bytes / (double)account->heap_bytes);
    cause->advise(&sentence, account);
    advice->causes[advice->sentences.count] = cause->name;
    strings_addf(&advice->sentences, "%s.", text_string(&sentence));
}

Advice advice_for(const Account *account) {
    const Breakdown *const at = &account->at_loss;
    const uint64_t *const details = at->details;
    const bool missed =
        only_grows(account) ||
        (account->growths[GROWTH_MISSED].bytes > account->growths[GROWTH_SCATTERED].bytes &&
         3 * at->reusable_bytes > 2 * (details[DETAIL_FREE_BLOCKS] + at->shares[SHARE_TOP]));
    Cause causes[] = {{"tags",
                       details[DETAIL_HEADERS] + details[DETAIL_FOOTERS] +
                           (at->is_exact ? 0 : details[DETAIL_ROUNDING]),
                       advise_on_tags},
                      {"rounding", at->is_exact ? details[DETAIL_ROUNDING] : 0, advise_on_rounding},
                      {"padding", at->shares[SHARE_PADDING], advise_on_padding},
                      {"own-data", details[DETAIL_METADATA], advise_on_metadata},
                      {"slots", details[DETAIL_SLOTS], advise_on_slots},
                      {"overgrowth", at->last_uses[LAST_USE_NONE], advise_on_overgrowth},
                      {"realloc", at->last_uses[LAST_USE_MOVED], advise_on_realloc},
                      {missed ? "no-reuse" : "fragmentation", at->last_uses[LAST_USE_FREED],
                       missed ? advise_on_reuse : advise_on_fragmentation}};
    qsort(causes, COUNT_OF(causes), sizeof *causes, compare_causes);
    Advice advice = {.causes = {"none"}};
    const double least = least_loss * (double)account->heap_bytes;
    const uint64_t payload = account->peak.shares[SHARE_PAYLOAD];
    const FailureKind failure = account->history->failure.kind;
    if (failure != FAILURE_NONE && failure != FAILURE_OUT_OF_MEMORY) {
        advice.causes[0] = "failure";
        strings_add(&advice.sentences,
                    "Fix the failure first: these figures cover only the requests before it.");
    } else if (payload == 0) {
        strings_add(&advice.sentences, "No payload was ever live, so there is nothing to improve.");
    } else if ((double)(account->heap_bytes - payload) < least) {
        strings_addf(&advice.sentences,
                     "Less than %.0f%% of the heap is lost, so there is little to gain here.",
                     100 * least_loss);
    } else {
        add_sentence(&advice, account, &causes[0]);
        if ((double)causes[1].bytes >= fmax(least, second_cause_ratio * (double)causes[0].bytes))
            add_sentence(&advice, account, &causes[1]);
    }
    return advice;
}
