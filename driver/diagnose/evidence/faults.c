#include "diagnose/evidence/faults.h"

#include <signal.h>
#include <string.h>

#include "sys/order.h"

enum { NULL_PAGE = 4096, NEAR_LINK = 32, LINK_LOADS = 6 };

/* The last store of this request to a word of the heap, or with `is_copy` the last copy. */
static Writer last_store(const Journal *journal, bool is_copy) {
    for (size_t i = journal->next; i-- > journal->request_start + 1;) {
        const Event *const event = &journal->events[i];
        if (event->kind == EVENT_STORE && event->address - journal->base < journal->capacity &&
            (!is_copy || event->size > MOST_TAG_BYTES || event[-1].frames[0] == event->frames[0]))
            return (Writer)i + 1;
    }
    return WRITER_NONE;
}

static void explain_lost_data(const Journal *journal, Violation *violation, const Fault *fault) {
    const uint64_t byte = fault->damage.first, at = fault->block.address - journal->base + byte;
    const Writer copy = last_store(journal, true), writer = journal_writer(journal, at);
    const bool is_by_copy =
        writer_is_code(writer) && writer_is_code(copy) &&
        journal->events[writer - 1].frames[0] == journal->events[copy - 1].frames[0];
    for (size_t i = journal->request_start; is_by_copy && i + 1 < writer; i++) {
        const Event *const event = &journal->events[i];
        if (event->kind != EVENT_STORE ||
            fault->other.address + byte - event->address >= event->size)
            continue;
        /* The fault is with whoever has let that happen first. */
        violation_blame(violation, journal, writer,
                        (Evidence){EVIDENCE_COPIED_TOO_LATE, .byte = byte});
        violation_blame(violation, journal, (Writer)i + 1,
                        (Evidence){EVIDENCE_WROTE_BEFORE_COPY, .byte = byte});
        break;
    }
    const bool is_moved = fault->block.address != fault->other.address;
    if (violation->evidence.count == 0 && writer_is_code(writer) && writer > journal->request_start)
        violation_blame(
            violation, journal, writer,
            (Evidence){EVIDENCE_WROTE_WRONG_BYTE, .is_weak = !is_by_copy, .byte = byte});
    else if (violation->evidence.count == 0)
        violation_blame(violation, journal, copy,
                        (Evidence){EVIDENCE_COPY_TOO_SHORT, .byte = byte});
    if (is_moved)
        evidence_add(&violation->evidence,
                     (Evidence){EVIDENCE_MOVED_WITHOUT_DATA, .byte = byte,
                                .block = fault->block.address - journal->base,
                                .other = fault->other.address - journal->base});
    violation_settle(violation, journal, at, 1);
}

static void explain_place(Journal *journal, Violation *violation, const Fault *fault) {
    const uint64_t at = fault->block.address - journal->base;
    for (const GlobalWord *word = journal->words; word < journal->words + journal->word_count;
         word++)
        if (word->value == fault->block.address && word->writer <= journal->request_start &&
            journal->tags.width == 0 && journal_global(journal, word->address) != NULL)
            violation_blame(violation, journal, word->writer,
                            (Evidence){EVIDENCE_STORED_RESULT, .at = at,
                                       .quote = journal_global(journal, word->address)});
    for (size_t i = journal->request_start;
         i-- > 0 && violation->evidence.count == 0 && journal_block_at(journal, at) != at;) {
        const Event *const event = &journal->events[i];
        const char *const global = journal_global(journal, event->address);
        if (event->kind == EVENT_STORE && event->value == fault->block.address && global != NULL)
            violation_blame(violation, journal, (Writer)i + 1,
                            (Evidence){EVIDENCE_STORED_RESULT, .at = at, .quote = global});
    }
    violation_blame(violation, journal, last_store(journal, false),
                    (Evidence){EVIDENCE_LAST_STORE, .at = at});
    violation_settle(violation, journal, at, 1);
}

/* Was the bad address just read from 4 bytes, as the low half of a pointer to a block? */
static bool explain_short_pointer(const Journal *journal, Violation *violation,
                                  const Fault *fault) {
    for (size_t i = journal->count;
         i-- > journal->request_start && journal->count - i <= LINK_LOADS;) {
        const Event *const load = &journal->events[i];
        const uint64_t at = load->address - journal->base, value = image_word(journal->heap, at, 4);
        const uint64_t target = (uint32_t)(value - journal->base);
        const Writer writer = journal_writer(journal, at);
        if (load->kind != EVENT_LOAD || load->size != 4 || journal->base <= UINT32_MAX ||
            fault->signal != SIGSEGV ||
            fault->address - value + NEAR_LINK > 2 * (uint64_t)NEAR_LINK || target == 0 ||
            target >= journal->heap.size || !writer_is_code(writer) ||
            journal->events[writer - 1].size != 4)
            continue;
        violation_blame(
            violation, journal, writer,
            (Evidence){EVIDENCE_CUT_POINTER, .at = at, .value = value, .other = target});
        return true;
    }
    return false;
}

static void explain_death(const Journal *journal, Violation *violation, const Fault *fault) {
    const bool is_access = fault->signal == SIGSEGV || fault->signal == SIGBUS;
    const bool is_null =
        is_access && (fault->address < NULL_PAGE ||
                      (fault->address <= UINT32_MAX && (uint32_t)-fault->address < NULL_PAGE));
    const Event *const last = &journal->events[journal->count - 1];
    const bool is_announced =
        is_access && (last->kind == EVENT_LOAD || last->kind == EVENT_STORE) &&
        (fault->address == NO_OFFSET || fault->address - last->address < last->size);
    Evidence death = {.kind = is_null                        ? EVIDENCE_CRASHED_NEAR_NULL
                              : is_access                    ? EVIDENCE_CRASHED_OUTSIDE
                              : fault->kind == ERROR_TIMEOUT ? EVIDENCE_LOOPED
                                                             : EVIDENCE_STOPPED};
    if (is_announced || (fault->kind == ERROR_TIMEOUT && last->frames[0] != 0))
        memcpy(death.frames, last->frames, sizeof death.frames);
    else
        memcpy(death.frames, fault->frames,
               (size_t)least(fault->frame_count, EVENT_FRAMES) * sizeof *death.frames);
    if (death.frames[0] != 0)
        evidence_add(&violation->evidence, death);
    if (is_announced)
        violation_blame_input(violation, journal, journal->count - 1, true);
}

Violation violation_at_fault(Journal *journal) {
    const Fault *const fault = &journal->outcome.fault;
    Violation violation = {0};
    if (fault->at.op != journal->op)
        return violation;
    if (fault->kind == ERROR_REALLOC_LOST_DATA)
        explain_lost_data(journal, &violation, fault);
    else if (fault->kind == ERROR_OVERLAP || fault->kind == ERROR_MISALIGNED ||
             fault->kind == ERROR_OUTSIDE_HEAP)
        explain_place(journal, &violation, fault);
    else if (fault->kind >= ERROR_CRASH && !explain_short_pointer(journal, &violation, fault))
        explain_death(journal, &violation, fault);
    return violation;
}
