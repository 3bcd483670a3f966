/* The rules for single loads and stores, which hold whatever the layout. */
#include "diagnose/evidence/finding.h"
#include "sys/order.h"

enum { MOST_CHECKED_BLOCKS = 3000000, GOING_WELL = 40 };

static Writer current_writer(const Journal *journal) {
    return (Writer)journal->next + 1;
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
             journal_checks(journal, RULE_HEAP_END))
        finding_blame(finding, journal, current_writer(journal), is_copy ? 0.75 : 0.55,
                      "It wrote %" PRIu64 " bytes at offset %" PRIu64
                      ", but the heap ends at %" PRIu64 ".",
                      event->size, at, event->heap_bytes);
    else
        return false;
    if (!is_copy)
        finding_blame_input(finding, journal, journal->next, 0.3);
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
        finding_blame(finding, journal, journal_writer(journal, block - tags->header_at),
                      is_last_word ? 0.85 : 0.45,
                      "It made the block at offset %" PRIu64 ", whose word at %" PRIu64
                      " was later read as %s, though the allocator had not written it.",
                      block, at, is_last_word ? "a footer" : "a link or a tag");
    if (!is_payload && at < tags->first)
        finding_add(finding, CLUE_INIT, NULL, 0, 0.5,
                    "A word before the first block is read, and mm_init has not written it.");
    finding_settle(finding, journal, at, journal->events[journal->next].size);
}

/* What a sound allocator may do now and then is only kept as a `doubt`. */
static void check_load(Journal *journal, Finding *doubt, const Event *event) {
    const uint64_t at = event->address - journal->base;
    const bool is_argument = at - journal->argument.start < journal->argument.size;
    const bool is_copied = is_argument && journal->trace->ops[journal->op].kind == OP_REALLOC;
    if (!doubt->broken.is_known && journal_checks(journal, RULE_UNSET) && at < event->heap_bytes &&
        event->size <= MOST_TAG_BYTES && !is_copied &&
        !writer_is_code(journal_writer(journal, at)) && !is_stored_soon(journal, event))
        blame_unset_word(journal, doubt, at);
}

/* A counter that only counts does no harm, so a pointer into the heap goes before it. */
static void check_survivor(Journal *journal, Finding *survivor, const Event *event) {
    const GlobalWord *const word = journal_word(journal, event->address);
    if (word == NULL || !word->is_from_last_pass || journal_global(journal, word->address) == NULL)
        return;
    const bool is_pointer = word->value - journal->base < journal->capacity;
    if (survivor->count > 0 && (survivor->clues[0].weight > 0.8 || !is_pointer))
        return;
    char why[WHY_LIMIT];
    snprintf(why, sizeof why,
             "It does not set `%s`, which is then read with its value from the last run.",
             journal_global(journal, word->address));
    *survivor = (Finding){0};
    finding_add(survivor, CLUE_INIT, NULL, 0, is_pointer ? 1.6 : 0.6, why);
    finding_settle(survivor, journal, NO_OFFSET, 0);
    survivor->broken.op = NO_OP;
}

/* A layout that is partly a guess, and does not even fit the new heap, is a wrong guess. */
static void check_heap_after(Journal *journal, Finding *finding) {
    if (invariants_are_broken(journal, finding) && journal->op == NO_OP &&
        !journal->tags.reaches_end) {
        *finding = (Finding){0};
        journal->tags.width = 0;
    }
}

Finding finding_of(Journal *journal) {
    Finding finding = {0}, doubt = {0}, survivor = {0};
    uint64_t checked = 0;
    for (journal_rewind(journal); journal->next < journal->count;) {
        const Event *const event = &journal->events[journal->next];
        /* Only the pass that fails is judged. */
        const bool is_judged = journal->pass == journal->outcome.pass && !finding.broken.is_known;
        if (is_judged && event->kind == EVENT_LOAD)
            check_load(journal, &doubt, event), check_survivor(journal, &survivor, event);
        if (is_judged && event->kind == EVENT_STORE && !choice_is_wrong(journal, &finding))
            check_store(journal, &finding, event);
        journal_play(journal);
        if (is_judged && event->kind == EVENT_RETURN &&
            (checked += journal->trace->slot_count) < MOST_CHECKED_BLOCKS)
            check_heap_after(journal, &finding);
    }
    const Finding fault = finding_of_fault(journal);
    Finding first = survivor.count > 0  ? survivor
                    : finding.count > 0 ? finding
                    : doubt.count > 0   ? doubt
                                        : fault;
    const Finding *const others[] = {&doubt, &fault};
    /* One that has become `first` is not added to itself. */
    const size_t taken = finding.count > 0 ? 0 : doubt.count > 0 ? 1 : 2;
    for (size_t n = taken; n < COUNT_OF(others) && survivor.count == 0; n++) {
        /* What goes wrong before the heap does, or in the same request, counts for more. */
        const size_t start =
            others[n]->broken.is_known ? others[n]->request_start : journal->request_start;
        const double share = start <= first.request_start ? 0.9 : 0.5;
        for (const Clue *clue = others[n]->clues; clue < others[n]->clues + others[n]->count;
             clue++)
            finding_add(&first, clue->kind, clue->frames, EVENT_FRAMES, share * clue->weight,
                        clue->why);
    }
    return first;
}

/* Of a replay that fails later on, only the start counts. */
unsigned finding_habits(Journal *journal) {
    const uint64_t failed = journal->outcome.fault.at.op;
    const bool passes = !outcome_failed(&journal->outcome);
    if (!passes && (failed >= journal->trace->op_count || failed < GOING_WELL))
        return journal->excused;
    for (journal_rewind(journal); journal->next < journal->count;) {
        const Event *const event = &journal->events[journal->next];
        Finding finding = {0};
        if (event->kind == EVENT_REQUEST && event->address > 0 && !passes)
            break;
        if (event->kind == EVENT_LOAD)
            check_load(journal, &finding, event);
        if (finding.broken.is_known && passes)
            journal->excused |= 1U << RULE_UNSET;
        if (event->kind == EVENT_STORE && check_store(journal, &finding, event))
            journal->excused |= 1U << RULE_HEAP_END;
        journal_play(journal);
        while (event->kind == EVENT_RETURN && invariants_are_broken(journal, &finding))
            journal->excused |= 1U << finding.rule;
    }
    return journal->excused;
}
