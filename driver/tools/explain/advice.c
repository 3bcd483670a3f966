#include "tools/explain/advice.h"

#include <inttypes.h>
#include <math.h>

#include "sys/order.h"

/* A cause is named only if it wastes this share of the heap, and this share of what the first does.
 */
static const double least_loss = 0.01, least_of_first = 0.2;

/* With less than this share of the heap lost, no cause is. */
static const double little_lost = 0.03;

static void show_miss(Text *out, const Account *account, Miss miss) {
    const History *const history = account->history;
    text_add(out, " Request %" PRIu32 " grew the heap for %" PRIu64 " bytes, while ", miss.op + 1,
             history->trace->ops[miss.op].size);
    if (miss.blocks == 1)
        text_add(out, "the free block at offset %" PRIu64 " had", miss.name);
    else
        text_add(out, "%zu free blocks side by side from offset %" PRIu64 " had", miss.blocks,
                 miss.name);
    text_add(out, " %" PRIu64 " (--at %" PRIu32 " shows that heap).", miss.end - miss.start,
             miss.op);
    const char *const place = miss_place(&history->measurement, history->trace, miss);
    if (place != NULL)
        text_add(out, " %s made in %s.", miss.blocks == 1 ? "It was" : "The newest was", place);
}

/* Adds a sentence with what the recording shows of a cause, where the table above it does not. */
static void show_evidence(Text *out, const Account *account, const Waste *waste, WasteKind kind) {
    const Growth *const last = &account->last_growth;
    const Choices *const choices = &account->choices;
    if (waste_is_missed(kind))
        show_miss(out, account, waste->miss);
    else if (kind == WASTE_FIRST_HEAP)
        text_add(out, " It took %" PRIu64 " bytes.", account->history->first_heap);
    else if (kind == WASTE_OVERGROWTH)
        text_add(out,
                 " Request %" PRIu32 " took %" PRIu64 " new bytes for %" PRIu64 ", with %" PRIu64
                 " free at the top.",
                 last->op + 1, last->bytes, last->size, last->top);
    else if (kind == WASTE_REALLOC_MOVES)
        text_add(out, " For %.0f%% of the bytes that it moved, there was room to grow.",
                 100 * fraction_of(choices->could_stay, choices->moved));
    else if (kind == WASTE_REALLOC_BLOCKED)
        text_add(out, " That was so for %.0f%% of the bytes that realloc moved.",
                 100 * fraction_of(choices->blocked, choices->moved));
    else if (kind == WASTE_LOOSE_FIT)
        text_add(out, " For %.0f%% of the bytes that malloc placed, a tighter gap was free.",
                 100 * fraction_of(choices->loose_fits, choices->fits));
}

static void add_advice(Advice *advice, const Account *account, const Waste *waste, WasteKind kind) {
    const Cause *const cause = &waste_causes[kind];
    Text words = {0};
    text_add(&words, "%.0f%% of the heap: %s.",
             100 * fraction_of(waste->bytes[kind], account->heap_bytes), cause->summary);
    show_evidence(&words, account, waste, kind);
    text_add(&words, " %s",
             cause->cure != NULL ? cause->cure : "The recording shows no simple way to save it.");
    advice->causes[advice->sentences.count] = cause->key;
    strings_add(&advice->sentences, text_string(&words));
}

/* Those with a cure, largest first; or if there is none, the largest of the others. */
static void add_causes(Advice *advice, const Account *account, Waste waste) {
    double threshold = least_loss * (double)account->heap_bytes;
    while (advice->sentences.count < ADVICE_LIMIT) {
        const WasteKind kind = waste_largest(&waste, 0, WASTE_CURABLE);
        if ((double)waste.bytes[kind] < threshold)
            break;
        add_advice(advice, account, &waste, kind);
        threshold = fmax(threshold, least_of_first * (double)waste.bytes[kind]);
        waste.bytes[kind] = 0;
    }
    if (advice->sentences.count == 0)
        add_advice(advice, account, &waste, waste_largest(&waste, WASTE_CURABLE, WASTE_KINDS));
}

Advice advice_for(const Account *account, const Waste *waste) {
    Advice advice = {.causes = {"none"}};
    const uint64_t payload = account->peak.shares[SHARE_PAYLOAD];
    const FailureKind failure = account->history->failure.kind;
    if (failure != FAILURE_NONE && failure != FAILURE_OUT_OF_MEMORY) {
        advice.causes[0] = "failure";
        strings_add(&advice.sentences,
                    "Fix the failure first: these figures cover only the requests before it.");
    } else if (payload == 0) {
        strings_add(&advice.sentences, "No payload was ever live, so there is nothing to improve.");
    } else if (1 - fraction_of(payload, account->heap_bytes) < little_lost) {
        strings_addf(&advice.sentences,
                     "Less than %.0f%% of the heap is lost, so there is little to gain here.",
                     100 * little_lost);
    } else {
        add_causes(&advice, account, *waste);
    }
    return advice;
}
