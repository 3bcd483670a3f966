#include "heap/journal.h"

#include <stdlib.h>
#include <string.h>

#include "allocator/child.h"
#include "sys/order.h"

enum { WORD = 4, LARGEST_PLAYED = 64 << 20, SLACK = 64, JUNK = 0xAB };

/* The events before the heap grows too large to be played. */
static size_t count_playable_events(Journal *journal) {
    size_t count = 0;
    for (; count < journal->recording.event_count &&
           journal->events[count].heap_bytes <= LARGEST_PLAYED;
         count++)
        journal->capacity = most(journal->capacity, journal->events[count].heap_bytes);
    return count;
}

bool journal_open(Journal *journal, const Allocator *observed, const Setup *setup,
                  const Trace *trace, unsigned passes, Tags tags, unsigned excused) {
    *journal = (Journal){
        .trace = trace, .tags = tags, .globals = globals_of(observed), .excused = excused};
    const Command command = {.kind = COMMAND_CHECK,
                             .check = {.depth = setup->depth,
                                       .variation = setup->variation,
                                       .events = {.last = trace->op_count, .step = 1},
                                       .every_access = true}};
    Child *const child = child_start(observed, setup, trace, false);
    child->replies.recording = &journal->recording;
    while (child_ask(child, command) && child->outcome.pass < passes)
        child->outcome.pass++;
    journal->outcome = child->outcome;
    child_stop(child);
    journal->events = journal->recording.events;
    journal->count = count_playable_events(journal);
    journal->capacity += SLACK;
    journal->bytes = xcalloc((size_t)journal->capacity, 1);
    journal->writers = xcalloc((size_t)journal->capacity / WORD + 1, sizeof(Writer));
    journal->owners = xcalloc((size_t)journal->capacity / WORD + 1, sizeof(uint32_t));
    journal->live = xcalloc(trace->slot_count, sizeof(LiveBlock));
    return journal->count > 0;
}

void journal_close(Journal *journal) {
    strings_free(&journal->globals.names);
    recording_free(&journal->recording);
    free(journal->bytes), free(journal->writers), free(journal->owners), free(journal->live);
}

void journal_rewind(Journal *journal) {
    journal->next = journal->word_count = journal->pass = 0;
}

Writer journal_writer(const Journal *journal, uint64_t at) {
    return at < journal->capacity ? journal->writers[at / WORD] : WRITER_NONE;
}

const LiveBlock *journal_live_at(const Journal *journal, uint64_t at, uint64_t size) {
    const uint64_t end = at < journal->capacity ? at + least(size, journal->capacity - at) : 0;
    for (uint64_t word = at / WORD; word * WORD < end; word++) {
        const LiveBlock *const block = &journal->live[journal->owners[word]];
        if (block->size > 0 && at < block->start + block->size && block->start < end)
            return block;
    }
    return NULL;
}

const char *journal_global(const Journal *journal, uint64_t address) {
    for (size_t i = 0; i < journal->globals.names.count; i++)
        if (address - journal->globals.addresses[i] < journal->globals.sizes[i])
            return journal->globals.names.items[i];
    return NULL;
}

GlobalWord *journal_word(Journal *journal, uint64_t address) {
    for (size_t i = 0; i < journal->word_count; i++)
        if (journal->words[i].address == address)
            return &journal->words[i];
    return NULL;
}

uint64_t journal_block_at(const Journal *journal, uint64_t at) {
    const Tags *const tags = &journal->tags;
    const Image heap = journal->heap;
    for (TaggedBlock block = block_first(tags, heap);
         block_leads_on(heap, block) && block.start <= at; block = block_next(tags, heap, block))
        if (at - block.start < block.size)
            return block.name;
    return NO_OFFSET;
}

static void mark_words(const Journal *journal, uint32_t *table, uint64_t at, uint64_t size,
                       uint32_t mark) {
    const uint64_t end = at < journal->capacity ? at + least(size, journal->capacity - at) : 0;
    for (uint64_t word = at / WORD; word * WORD < end; word++)
        table[word] = mark;
}

static void play_start(Journal *journal, const Event *event) {
    const size_t words = (size_t)journal->capacity / WORD + 1;
    journal->base = event->address;
    journal->op = NO_OP;
    journal->argument = (LiveBlock){0};
    if (journal->pass++ == 0)
        memset(journal->bytes, 0, (size_t)journal->capacity);
    memset(journal->writers, 0, words * sizeof(Writer));
    memset(journal->owners, 0, words * sizeof(uint32_t));
    memset(journal->live, 0, journal->trace->slot_count * sizeof(LiveBlock));
    for (size_t i = 0; i < journal->word_count; i++)
        journal->words[i].is_from_last_pass = true;
}

static void play_store(Journal *journal, const Event *event) {
    const uint64_t at = event->address - journal->base;
    const Writer writer = (Writer)journal->next + 1;
    if (at < journal->capacity) {
        const size_t size = (size_t)least(event->size, journal->capacity - at);
        memset(journal->bytes + at, event->value != 0 ? JUNK : 0, size);
        memcpy(journal->bytes + at, &event->value, (size_t)least(size, sizeof event->value));
        mark_words(journal, journal->writers, at, size, writer);
    }
    if (at < journal->capacity
            ? event->size == sizeof(uint64_t) && at + journal->tags.header_at < journal->tags.first
            : journal_global(journal, event->address) != NULL) {
        GlobalWord *word = journal_word(journal, event->address);
        if (word == NULL && journal->word_count < GLOBAL_WORD_LIMIT)
            word = &journal->words[journal->word_count++];
        if (word != NULL)
            *word = (GlobalWord){event->address, event->value, writer, false, false};
    }
}

static void play_request(Journal *journal, const Event *event) {
    journal->op = event->address;
    LiveBlock *const block = &journal->live[journal->trace->ops[journal->op].slot];
    journal->argument = *block;
    mark_words(journal, journal->owners, block->start, block->size, NULL_SLOT);
    *block = (LiveBlock){0};
}

/* A block in a wrong place is not taken up: the runner stops before it fills that one. */
static void play_return(Journal *journal, const Event *event) {
    const Op op = journal->op != NO_OP ? journal->trace->ops[journal->op] : (Op){0};
    const uint64_t at = event->address - journal->base;
    if (op.size == 0 || at >= event->heap_bytes || op.size > event->heap_bytes - at ||
        at % WORD != 0 || journal_live_at(journal, at, op.size) != NULL)
        return;
    journal->has_lists |=
        journal->op == 0 && op.kind == OP_MALLOC && writer_is_code(journal_writer(journal, at));
    journal->live[op.slot] = (LiveBlock){at, op.size, journal->op};
    mark_words(journal, journal->owners, at, op.size, op.slot);
    if (journal->next + 1 == journal->count && outcome_failed(&journal->outcome))
        return;
    memset(journal->bytes + at, JUNK, (size_t)op.size);
    mark_words(journal, journal->writers, at, op.size, WRITER_PROGRAM);
}

void journal_play(Journal *journal) {
    static void (*const players[EVENT_KINDS])(Journal *,
                                              const Event *) = {[EVENT_START] = play_start,
                                                                [EVENT_REQUEST] = play_request,
                                                                [EVENT_STORE] = play_store,
                                                                [EVENT_RETURN] = play_return};
    const Event *const event = &journal->events[journal->next];
    journal->heap = (Image){journal->bytes, event->heap_bytes};
    if (event->kind == EVENT_START || event->kind == EVENT_REQUEST)
        journal->request_start = journal->next;
    if (players[event->kind] != NULL)
        players[event->kind](journal, event);
    journal->next++;
}
