#include "heap/playback.h"

#include <stdlib.h>
#include <string.h>

#include "allocator/child.h"
#include "sys/order.h"

enum { WORD = 4, LARGEST_PLAYED = 64 << 20, SLACK = 64, JUNK = 0xAB };
enum { PLAYED_STEPS = 12000000 }; /* as a Schedule counts them */

/* The events before the heap grows too large to be played. */
static size_t count_playable_events(Playback *playback) {
    size_t count = 0;
    for (; count < playback->recording.event_count &&
           playback->events[count].heap_bytes <= LARGEST_PLAYED;
         count++)
        playback->capacity = most(playback->capacity, playback->events[count].heap_bytes);
    return count;
}

bool playback_open(Playback *playback, const Allocator *build, const Setup *setup,
                   const Trace *trace, unsigned passes, BlockFormat format) {
    *playback = (Playback){.trace = trace,
                           .format = format,
                           .globals = globals_of(build),
                           .alignment = build->options.alignment};
    const Schedule all = {.last = trace->op_count, .step = 1, .budget = PLAYED_STEPS};
    Command command = {
        .kind = COMMAND_CHECK,
        .check = {.depth = setup->depth, .variation = setup->variation, .every_access = true}};
    *(build->options.observed ? &command.check.events : &command.check.traps) = all;
    Child *const child = child_start(build, setup, trace, false);
    child->replies.recording = &playback->recording;
    while (child_ask(child, command) && child->outcome.pass < passes)
        child->outcome.pass++;
    playback->outcome = child->outcome;
    child_stop(child);
    playback->events = playback->recording.events;
    playback->count = count_playable_events(playback);
    playback->capacity += SLACK;
    playback->bytes = xcalloc((size_t)playback->capacity, 1);
    playback->writers = xcalloc((size_t)playback->capacity / WORD + 1, sizeof(Writer));
    playback->owners = xcalloc((size_t)playback->capacity / WORD + 1, sizeof(uint32_t));
    playback->live = xcalloc(trace->slot_count, sizeof(LiveBlock));
    return playback->count > 0;
}

void playback_close(Playback *playback) {
    recording_free(&playback->recording);
    free(playback->bytes), free(playback->writers), free(playback->owners), free(playback->live);
}

void playback_rewind(Playback *playback) {
    playback->next = playback->word_count = playback->pass = 0;
}

Writer playback_writer(const Playback *playback, uint64_t at) {
    return at < playback->capacity ? playback->writers[at / WORD] : WRITER_NONE;
}

const LiveBlock *playback_live_at(const Playback *playback, uint64_t at, uint64_t size) {
    const uint64_t end = at < playback->capacity ? at + least(size, playback->capacity - at) : 0;
    for (uint64_t word = at / WORD; word * WORD < end; word++) {
        const LiveBlock *const block = &playback->live[playback->owners[word]];
        if (block->size > 0 && at < block->start + block->size && block->start < end)
            return block;
    }
    return NULL;
}

const char *playback_global(const Playback *playback, uint64_t address) {
    for (size_t i = 0; i < playback->globals.names.count; i++)
        if (address - playback->globals.addresses[i] < playback->globals.sizes[i])
            return playback->globals.names.items[i];
    return NULL;
}

GlobalWord *playback_word(Playback *playback, uint64_t address) {
    for (size_t i = 0; i < playback->word_count; i++)
        if (playback->words[i].address == address)
            return &playback->words[i];
    return NULL;
}

uint64_t playback_block_at(const Playback *playback, uint64_t at) {
    const BlockFormat *const format = &playback->format;
    const Image heap = playback->heap;
    for (TaggedBlock block = block_first(format, heap);
         block_leads_on(heap, block) && block.start <= at; block = block_next(format, heap, block))
        if (at - block.start < block.size)
            return block.name;
    return NO_OFFSET;
}

static void mark_words(const Playback *playback, uint32_t *table, uint64_t at, uint64_t size,
                       uint32_t mark) {
    const uint64_t end = at < playback->capacity ? at + least(size, playback->capacity - at) : 0;
    for (uint64_t word = at / WORD; word * WORD < end; word++)
        table[word] = mark;
}

static void play_start(Playback *playback, const Event *event) {
    const size_t words = (size_t)playback->capacity / WORD + 1;
    playback->base = event->address;
    playback->op = NO_OP;
    playback->argument = (LiveBlock){0};
    if (playback->pass++ == 0)
        memset(playback->bytes, 0, (size_t)playback->capacity);
    memset(playback->writers, 0, words * sizeof(Writer));
    memset(playback->owners, 0, words * sizeof(uint32_t));
    memset(playback->live, 0, playback->trace->slot_count * sizeof(LiveBlock));
    for (size_t i = 0; i < playback->word_count; i++)
        playback->words[i].is_from_last_pass = true;
}

static void play_store(Playback *playback, const Event *event) {
    const uint64_t at = event->address - playback->base;
    const Writer writer = (Writer)playback->next + 1;
    if (at < playback->capacity) {
        const size_t size = (size_t)least(event->size, playback->capacity - at);
        memset(playback->bytes + at, event->value != 0 ? JUNK : 0, size);
        memcpy(playback->bytes + at, &event->value, (size_t)least(size, sizeof event->value));
        mark_words(playback, playback->writers, at, size, writer);
    }
    if (at < playback->capacity ? event->size == sizeof(uint64_t) &&
                                      at + playback->format.header_at < playback->format.first
                                : playback_global(playback, event->address) != NULL) {
        GlobalWord *word = playback_word(playback, event->address);
        if (word == NULL && playback->word_count < GLOBAL_WORD_LIMIT)
            word = &playback->words[playback->word_count++];
        if (word != NULL)
            *word = (GlobalWord){event->address, event->value, writer, false, false};
    }
}

static void play_request(Playback *playback, const Event *event) {
    playback->op = event->address;
    LiveBlock *const block = &playback->live[playback->trace->ops[playback->op].slot];
    playback->argument = *block;
    mark_words(playback, playback->owners, block->start, block->size, NULL_SLOT);
    *block = (LiveBlock){0};
}

/* A block in a wrong place is not taken up: the runner stops before it fills that one. */
static void play_return(Playback *playback, const Event *event) {
    const Op op = playback->op != NO_OP ? playback->trace->ops[playback->op] : (Op){0};
    const uint64_t at = event->address - playback->base;
    if (op.size == 0 || at >= event->heap_bytes || op.size > event->heap_bytes - at ||
        at % WORD != 0 || playback_live_at(playback, at, op.size) != NULL)
        return;
    playback->has_lists |=
        playback->op == 0 && op.kind == OP_MALLOC && writer_is_code(playback_writer(playback, at));
    playback->live[op.slot] = (LiveBlock){at, op.size, playback->op};
    mark_words(playback, playback->owners, at, op.size, op.slot);
    if (playback->next + 1 == playback->count && outcome_failed(&playback->outcome))
        return;
    memset(playback->bytes + at, JUNK, (size_t)op.size);
    mark_words(playback, playback->writers, at, op.size, WRITER_PROGRAM);
}

void playback_play(Playback *playback) {
    static void (*const players[EVENT_KINDS])(Playback *,
                                              const Event *) = {[EVENT_START] = play_start,
                                                                [EVENT_REQUEST] = play_request,
                                                                [EVENT_STORE] = play_store,
                                                                [EVENT_RETURN] = play_return};
    const Event *const event = &playback->events[playback->next];
    playback->heap = (Image){playback->bytes, event->heap_bytes};
    if (event->kind == EVENT_START || event->kind == EVENT_REQUEST)
        playback->request_start = playback->next;
    if (players[event->kind] != NULL)
        players[event->kind](playback, event);
    playback->next++;
}
