#include "diagnose/evidence/accesses.h"

#include "diagnose/evidence/choices.h"
#include "diagnose/evidence/faults.h"
#include "diagnose/evidence/invariants.h"
#include "sys/order.h"

enum { MOST_CHECKED_BLOCKS = 3000000, MOST_EARLY_EVENTS = 5000, GOING_WELL = 40 };

/* What goes wrong before the heap does, or in the same request, may be the cause. What goes wrong
 * later is more likely an effect. */
static const double share_if_earlier = 0.9, share_if_later = 0.5;

static Writer current_writer(const Playback *playback) {
    return (Writer)playback->next + 1;
}

static bool check_store(const Playback *playback, Excused excused, Violation *violation,
                        const Event *event) {
    const uint64_t at = event->address - playback->base;
    const LiveBlock *const live = playback_live_at(playback, at, event->size);
    const bool is_copy = event->size > MOST_TAG_BYTES ||
                         (playback->next > 0 && event[-1].frames[0] == event->frames[0]);
    if (live != NULL)
        violation_blame(violation, playback, current_writer(playback),
                        (Evidence){is_copy ? EVIDENCE_COPIED_OVER_PAYLOAD : EVIDENCE_WROTE_PAYLOAD,
                                   .at = most(at, live->start),
                                   .byte = most(at, live->start) - live->start,
                                   .id = live_id(playback, live)});
    else if (at < UINT32_MAX && event->size > event->heap_bytes - least(at, event->heap_bytes) &&
             is_checked(excused, INVARIANT_HEAP_END))
        violation_blame(violation, playback, current_writer(playback),
                        (Evidence){is_copy ? EVIDENCE_COPIED_PAST_HEAP : EVIDENCE_WROTE_PAST_HEAP,
                                   .length = event->size, .at = at, .other = event->heap_bytes});
    else
        return false;
    if (!is_copy)
        violation_blame_input(violation, playback, playback->next, false);
    return violation_settle(violation, playback, live != NULL ? most(at, live->start) : at,
                            least(event->size, MOST_TAG_BYTES));
}

/* Is the word read only to keep some of its bits? */
static bool is_stored_soon(const Playback *playback, const Event *load) {
    for (const Event *next = load + 1; next < playback->events + playback->count && next < load + 8;
         next++)
        if (next->kind == EVENT_STORE && next->address == load->address)
            return true;
    return false;
}

static void blame_unset_word(const Playback *playback, Violation *violation, uint64_t at) {
    const BlockFormat *const format = &playback->format;
    const uint64_t block = playback_block_at(playback, at);
    const WordContent content = content_by_writer(playback_writer(playback, at));
    const uint64_t end = block != NO_OFFSET
                             ? block - format->header_at + block_size(format, playback->heap, block)
                             : 0;
    const bool is_last_word = end - at <= format->width;
    violation_blame(violation, playback, current_writer(playback),
                    (Evidence){EVIDENCE_READ_UNSET, .at = at, .content = content});
    if (block != NO_OFFSET &&
        (is_last_word || !flag_says_used(format->used, playback->heap, block)))
        violation_blame(
            violation, playback, playback_writer(playback, block - format->header_at),
            (Evidence){is_last_word ? EVIDENCE_LEFT_FOOTER_UNSET : EVIDENCE_LEFT_WORD_UNSET,
                       .block = block, .at = at});
    if (content == HOLDS_NOTHING && at < format->first)
        evidence_add(&violation->evidence, (Evidence){EVIDENCE_INIT_LEFT_WORD, .at = at});
    violation_settle(violation, playback, at, playback->events[playback->next].size);
}

/* What a sound allocator may do now and then is only kept as a `doubt`. */
static void check_load(Playback *playback, Excused excused, Violation *doubt, const Event *event) {
    const uint64_t at = event->address - playback->base;
    const bool is_argument = at - playback->argument.start < playback->argument.size;
    const bool is_copied = is_argument && playback->trace->ops[playback->op].kind == OP_REALLOC;
    if (!doubt->broken.is_known && is_checked(excused, INVARIANT_UNSET) && at < event->heap_bytes &&
        event->size <= MOST_TAG_BYTES && !is_copied &&
        !writer_is_code(playback_writer(playback, at)) && !is_stored_soon(playback, event))
        blame_unset_word(playback, doubt, at);
}

static bool may_start_payload(const Playback *playback, uint64_t at, bool is_set) {
    if (playback->argument.size > 0 && at == playback->argument.start)
        return true;
    if (playback->format.width == 0)
        return !is_set && at % playback->alignment == 0;
    return playback->next < MOST_EARLY_EVENTS && playback_block_at(playback, at) == at;
}

/* Notes each instruction that reads the start of a payload. Its source line will tell whether it
 * meant to read a tag. */
static void check_payload_read(const Playback *playback, Violation *reads, const Event *event) {
    const uint64_t at = event->address - playback->base;
    for (size_t i = 0; i < reads->evidence.count; i++)
        if (reads->evidence.items[i].frames[0] == event->frames[0])
            return;
    const bool is_set = writer_is_code(playback_writer(playback, at));
    if (event->size <= MOST_TAG_BYTES && at < event->heap_bytes &&
        may_start_payload(playback, at, is_set))
        violation_blame(
            reads, playback, current_writer(playback),
            (Evidence){EVIDENCE_PAYLOAD_AS_TAG, .is_weak = is_set, .is_aside = true, .at = at});
}

/* A counter that only counts does no harm, so a pointer into the heap goes before it. */
static void check_survivor(Playback *playback, Violation *survivor, const Event *event) {
    const GlobalWord *const word = playback_word(playback, event->address);
    if (word == NULL || !word->is_from_last_pass ||
        playback_global(playback, word->address) == NULL)
        return;
    const bool is_pointer = word->value - playback->base < playback->capacity;
    if (survivor->evidence.count > 0 && (!survivor->evidence.items[0].is_weak || !is_pointer))
        return;
    *survivor = (Violation){0};
    evidence_add(&survivor->evidence,
                 (Evidence){EVIDENCE_INIT_LEFT_GLOBAL, .is_weak = !is_pointer,
                            .quote = playback_global(playback, word->address)});
    violation_settle(survivor, playback, NO_OFFSET, 0);
    survivor->broken.op = NO_OP;
}

/* A layout that is partly a guess, and does not even fit the new heap, is a wrong guess. */
static void check_heap_after(Playback *playback, Excused excused, Violation *violation) {
    if (invariants_are_broken(playback, excused, violation) && playback->op == NO_OP &&
        !playback->format.reaches_end) {
        *violation = (Violation){0};
        playback->format.width = 0;
    }
}

/* Adds the evidence of `other` to that of `first`, or takes its place if it has none. */
static void merge_violation(Violation *first, const Violation *other, const Playback *playback) {
    const size_t start = other->broken.is_known ? other->request_start : playback->request_start;
    if (first->evidence.count == 0) {
        *first = *other;
        return;
    }
    for (size_t i = 0; i < other->evidence.count; i++) {
        Evidence aside = other->evidence.items[i];
        aside.is_aside = true;
        /* The heap has grown by that amount before the request that shows it. */
        const bool is_earlier =
            start <= first->request_start || aside.kind == EVIDENCE_SBRK_UNALIGNED;
        evidence_add_share(&first->evidence, aside, is_earlier ? share_if_earlier : share_if_later);
    }
}

Violation violation_find(Playback *playback, Excused excused) {
    Violation violation = {0}, doubt = {0}, survivor = {0}, reads = {0};
    uint64_t checked = 0;
    for (playback_rewind(playback); playback->next < playback->count;) {
        const Event *const event = &playback->events[playback->next];
        /* Only the pass that fails is judged. */
        const bool is_judged =
            playback->pass == playback->outcome.pass && !violation.broken.is_known;
        if (is_judged && event->kind == EVENT_LOAD) {
            check_load(playback, excused, &doubt, event);
            check_survivor(playback, &survivor, event);
            check_payload_read(playback, &reads, event);
        }
        if (is_judged && event->kind == EVENT_STORE && !choice_is_wrong(playback, &violation))
            check_store(playback, excused, &violation, event);
        playback_play(playback);
        if (is_judged && event->kind == EVENT_RETURN &&
            (checked += playback->trace->slot_count) < MOST_CHECKED_BLOCKS)
            check_heap_after(playback, excused, &violation);
    }
    if (survivor.evidence.count > 0)
        return survivor;
    const Violation fault = violation_at_fault(playback);
    merge_violation(&violation, &doubt, playback);
    merge_violation(&violation, &fault, playback);
    for (size_t i = 0; i < reads.evidence.count; i++)
        evidence_add(&violation.evidence, reads.evidence.items[i]);
    return violation;
}

/* Of a replay that fails later on, only the start counts. */
Excused violation_excuses(Playback *playback, Excused excused) {
    const uint64_t failed = playback->outcome.fault.at.op;
    const bool passes = !outcome_failed(&playback->outcome);
    if (!passes && (failed >= playback->trace->op_count || failed < GOING_WELL))
        return excused;
    for (playback_rewind(playback); playback->next < playback->count;) {
        const Event *const event = &playback->events[playback->next];
        Violation violation = {0};
        if (event->kind == EVENT_REQUEST && event->address > 0 && !passes)
            break;
        if (event->kind == EVENT_LOAD)
            check_load(playback, excused, &violation, event);
        if (violation.broken.is_known && passes)
            excused |= 1U << INVARIANT_UNSET;
        if (event->kind == EVENT_STORE && check_store(playback, excused, &violation, event))
            excused |= 1U << INVARIANT_HEAP_END;
        playback_play(playback);
        while (event->kind == EVENT_RETURN && invariants_are_broken(playback, excused, &violation))
            excused |= 1U << violation.invariant;
    }
    return excused;
}
