#include "tools/profile/bottlenecks.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "sys/order.h"

/* A cause is named only if it takes this share of the work, and a second one this share. */
static const double first_share = 0.15, second_share = 0.1;

/* A walk is long from this many blocks for each call. Fewer do if its length grows with the heap.
 */
static const double long_walk = 20, growing_walk = 3;

/* A heap grows in small steps if they are below this many bytes on average, and there is one for
 * at least this share of the requests for a block. */
static const double small_step = 2048, frequent_growth = 0.1;

static const Cause used_blocks = {"used-blocks", "the search visits blocks that are in use",
                                  "Link the free blocks in a list, and search only that."};
static const Cause long_list = {
    "long-list", "the search passes many free blocks",
    "Split the free blocks among more lists by size, or end the search sooner."};
static const Cause sorted_insertion = {"sorted-insertion", "a freed block is sorted into a list",
                                       "Put a freed block at the front of its list."};
static const Cause list_walk = {"list-walk", "a list is walked to unlink or to add a block",
                                "Link the list in both directions, and add blocks at its front."};
static const Cause checker_left_on = {
    "checker", "the heap checker is left on",
    "Take the call out; `mdriver -D` calls mm_checkheap for you."};
static const Cause clearing = {"clearing", "memory is cleared, and not for a calloc",
                               "Leave the bytes of a payload as they are."};
static const Cause busy_loop = {
    "loop", "a loop reads many words for each request",
    "Keep what the loop looks for at hand, such as a bit for each list that is not empty."};
static const Cause small_growths = {"small-growths", "the heap grows often, by little",
                                    "Grow the heap by a few KiB at a time."};
static const Cause copies[] = {
    [MOVES_DESPITE_ROOM] = {"realloc-copies", "realloc copies payloads", cure_in_place},
    [MOVES_BLOCKED] = {"realloc-copies", "realloc copies payloads", cure_make_room},
    [MOVES_NEEDED] = {"realloc-copies", "realloc copies payloads", NULL}};
static const Cause no_bottleneck = {"none", "nothing stands out", NULL};
const Cause repeats_cause = {"repeats", "small blocks are merged, only to be split again",
                             "Keep a few freed blocks of each small size on a quick list, "
                             "unmerged, and let malloc look there first."};

/* A cure leaves some of the work: a short search, or a last copy. */
static const double usual_saving = 0.9;

AmountWords amount_words(double amount) {
    AmountWords words = {{0}};
    char digits[21];
    if (amount < 9.95 && amount != floor(amount)) {
        snprintf(words.text, sizeof words.text, "%.1f", amount);
        return words;
    }
    snprintf(digits, sizeof digits, "%.0f", fmin(amount, 1e19));
    char *next = words.text;
    for (const char *digit = digits; *digit != '\0'; digit++) {
        if (digit > digits && strlen(digit) % 3 == 0)
            *next++ = ',';
        *next++ = *digit;
    }
    return words;
}

static double turns_in_classes(const CodeSite *block, size_t first, size_t end) {
    uint64_t runs = 0, requests = 0;
    for (size_t n = first; n < end; n++) {
        runs += block->class_runs[n];
        requests += block->class_requests[n];
    }
    return requests > 0 ? fraction_of(runs, requests) : NAN;
}

/* A walk reads one block after another, and writes to few of them. */
static bool is_walk(const WorkShare *loop) {
    const uint64_t visits = sum_of_kinds(loop->sum.visits);
    return visits > loop->busiest.turns / 4 && loop->sum.stores < visits / 2;
}

LoopGrowth loop_growth(const Profile *profile, const WorkShare *loop) {
    /* A search that gives up after a fixed number of blocks stays below this. */
    enum { BEYOND_ANY_LIMIT = 100, FEWEST_TURNS = 8 };
    const CodeSite *const block = &loop->busiest;
    size_t top = HEAP_CLASSES - 1;
    while (top > 0 && block->class_requests[top] == 0)
        top--;
    const size_t large = top > 0 ? top - 1 : 0, small = top > 2 ? top - 2 : 0;
    LoopGrowth growth = {.small_turns = turns_in_classes(block, 0, small),
                         .large_turns = turns_in_classes(block, large, top + 1),
                         .small_below = (uint64_t)1 << small,
                         .large_from = (uint64_t)1 << large};
    const uint64_t far = most(FEWEST_TURNS, least(BEYOND_ANY_LIMIT, profile->totals.most_live / 4));
    growth.grows = is_walk(loop) && block->longest >= far && growth.large_turns >= growing_walk &&
                   !(growth.large_turns < 2 * growth.small_turns);
    return growth;
}

/* What to divide by, to say "for each malloc". */
typedef struct {
    const char *name;
    uint64_t calls, amount;
} PerCall;

/* The kind of request that has most of `amounts`. A calloc counts as a malloc. */
static PerCall main_kind(const Profile *profile, const uint64_t amounts[CALL_KINDS]) {
    const uint64_t *const calls = profile->totals.calls;
    const PerCall kinds[] = {
        {"malloc", calls[OP_MALLOC] + calls[OP_CALLOC], amounts[OP_MALLOC] + amounts[OP_CALLOC]},
        {"free", calls[OP_FREE], amounts[OP_FREE]},
        {"realloc", calls[OP_REALLOC], amounts[OP_REALLOC]},
        {"call of mm_init", calls[CALL_INIT], amounts[CALL_INIT]}};
    PerCall chosen = kinds[0];
    for (size_t i = 1; i < COUNT_OF(kinds); i++)
        chosen = kinds[i].amount > chosen.amount ? kinds[i] : chosen;
    return chosen;
}

static Bottleneck start_bottleneck(const Profile *profile, const Cause *cause, const Spot *spot,
                                   uint64_t cost) {
    return (Bottleneck){.cause = cause, .spot = spot, .share = fraction_of(cost, profile->cost)};
}

/* Starts a sentence with "`find_fit`, line 82, ". */
static Text subject_of(const Spot *spot) {
    Text words = {0};
    text_add(&words, "`%s`", spot->function);
    if (spot->line > 0)
        text_add(&words, ", line %u,", (unsigned)spot->line);
    text_add(&words, " ");
    return words;
}

static bool runs_in_most(const Profile *profile, const WorkShare *loop, OpKind kind) {
    return fraction_of(loop->requests[kind], profile->totals.calls[kind]) >= 0.8;
}

static bool walks_whole_heap(const WorkShare *loop) {
    const double live =
        fraction_of(loop->busiest.live_blocks, sum_of_kinds(loop->busiest.requests));
    return fraction_of(loop->sum.used_visits, sum_of_kinds(loop->requests)) >= 0.9 * live;
}

/* A search stops early, or runs for one kind of request; a checker does neither. A telling name
 * makes up for one of the two. */
static bool is_checker(const Profile *profile, const WorkShare *loop) {
    const bool in_malloc = runs_in_most(profile, loop, OP_MALLOC);
    const bool in_free = runs_in_most(profile, loop, OP_FREE);
    const int signs = (in_malloc && in_free) + walks_whole_heap(loop) + (loop->checker != NULL);
    return signs >= 2 && loop->sum.stores == 0 && is_walk(loop);
}

static bool is_part_of_checker(const WorkShare *loop, const WorkShare *checker) {
    return checker != NULL && loop->sum.stores == 0 &&
           (loop->checker != NULL || string_is(loop->spot.function, checker->spot.function));
}

static Bottleneck find_checker(const Profile *profile, const WorkShare *checker) {
    uint64_t cost = 0;
    for (size_t i = 0; i < profile->by.loops.count; i++)
        if (is_part_of_checker(&profile->by.loops.items[i], checker))
            cost += profile->by.loops.items[i].cost;
    Bottleneck bottleneck = start_bottleneck(profile, &checker_left_on, &checker->spot, cost);
    const uint64_t requests = sum_of_kinds(checker->requests);
    Text words = subject_of(&checker->spot);
    text_add(&words, "walks %s in %.0f%% of the requests, and changes nothing: %s",
             walks_whole_heap(checker) ? "the whole heap" : "the heap's blocks",
             100 * fmin(1, fraction_of(requests, profile->requests)),
             checker->checker != NULL ? "the heap checker" : "it looks like a heap checker that");
    if (checker->checker != NULL && !string_is(checker->checker, checker->spot.function))
        text_add(&words, ", `%s`,", checker->checker);
    text_add(&words, " is left on");
    bottleneck.sentence = text_take(&words);
    return bottleneck;
}

/* A search for a fit has no reason to run in mm_free. */
static const Cause *describe_list_walk(Text *words, const WorkShare *loop) {
    const CodeSite *const sum = &loop->sum;
    const uint64_t visits = sum_of_kinds(sum->visits);
    if (fraction_of(sum->visits[OP_FREE], visits) < 0.02) {
        text_add(words, ", and they are free blocks that it does not take: the free list is long");
        return &long_list;
    }
    const bool by_address =
        fraction_of(most(sum->upward, sum->downward), sum->upward + sum->downward) >= 0.9;
    if (by_address || loop->ordered_loads >= visits / 2) {
        text_add(
            words,
            ", in order of %s, to find where a free block belongs: insertion into a sorted list",
            by_address ? "address" : "size");
        return &sorted_insertion;
    }
    text_add(words, ", all on a list and in no order, as when it looks for a block to unlink or "
                    "for the list's end");
    return &list_walk;
}

static Bottleneck find_walk(const Profile *profile, const WorkShare *loop) {
    Bottleneck bottleneck = start_bottleneck(profile, &used_blocks, &loop->spot, loop->cost);
    const PerCall per = main_kind(profile, loop->sum.visits);
    const double length = fraction_of(per.amount, per.calls);
    if (length < (loop_growth(profile, loop).grows ? growing_walk : long_walk))
        return bottleneck;
    const double in_use = fraction_of(loop->sum.used_visits, sum_of_kinds(loop->sum.visits));
    Text words = subject_of(&loop->spot);
    text_add(&words, "visits %s blocks for each %s", amount_words(length).text, per.name);
    if (in_use >= 0.25)
        text_add(&words, ", and %.0f%% of them are in use", floor(100 * fmin(1, in_use)));
    else
        bottleneck.cause = describe_list_walk(&words, loop);
    bottleneck.sentence = text_take(&words);
    return bottleneck;
}

static Bottleneck find_busy_loop(const Profile *profile, const WorkShare *loop) {
    enum { MANY_TURNS = 6 };
    Bottleneck bottleneck = start_bottleneck(profile, &busy_loop, &loop->spot, loop->cost);
    const PerCall per = main_kind(profile, loop->turns);
    if (fraction_of(per.amount, per.calls) < MANY_TURNS)
        return bottleneck;
    Text words = subject_of(&loop->spot);
    text_add(&words, "%s %s times for each %s",
             loop->spot.line > 0 ? "goes round its loop" : "runs",
             amount_words(fraction_of(per.amount, per.calls)).text, per.name);
    bottleneck.sentence = text_take(&words);
    return bottleneck;
}

/* A loop that stores at nearly each turn, and runs many turns only in mm_realloc. */
static bool is_copy_loop(const Profile *profile, const WorkShare *loop) {
    const uint64_t turns = loop->busiest.turns;
    return loop->sum.stores >= turns / 2 && turns > 4 * loop->busiest.requests[OP_REALLOC] &&
           profile->totals.copies > 0 && fraction_of(loop->busiest.runs[OP_REALLOC], turns) >= 0.9;
}

static uint64_t copy_cost(const WorkShare *share) {
    return least(COST_OF_BYTE * (share->sum.events.bytes - share->sum.cleared),
                 share->sum.costs[OP_REALLOC]);
}

static Bottleneck find_copies(const Profile *profile) {
    const Profiled *const totals = &profile->totals;
    const WorkShare *chief = NULL;
    uint64_t cost = 0;
    for (size_t i = 0; i < profile->by.lines.count; i++) {
        const WorkShare *const line = &profile->by.lines.items[i];
        cost += copy_cost(line);
        if (copy_cost(line) > (chief != NULL ? copy_cost(chief) : 0))
            chief = line;
    }
    if (chief == NULL || totals->copies == 0)
        return (Bottleneck){0};
    Bottleneck bottleneck =
        start_bottleneck(profile, &copies[move_reason(&profile->moves)], &chief->spot, cost);
    Text words = subject_of(&chief->spot);
    text_add(&words, "copies the payload in ");
    if (totals->copies == totals->resizes)
        text_add(&words, "every realloc");
    else
        text_add(&words, "%s of %s reallocs", amount_words((double)totals->copies).text,
                 amount_words((double)totals->resizes).text);
    text_add(&words, ", %s on average", size_words(totals->copied_bytes / totals->copies).text);
    if (totals->copies == totals->resizes)
        text_add(&words, ", and never resizes a block in place");
    bottleneck.sentence = text_take(&words);
    return bottleneck;
}

/* A calloc has to clear. */
static Bottleneck find_clearing(const Profile *profile) {
    for (size_t i = 0; i < profile->by.lines.count; i++) {
        const WorkShare *const line = &profile->by.lines.items[i];
        const uint64_t cost =
            least(COST_OF_BYTE * line->sum.cleared, line->cost - line->sum.costs[OP_CALLOC]);
        if (cost <= line->cost / 2)
            continue;
        Bottleneck bottleneck = start_bottleneck(profile, &clearing, &line->spot, cost);
        Text words = subject_of(&line->spot);
        text_add(&words, "fills %s, and not for a calloc", size_words(cost / COST_OF_BYTE).text);
        bottleneck.sentence = text_take(&words);
        return bottleneck;
    }
    return (Bottleneck){0};
}

/* The requests that grow the heap have also searched it, so `explained` is taken out. */
static Bottleneck find_small_growths(const Profile *profile, double explained) {
    enum { FEWEST_GROWTHS = 10 };
    const Profiled *const totals = &profile->totals;
    const uint64_t asked =
        totals->calls[OP_MALLOC] + totals->calls[OP_CALLOC] + totals->calls[OP_REALLOC];
    const WorkShare *chief = NULL;
    for (size_t i = 0; i < profile->by.functions.count; i++)
        if (chief == NULL || profile->by.functions.items[i].sum.growths > chief->sum.growths)
            chief = &profile->by.functions.items[i];
    const double step = fraction_of(totals->grown_bytes, totals->growths);
    if (chief == NULL || totals->growths < FEWEST_GROWTHS || step >= small_step ||
        fraction_of(totals->growths, asked) < frequent_growth)
        return (Bottleneck){0};
    Bottleneck bottleneck =
        start_bottleneck(profile, &small_growths, &chief->spot, totals->growing_cost);
    bottleneck.share *= fmax(0, 1 - explained);
    Text words = subject_of(&chief->spot);
    text_add(&words,
             "grows the heap only %s bytes at a time, so %s requests for a block make %s calls of "
             "mem_sbrk",
             amount_words(step).text, amount_words((double)asked).text,
             amount_words((double)totals->growths).text);
    bottleneck.sentence = text_take(&words);
    return bottleneck;
}

static Bottleneck find_repeats(const Profile *profile, double explained) {
    const double work = fmax(0, 1 - explained) * (double)profile->cost / COST_PER_UNIT;
    Bottleneck bottleneck =
        start_bottleneck(profile, &repeats_cause, &profile->by.functions.items[0].spot, 0);
    bottleneck.share = fmax(0, 1 - explained) *
                       repeat_share(profile->repeat, profile->repeats, profile->requests, work);
    bottleneck.sentence = string_format(
        "%.0f%% of the requests free a small block or ask for its size again, and each takes %.0f "
        "units of work where %.0f would do",
        100 * fraction_of(profile->repeats, profile->requests), profile->repeat.now,
        profile->repeat.quick);
    return bottleneck;
}

/* Keeps the bottleneck if it is among the costliest. Returns the share that it explains. */
static double offer(Bottlenecks *bottlenecks, Bottleneck bottleneck) {
    const double share = bottleneck.sentence != NULL ? bottleneck.share : 0;
    for (size_t i = 0; i < BOTTLENECK_LIMIT && share >= second_share; i++)
        if (bottleneck.share > bottlenecks->items[i].share) {
            const Bottleneck displaced = bottlenecks->items[i];
            bottlenecks->items[i] = bottleneck;
            bottleneck = displaced;
        }
    return share;
}

/* Code that repeats only because one request grows the heap many times over. */
static bool repeats_growth(const Profile *profile, const WorkShare *loop) {
    const Profiled *const totals = &profile->totals;
    return totals->growths > 2 * totals->growing_requests &&
           loop->busiest.turns <= 2 * totals->growths;
}

static double offer_loops(Bottlenecks *bottlenecks, const Profile *profile) {
    const WorkShare *checker = NULL;
    for (size_t i = 0; checker == NULL && i < profile->by.loops.count; i++)
        if (is_checker(profile, &profile->by.loops.items[i]))
            checker = &profile->by.loops.items[i];
    double explained = checker != NULL ? offer(bottlenecks, find_checker(profile, checker)) : 0;
    for (size_t i = 0; i < profile->by.loops.count; i++) {
        const WorkShare *const loop = &profile->by.loops.items[i];
        if (is_part_of_checker(loop, checker) || is_copy_loop(profile, loop) ||
            repeats_growth(profile, loop))
            continue;
        const Bottleneck walk = is_walk(loop) ? find_walk(profile, loop) : (Bottleneck){0};
        explained +=
            offer(bottlenecks, walk.sentence != NULL ? walk : find_busy_loop(profile, loop));
    }
    return explained;
}

static Bottleneck find_nothing(const Profile *profile) {
    const WorkShare *const top = &profile->by.functions.items[0];
    Bottleneck bottleneck = start_bottleneck(profile, &no_bottleneck, &top->spot, top->cost);
    bottleneck.sentence = string_format(
        "No search, copy or loop stands out; the costliest function is `%s`", top->spot.function);
    return bottleneck;
}

/* A request that no longer grows the heap still has to be served. */
static double saved_by_cure(const Bottleneck *bottleneck) {
    const Cause *const cause = bottleneck->cause;
    if (cause == &checker_left_on || cause == &clearing || cause == &repeats_cause)
        return bottleneck->share;
    return cause->cure == NULL ? 0
                               : bottleneck->share * (cause == &small_growths ? 0.5 : usual_saving);
}

Bottlenecks bottlenecks_of(const Profile *profile) {
    Bottlenecks bottlenecks = {0};
    if (profile->by.functions.count == 0)
        return bottlenecks;
    const double explained = offer_loops(&bottlenecks, profile) +
                             offer(&bottlenecks, find_copies(profile)) +
                             offer(&bottlenecks, find_clearing(profile));
    const double growing = offer(&bottlenecks, find_small_growths(profile, explained));
    offer(&bottlenecks, find_repeats(profile, explained + growing));
    if (bottlenecks.items[0].share < first_share)
        bottlenecks = (Bottlenecks){.items = {find_nothing(profile)}};
    for (; bottlenecks.count < BOTTLENECK_LIMIT &&
           bottlenecks.items[bottlenecks.count].sentence != NULL;
         bottlenecks.count++) {
        Bottleneck *const bottleneck = &bottlenecks.items[bottlenecks.count];
        bottleneck->saved = saved_by_cure(bottleneck);
        char *const words = bottleneck->sentence;
        bottleneck->sentence =
            string_format("%s (%.0f%% of the work).", words, 100 * bottleneck->share);
    }
    return bottlenecks;
}
