#include "tools/explain/advice.h"

#include <inttypes.h>
#include <math.h>

#include "sys/order.h"
#include "sys/quote.h"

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

void advice_add(Advice *advice, const Waste *waste, WasteKind kind, const char *evidence) {
    const Cause *const cause = &waste_causes[kind];
    advice->causes[advice->sentences.count] = cause->key;
    strings_addf(&advice->sentences, "%.0f%% of the heap: %s.%s %s",
                 100 * fraction_of(waste->bytes[kind], waste->heap_bytes), cause->summary, evidence,
                 cause->cure != NULL ? cause->cure
                                     : "The recording shows no simple way to save it.");
}

size_t advice_kinds(Waste waste, WasteKind kinds[ADVICE_LIMIT]) {
    size_t count = 0;
    for (double threshold = least_loss * (double)waste.heap_bytes; count < ADVICE_LIMIT; count++) {
        const WasteKind kind = kinds[count] = waste_largest(&waste, 0, WASTE_CURABLE);
        if ((double)waste.bytes[kind] < threshold)
            break;
        threshold = fmax(threshold, least_of_first * (double)waste.bytes[kind]);
        waste.bytes[kind] = 0;
    }
    if (count == 0)
        kinds[count++] = waste_largest(&waste, WASTE_CURABLE, WASTE_KINDS);
    return count;
}

static void add_causes(Advice *advice, const Account *account, const Waste *waste) {
    WasteKind kinds[ADVICE_LIMIT];
    for (size_t i = 0, count = advice_kinds(*waste, kinds); i < count; i++) {
        Text evidence = {0};
        show_evidence(&evidence, account, waste, kinds[i]);
        advice_add(advice, waste, kinds[i], text_string(&evidence));
    }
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
        add_causes(&advice, account, waste);
    }
    return advice;
}

void advice_text(Text *out, const Advice *advice) {
    enum { ADVICE_WIDTH = 80 };
    for (size_t i = 0; i < advice->sentences.count; i++) {
        Text plain = {0};
        quote_plain(&plain, advice->sentences.items[i]);
        text_add(out, "  ");
        text_add_wrapped(out, text_string(&plain), "    ", ADVICE_WIDTH - 2);
    }
}

void advice_json(Json *json, const Advice *advice) {
    json_open(json, "advice", '[');
    for (size_t i = 0; i < advice->sentences.count; i++) {
        json_open(json, NULL, '{');
        json_string(json, "cause", advice->causes[i]);
        json_string(json, "message", advice->sentences.items[i]);
        json_close(json, '}');
    }
    json_close(json, ']');
}

void advice_json_causes(Json *json, const Waste *waste) {
    json_open(json, "causes", '[');
    for (WasteKind kind = 0; kind < WASTE_KINDS; kind++) {
        if (waste->bytes[kind] == 0)
            continue;
        json_open(json, NULL, '{');
        json_string(json, "name", waste_causes[kind].key);
        json_count(json, "bytes", waste->bytes[kind]);
        json_close(json, '}');
    }
    json_close(json, ']');
}
