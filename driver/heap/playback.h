/* Plays back the loads and stores of an observed replay, and knows at each step what every word of
 * the heap holds and who wrote it. Places are offsets in the heap. It only goes forward, for a
 * diagnosis; stores.h keeps every moment at once. */
#ifndef HEAPLAB_HEAP_PLAYBACK_H
#define HEAPLAB_HEAP_PLAYBACK_H

#include "allocator/globals.h"
#include "allocator/replay.h"
#include "runner/blocks.h"

/* Who wrote a word: 1 + the number of an event, or one of these. */
typedef uint32_t Writer;
enum { WRITER_NONE = 0, WRITER_PROGRAM = INT32_MAX };

static inline bool writer_is_code(Writer writer) {
    return writer != WRITER_NONE && writer != WRITER_PROGRAM;
}

typedef struct {
    uint64_t start, size; /* size 0 for none */
    uint64_t op;
} LiveBlock;

/* A word that the allocator has stored to: of a global, or of a table before the first block. */
typedef struct {
    uint64_t address, value;
    Writer writer;
    bool is_from_last_pass;
    bool was_at_block; /* since it was stored, it has pointed at a block */
} GlobalWord;

enum { GLOBAL_WORD_LIMIT = 256 };

typedef struct {
    const Trace *trace;
    BlockFormat format;
    Globals globals;
    unsigned alignment; /* of payloads */
    Recording recording;
    const Event *events;
    size_t count;
    Outcome outcome; /* of the observed replay */

    size_t next;          /* the event that is played next */
    size_t request_start; /* the first event of the current request */
    uint64_t op;          /* NO_OP in mm_init */
    unsigned pass;
    uint64_t base, capacity;
    unsigned char *bytes;
    Image heap;
    Writer *writers;    /* by 4-byte word */
    uint32_t *owners;   /* likewise: the slot of the live block there, or NULL_SLOT */
    LiveBlock *live;    /* by slot */
    LiveBlock argument; /* the block that was given to the current request */
    GlobalWord words[GLOBAL_WORD_LIMIT];
    size_t word_count;
    bool has_lists; /* the first block held a link before it was handed out */
} Playback;

/* Replays the trace `passes` times. False if that gave nothing to play. A build that is not
 * observed gives only its stores to the heap. */
bool playback_open(Playback *playback, const Allocator *build, const Setup *setup,
                   const Trace *trace, unsigned passes, BlockFormat format);
void playback_close(Playback *playback);

void playback_rewind(Playback *playback);
void playback_play(Playback *playback); /* one event */

Writer playback_writer(const Playback *playback, uint64_t at);

/* The live block with a byte among these, or NULL. */
const LiveBlock *playback_live_at(const Playback *playback, uint64_t at, uint64_t size);

/* The name of the global at this address, or NULL; and its word, or NULL if none was stored to. */
const char *playback_global(const Playback *playback, uint64_t address);
GlobalWord *playback_word(Playback *playback, uint64_t address);

/* The block, by the headers, that has this byte; NO_OFFSET if they do not lead there. */
uint64_t playback_block_at(const Playback *playback, uint64_t at);

#endif
