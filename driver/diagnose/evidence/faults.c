/* What the last events of a journal say of its fault, which no rule may have foreseen. */
#include <signal.h>

#include "diagnose/evidence/finding.h"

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

static void explain_lost_data(const Journal *journal, Finding *finding, const Fault *fault) {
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
        finding_blame(finding, journal, writer, 0.8,
                      "It copied byte %" PRIu64
                      " of the old block after this request had written over it.",
                      byte);
        finding_blame(finding, journal, (Writer)i + 1, 0.3,
                      "It wrote over byte %" PRIu64 " of the old block before that was copied.",
                      byte);
        break;
    }
    const bool is_moved = fault->block.address != fault->other.address;
    char why[WHY_LIMIT];
    snprintf(why, sizeof why,
             "It moved the block from offset %" PRIu64 " to %" PRIu64 ", but byte %" PRIu64
             " of the new block is not that of the old one.",
             fault->other.address - journal->base, fault->block.address - journal->base, byte);
    if (finding->count == 0 && writer_is_code(writer) && writer > journal->request_start)
        finding_blame(finding, journal, writer, is_by_copy ? 0.7 : 0.45,
                      "It wrote byte %" PRIu64
                      " of the new block, which differs from the old block's.",
                      byte);
    else if (finding->count == 0)
        finding_blame(finding, journal, copy, 0.7,
                      "Its copy did not reach byte %" PRIu64 " of the new block.", byte);
    if (is_moved)
        finding_add(finding, CLUE_COPY, NULL, 0, 0.6, why);
    finding_settle(finding, journal, at, 1);
}

static void explain_place(Journal *journal, Finding *finding, const Fault *fault) {
    const uint64_t at = fault->block.address - journal->base;
    for (const GlobalWord *word = journal->words; word < journal->words + journal->word_count;
         word++)
        if (word->value == fault->block.address && word->writer <= journal->request_start &&
            journal->tags.width == 0 && journal_global(journal, word->address) != NULL)
            finding_blame(finding, journal, word->writer, 0.6,
                          "It stored the pointer that was returned, to offset %" PRIu64
                          ", in `%s`.",
                          at, journal_global(journal, word->address));
    for (size_t i = journal->request_start;
         i-- > 0 && finding->count == 0 && journal_block_at(journal, at) != at;) {
        const Event *const event = &journal->events[i];
        const char *const global = journal_global(journal, event->address);
        if (event->kind == EVENT_STORE && event->value == fault->block.address && global != NULL)
            finding_blame(finding, journal, (Writer)i + 1, 0.6,
                          "It stored a pointer to offset %" PRIu64
                          " in `%s`, and that pointer was later returned.",
                          at, global);
    }
    finding_blame(finding, journal, last_store(journal, false), 0.2,
                  "It made the last store before offset %" PRIu64 " was returned.", at);
    finding_settle(finding, journal, at, 1);
}

/* Was the bad address just read from 4 bytes, as the low half of a pointer to a block? */
static bool explain_short_pointer(const Journal *journal, Finding *finding, const Fault *fault) {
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
        finding_blame(finding, journal, writer, 0.5,
                      "It stored 0x%" PRIx64 " in the 4 bytes at offset %" PRIu64
                      ", and that was later used as a whole pointer, but offset %" PRIu64
                      " is at 0x%" PRIx64 ", which takes 8 bytes.",
                      value, at, target, journal->base + target);
        finding->clues[0].kind = CLUE_CAST;
        return true;
    }
    return false;
}

static void explain_death(const Journal *journal, Finding *finding, const Fault *fault) {
    const bool is_access = fault->signal == SIGSEGV || fault->signal == SIGBUS;
    const bool is_null =
        is_access && (fault->address < NULL_PAGE ||
                      (fault->address <= UINT32_MAX && (uint32_t)-fault->address < NULL_PAGE));
    const Event *const last = &journal->events[journal->count - 1];
    const bool is_announced =
        is_access && (last->kind == EVENT_LOAD || last->kind == EVENT_STORE) &&
        (fault->address == NO_OFFSET || fault->address - last->address < last->size);
    char why[WHY_LIMIT];
    if (is_access)
        snprintf(why, sizeof why, "It crashed %s.",
                 is_null ? "on an address at or near NULL" : "on an address outside the heap");
    else
        snprintf(why, sizeof why, "%s.",
                 fault->kind == ERROR_TIMEOUT ? "It was still in its loop when it was stopped"
                                              : "It stopped the program");
    const double weight = is_null ? 0.55 : is_access || fault->kind == ERROR_TIMEOUT ? 0.35 : 0.15;
    if (is_announced || (fault->kind == ERROR_TIMEOUT && last->frames[0] != 0))
        finding_add(finding, CLUE_ACCESS, last->frames, EVENT_FRAMES, weight, why);
    else if (fault->frame_count > 0)
        finding_add(finding, CLUE_ACCESS, fault->frames, (size_t)fault->frame_count, weight, why);
    if (is_announced)
        finding_blame_input(finding, journal, journal->count - 1, 0.25);
}

Finding finding_of_fault(Journal *journal) {
    const Fault *const fault = &journal->outcome.fault;
    Finding finding = {0};
    if (fault->at.op != journal->op)
        return finding;
    if (fault->kind == ERROR_REALLOC_LOST_DATA)
        explain_lost_data(journal, &finding, fault);
    else if (fault->kind == ERROR_OVERLAP || fault->kind == ERROR_MISALIGNED ||
             fault->kind == ERROR_OUTSIDE_HEAP)
        explain_place(journal, &finding, fault);
    else if (fault->kind >= ERROR_CRASH && !explain_short_pointer(journal, &finding, fault))
        explain_death(journal, &finding, fault);
    return finding;
}
