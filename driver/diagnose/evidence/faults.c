#include "diagnose/evidence/faults.h"

#include <signal.h>
#include <string.h>

#include "sys/order.h"

enum { NULL_PAGE = 4096, NEAR_LINK = 32, LINK_LOADS = 6 };

/* The last store of this request to a word of the heap, or with `is_copy` the last copy. */
static Writer last_store(const Playback *playback, bool is_copy) {
    for (size_t i = playback->next; i-- > playback->request_start + 1;) {
        const Event *const event = &playback->events[i];
        if (event->kind == EVENT_STORE && event->address - playback->base < playback->capacity &&
            (!is_copy || event->size > MOST_TAG_BYTES || event[-1].frames[0] == event->frames[0]))
            return (Writer)i + 1;
    }
    return WRITER_NONE;
}

static void explain_lost_data(const Playback *playback, Violation *violation, const Fault *fault) {
    const uint64_t byte = fault->damage.first, at = fault->block.address - playback->base + byte;
    const Writer copy = last_store(playback, true), writer = playback_writer(playback, at);
    const bool is_by_copy =
        writer_is_code(writer) && writer_is_code(copy) &&
        playback->events[writer - 1].frames[0] == playback->events[copy - 1].frames[0];
    for (size_t i = playback->request_start; is_by_copy && i + 1 < writer; i++) {
        const Event *const event = &playback->events[i];
        if (event->kind != EVENT_STORE ||
            fault->other.address + byte - event->address >= event->size)
            continue;
        /* The fault is with whoever has let that happen first. */
        violation_blame(violation, playback, writer,
                        (Evidence){EVIDENCE_COPIED_TOO_LATE, .byte = byte});
        violation_blame(violation, playback, (Writer)i + 1,
                        (Evidence){EVIDENCE_WROTE_BEFORE_COPY, .byte = byte});
        break;
    }
    const bool is_moved = fault->block.address != fault->other.address;
    if (violation->evidence.count == 0 && writer_is_code(writer) &&
        writer > playback->request_start)
        violation_blame(
            violation, playback, writer,
            (Evidence){EVIDENCE_WROTE_WRONG_BYTE, .is_weak = !is_by_copy, .byte = byte});
    else if (violation->evidence.count == 0)
        violation_blame(violation, playback, copy,
                        (Evidence){EVIDENCE_COPY_TOO_SHORT, .byte = byte});
    if (is_moved)
        evidence_add(&violation->evidence,
                     (Evidence){EVIDENCE_MOVED_WITHOUT_DATA, .byte = byte,
                                .block = fault->block.address - playback->base,
                                .other = fault->other.address - playback->base});
    violation_settle(violation, playback, at, 1);
}

/* The last growth of the heap after mm_init by which its end has lost the alignment of payloads. */
static void explain_growth(const Playback *playback, Violation *violation) {
    for (size_t i = playback->count; i-- > 1 && playback->events[i].moment > 0;) {
        const uint64_t step = playback->events[i].heap_bytes - playback->events[i - 1].heap_bytes;
        if (step % playback->alignment != 0) {
            evidence_add(&violation->evidence, (Evidence){EVIDENCE_SBRK_UNALIGNED, .length = step,
                                                          .other = playback->alignment});
            return;
        }
    }
}

static void explain_place(const Playback *playback, Violation *violation, const Fault *fault) {
    const uint64_t at = fault->block.address - playback->base;
    if (fault->kind == FAILURE_MISALIGNED)
        explain_growth(playback, violation);
    violation_blame(violation, playback, last_store(playback, false),
                    (Evidence){EVIDENCE_LAST_STORE, .at = at});
    violation_settle_at_sound(violation, playback, at, 1);
}

/* Was the bad address just read from 4 bytes, as the low half of a pointer to a block? */
static bool explain_short_pointer(const Playback *playback, Violation *violation,
                                  const Fault *fault) {
    for (size_t i = playback->count;
         i-- > playback->request_start && playback->count - i <= LINK_LOADS;) {
        const Event *const load = &playback->events[i];
        const uint64_t at = load->address - playback->base,
                       value = image_word(playback->heap, at, 4);
        const uint64_t target = (uint32_t)(value - playback->base);
        const Writer writer = playback_writer(playback, at);
        if (load->kind != EVENT_LOAD || load->size != 4 || playback->base <= UINT32_MAX ||
            fault->signal != SIGSEGV ||
            fault->address - value + NEAR_LINK > 2 * (uint64_t)NEAR_LINK || target == 0 ||
            target >= playback->heap.size || !writer_is_code(writer) ||
            playback->events[writer - 1].size != 4)
            continue;
        violation_blame(
            violation, playback, writer,
            (Evidence){EVIDENCE_CUT_POINTER, .at = at, .value = value, .other = target});
        return true;
    }
    return false;
}

/* The pointer to the first block must leave room for a header before it. */
static void explain_early_pointer(const Playback *playback, Violation *violation,
                                  uint64_t address) {
    const Event *const load = &playback->events[playback->count - 2];
    for (const GlobalWord *word = playback->words; word < playback->words + playback->word_count;
         word++)
        if (word->address == load->address && address < playback->base &&
            word->value - address <= MOST_TAG_BYTES && word->value >= playback->base)
            violation_blame(violation, playback, word->writer,
                            (Evidence){EVIDENCE_STORED_ADDRESS, .at = word->value - playback->base,
                                       .quote = playback_global(playback, word->address)});
}

static void explain_death(const Playback *playback, Violation *violation, const Fault *fault) {
    const bool is_access = fault->signal == SIGSEGV || fault->signal == SIGBUS;
    const bool is_null =
        is_access && (fault->address < NULL_PAGE ||
                      (fault->address <= UINT32_MAX && (uint32_t)-fault->address < NULL_PAGE));
    const Event *const last = &playback->events[playback->count - 1];
    const bool is_announced =
        is_access && (last->kind == EVENT_LOAD || last->kind == EVENT_STORE) &&
        (fault->address == NO_OFFSET || fault->address - last->address < last->size);
    Evidence death = {.kind = is_null                          ? EVIDENCE_CRASHED_NEAR_NULL
                              : is_access                      ? EVIDENCE_CRASHED_OUTSIDE
                              : fault->kind == FAILURE_TIMEOUT ? EVIDENCE_LOOPED
                                                               : EVIDENCE_STOPPED};
    if (is_announced || (fault->kind == FAILURE_TIMEOUT && last->frames[0] != 0))
        memcpy(death.frames, last->frames, sizeof death.frames);
    else
        memcpy(death.frames, fault->frames,
               (size_t)least(fault->frame_count, EVENT_FRAMES) * sizeof *death.frames);
    if (death.frames[0] != 0)
        evidence_add(&violation->evidence, death);
    if (is_announced) {
        violation_blame_input(violation, playback, playback->count - 1, true);
        explain_early_pointer(playback, violation, last->address);
    }
}

Violation violation_at_fault(const Playback *playback) {
    const Fault *const fault = &playback->outcome.fault;
    Violation violation = {0};
    if (fault->at.op != playback->op)
        return violation;
    if (fault->kind == FAILURE_REALLOC_LOST_DATA)
        explain_lost_data(playback, &violation, fault);
    else if (fault->kind == FAILURE_OVERLAP || fault->kind == FAILURE_MISALIGNED ||
             fault->kind == FAILURE_OUTSIDE_HEAP)
        explain_place(playback, &violation, fault);
    else if (fault->kind >= FAILURE_CRASH && !explain_short_pointer(playback, &violation, fault))
        explain_death(playback, &violation, fault);
    return violation;
}
