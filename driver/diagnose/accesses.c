/* The rules for single loads and stores, which hold whatever the layout; and what the last events
 * say of a fault that no rule has foreseen. */
#include <signal.h>

#include "base/order.h"
#include "diagnose/finding.h"

enum { NULL_PAGE = 4096, MOST_CHECKED_BLOCKS = 3000000, MOST_TAG_BYTES = 8 };

static Writer current_writer(const Journal *journal) {
    return (Writer)journal->next + 1;
}

/* A wrong address most often comes from a word that was read just before. */
static void blame_last_input(const Journal *journal, Finding *finding, size_t event,
                             double weight) {
    for (size_t i = event; i-- > journal->request_start && event - i <= 3;) {
        const Event *const load = &journal->events[i];
        const uint64_t at = load->address - journal->base;
        if (load->kind != EVENT_LOAD || at >= journal->heap.size || load->size > MOST_TAG_BYTES)
            continue;
        const Writer writer = journal_writer(journal, at);
        if (writer_is_code(writer))
            finding_blame(finding, journal, writer, weight,
                          "It wrote 0x%" PRIx64 " at offset %" PRIu64
                          ", the last word of the heap that was read before the bad access.",
                          journal->events[writer - 1].value, at);
        return;
    }
}

static bool check_store(const Journal *journal, Finding *finding, const Event *event) {
    const uint64_t at = event->address - journal->base;
    const LiveBlock *const live = journal_live_at(journal, at, event->size);
    const bool is_copy = event->size > MOST_TAG_BYTES ||
                         (journal->next > 0 && event[-1].frames[0] == event->frames[0]);
    if (live != NULL)
        finding_blame(finding, journal, current_writer(journal), is_copy ? 0.8 : 0.55,
                      "It %s offset %" PRIu64 ", which is byte %" PRIu64 " of live block %" PRIu64
                      ".",
                      is_copy ? "copied as far as" : "wrote to", most(at, live->start),
                      most(at, live->start) - live->start, finding_id(journal, live));
    else if (at < UINT32_MAX && event->size > event->heap_bytes - least(at, event->heap_bytes) &&
             !journal->owns_segment)
        finding_blame(finding, journal, current_writer(journal), is_copy ? 0.75 : 0.55,
                      "It wrote %" PRIu64 " bytes at offset %" PRIu64
                      ", but the heap ends at %" PRIu64 ".",
                      event->size, at, event->heap_bytes);
    else
        return false;
    if (!is_copy)
        blame_last_input(journal, finding, journal->next, 0.3);
    return finding_settle(finding, journal, live != NULL ? most(at, live->start) : at,
                          least(event->size, MOST_TAG_BYTES));
}

/* Is the word read only to keep some of its bits? */
static bool is_stored_soon(const Journal *journal, const Event *load) {
    for (const Event *next = load + 1; next < journal->events + journal->count && next < load + 8;
         next++)
        if (next->kind == EVENT_STORE && next->address == load->address)
            return true;
    return false;
}

static void blame_unset_word(const Journal *journal, Finding *finding, uint64_t at) {
    const Tags *const tags = &journal->tags;
    const uint64_t block = journal_block_at(journal, at);
    const bool is_payload = journal_writer(journal, at) == WRITER_PROGRAM;
    const uint64_t end =
        block != NO_OFFSET ? block - tags->header_at + block_size(tags, journal->heap, block) : 0;
    const bool is_last_word = end - at <= tags->width;
    finding_blame(finding, journal, current_writer(journal), 0.4, "It read offset %" PRIu64 ", %s.",
                  at,
                  is_payload ? "which holds a payload's bytes"
                             : "which nothing had written since mm_init began");
    if (block != NO_OFFSET && (is_last_word || !flag_says_used(tags->used, journal->heap, block)))
        finding_blame(finding, journal, journal_writer(journal, block - tags->header_at), 0.45,
                      "It made the block at offset %" PRIu64 ", whose word at %" PRIu64
                      " was later read as %s, though the allocator had not written it.",
                      block, at, is_last_word ? "a footer" : "a link or a tag");
    if (!is_payload && at < tags->first)
        finding_add(finding, NULL, 0, 0.5,
                    "A word before the first block is read, and mm_init has not written it.");
    finding_settle(finding, journal, at, journal->events[journal->next].size);
}

/* What a sound allocator may do now and then is only kept as a `doubt`. */
static void check_load(Journal *journal, Finding *doubt, const Event *event) {
    const uint64_t at = event->address - journal->base;
    const bool is_argument = at - journal->argument.start < journal->argument.size;
    const bool is_copied = is_argument && journal->trace->ops[journal->op].kind == OP_REALLOC;
    if (!doubt->broken.is_known && at < event->heap_bytes && event->size <= MOST_TAG_BYTES &&
        !is_copied && !writer_is_code(journal_writer(journal, at)) &&
        !is_stored_soon(journal, event))
        blame_unset_word(journal, doubt, at);
}

/* A counter that only counts does no harm, so a pointer into the heap goes before it. */
static void check_survivor(Journal *journal, Finding *survivor, const Event *event) {
    const GlobalWord *const word = journal_word(journal, event->address);
    if (word == NULL || !word->is_from_last_pass)
        return;
    const bool is_pointer = word->value - journal->base < journal->capacity;
    if (survivor->count > 0 && (survivor->clues[0].weight > 0.8 || !is_pointer))
        return;
    char why[WHY_LIMIT];
    snprintf(why, sizeof why,
             "It does not set `%s`, which is then read with its value from the last run.",
             journal_global(journal, word->address));
    *survivor = (Finding){0};
    finding_add(survivor, NULL, 0, is_pointer ? 0.9 : 0.6, why);
    finding_settle(survivor, journal, NO_OFFSET, 0);
    survivor->broken.op = NO_OP;
}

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
    if (finding->count == 0 && writer_is_code(writer) && writer > journal->request_start)
        finding_blame(finding, journal, writer, is_by_copy ? 0.7 : 0.45,
                      "It wrote byte %" PRIu64
                      " of the new block, which differs from the old block's.",
                      byte);
    else if (finding->count == 0)
        finding_blame(finding, journal, copy, 0.7,
                      "Its copy did not reach byte %" PRIu64 " of the new block.", byte);
    finding_settle(finding, journal, at, 1);
}

static void explain_place(Journal *journal, Finding *finding, const Fault *fault) {
    const uint64_t at = fault->block.address - journal->base;
    for (const GlobalWord *word = journal->words; word < journal->words + journal->word_count;
         word++)
        if (word->value == fault->block.address && word->writer <= journal->request_start &&
            journal->tags.width == 0)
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

static void explain_death(const Journal *journal, Finding *finding, const Fault *fault) {
    const bool is_access = fault->signal == SIGSEGV || fault->signal == SIGBUS;
    const bool is_null =
        is_access && (fault->address < NULL_PAGE || (uint32_t)-fault->address < NULL_PAGE);
    const Event *const last = &journal->events[journal->count - 1];
    const bool is_announced =
        is_access && (last->kind == EVENT_LOAD || last->kind == EVENT_STORE) &&
        (fault->address == NO_OFFSET || fault->address - last->address < last->size);
    char why[WHY_LIMIT];
    if (is_access)
        snprintf(why, sizeof why, "It crashed here, %s.",
                 is_null ? "on a NULL pointer" : "on an address outside the heap");
    else
        snprintf(why, sizeof why, "%s.",
                 fault->kind == ERROR_TIMEOUT ? "It was still looping here when it was stopped"
                                              : "It stopped the program here");
    const double weight = is_null ? 0.55 : is_access || fault->kind == ERROR_TIMEOUT ? 0.35 : 0.15;
    if (is_announced || (fault->kind == ERROR_TIMEOUT && last->frames[0] != 0))
        finding_add(finding, last->frames, EVENT_FRAMES, weight, why);
    else if (fault->frame_count > 0)
        finding_add(finding, fault->frames, (size_t)fault->frame_count, weight, why);
    if (is_announced)
        blame_last_input(journal, finding, journal->count - 1, 0.25);
}

static void explain_fault(Journal *journal, Finding *finding) {
    const Fault *const fault = &journal->outcome.fault;
    if (fault->at.op != journal->op)
        return;
    if (fault->kind == ERROR_REALLOC_LOST_DATA)
        explain_lost_data(journal, finding, fault);
    else if (fault->kind == ERROR_OVERLAP || fault->kind == ERROR_MISALIGNED ||
             fault->kind == ERROR_OUTSIDE_HEAP)
        explain_place(journal, finding, fault);
    else if (fault->kind >= ERROR_CRASH)
        explain_death(journal, finding, fault);
}

Finding finding_of(Journal *journal) {
    Finding finding = {0}, doubt = {0}, survivor = {0}, fault = {0};
    uint64_t checked = 0;
    for (journal_rewind(journal); journal->next < journal->count;) {
        const Event *const event = &journal->events[journal->next];
        /* Only the pass that fails is judged. */
        const bool is_judged = journal->pass == journal->outcome.pass && !finding.broken.is_known;
        if (is_judged && event->kind == EVENT_LOAD)
            check_load(journal, &doubt, event), check_survivor(journal, &survivor, event);
        if (is_judged && event->kind == EVENT_STORE)
            check_store(journal, &finding, event);
        journal_play(journal);
        if (is_judged && event->kind == EVENT_RETURN &&
            (checked += journal->trace->slot_count) < MOST_CHECKED_BLOCKS)
            invariants_are_broken(journal, &finding);
    }
    explain_fault(journal, &fault);
    Finding first = survivor.count > 0  ? survivor
                    : finding.count > 0 ? finding
                    : doubt.count > 0   ? doubt
                                        : fault;
    const Finding *const others[] = {&doubt, &fault};
    for (size_t n = 0; n < COUNT_OF(others) && survivor.count == 0; n++) {
        /* What goes wrong before the heap does, or in the same request, counts for more. */
        const size_t start =
            others[n]->broken.is_known ? others[n]->request_start : journal->request_start;
        const double share = start <= first.request_start ? 0.9 : 0.5;
        for (const Clue *clue = others[n]->clues; clue < others[n]->clues + others[n]->count;
             clue++)
            finding_add(&first, clue->frames, EVENT_FRAMES, share * clue->weight, clue->why);
    }
    return first;
}
