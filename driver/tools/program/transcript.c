/* The header's counts are known last. A trace that outgrows the buffer leaves room for them, and
 * they are filled in at the end, padded with spaces. */
#include "tools/program/transcript.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "preload/table.h"
#include "sys/files.h"
#include "trace/trace.h"

enum {
    BUFFER_SIZE = 1 << 20,
    LONGEST_EVENT = 128, /* bytes of text: two lines, and what put_number writes past them */
    HEADER_WIDTH = 20,
    GROUP_EVENTS = 64,
    CHUNK_BYTES = 1 << 16,
    GRAIN = 16,
    LOOKAHEAD_BYTES = 2048,
    RECENT_CHUNKS = 1 << 12,
};

/* All that an event changes. */
typedef struct {
    uint64_t *sizes; /* by id; a spare id holds the next `spare` instead */
    uint32_t spare;  /* the latest freed id plus one, or 0 */
    uint32_t id_count;
    uint64_t live_bytes, peak_bytes;
    uint32_t moving; /* between the two events of a realloc, the block's id plus one; else 0 */
    uint64_t requests;
    char *end; /* of the text in the buffer */
} TranscriptState;

typedef struct {
    uintptr_t key; /* never 0 */
    uint32_t *cells;
} Chunk;

struct Transcript {
    Output output;
    FILE *spill; /* where a long trace goes: the output, or a temporary file if that is a pipe */
    int write_error;             /* the first errno */
    hl_table chunks;             /* `extra` is the array of cells */
    Chunk recent[RECENT_CHUNKS]; /* a cache of `chunks` */
    char calloc_letter;
    TranscriptState state;
    char buffer[BUFFER_SIZE];
};

/* ---- Text. printf would take several times as long as the program's own malloc. ---- */

enum { QUAD = 10000, QUAD_DIGITS = 4 };

static char quads[QUAD + 1][QUAD_DIGITS]; /* "0000" to "9999" */

static void fill_quads(void) {
    for (unsigned value = 0; value < QUAD; value++)
        for (unsigned rest = value, place = QUAD_DIGITS; place > 0; rest /= 10)
            quads[value][--place] = (char)('0' + rest % 10);
}

static inline char *put_short_number(char *end, size_t value) {
    const size_t length = (size_t)1 + (value >= 10) + (value >= 100) + (value >= 1000);
    memcpy(end, (const char *)quads + (value + 1) * QUAD_DIGITS - length, QUAD_DIGITS);
    return end + length;
}

static char *put_long_number(char *end, uint64_t value) {
    const uint64_t high = value / QUAD;
    end = high < QUAD ? put_short_number(end, (size_t)high) : put_long_number(end, high);
    memcpy(end, quads[value % QUAD], QUAD_DIGITS);
    return end + QUAD_DIGITS;
}

static inline char *put_number(char *end, uint64_t value) {
    return value < QUAD ? put_short_number(end, (size_t)value) : put_long_number(end, value);
}

static inline void put_request(TranscriptState *state, char letter, uint32_t id, uint64_t size) {
    char *end = state->end;
    *end++ = letter;
    *end++ = ' ';
    end = put_number(end, id);
    if (letter != 'f') {
        *end++ = ' ';
        end = put_number(end, size);
    }
    *end++ = '\n';
    state->end = end;
    state->requests++;
}

/* ---- The file ---- */

static void check(Transcript *transcript, bool ok) {
    if (!ok && transcript->write_error == 0)
        transcript->write_error = errno != 0 ? errno : EIO;
}

static void write_header(Transcript *transcript, FILE *file, int width) {
    check(transcript, fprintf(file, "%d\n%-*" PRIu32 "\n%-*" PRIu64 "\n%-*" PRIu64 "\n",
                              WEIGHT_BOTH, width, transcript->state.id_count, width,
                              transcript->state.requests, width, transcript->state.peak_bytes) > 0);
}

static void write_buffer(Transcript *transcript, FILE *file) {
    const size_t size = (size_t)(transcript->state.end - transcript->buffer);
    if (transcript->write_error == 0)
        check(transcript, fwrite(transcript->buffer, 1, size, file) == size);
    transcript->state.end = transcript->buffer;
}

static void spill(Transcript *transcript) {
    if (transcript->spill == NULL && transcript->write_error == 0) {
        transcript->spill =
            transcript->output.draft != NULL ? transcript->output.stream : tmpfile();
        check(transcript, transcript->spill != NULL);
        if (transcript->spill != NULL)
            write_header(transcript, transcript->spill, HEADER_WIDTH);
    }
    write_buffer(transcript, transcript->spill);
}

static void finish_long_trace(Transcript *transcript) {
    FILE *const file = transcript->spill;
    write_buffer(transcript, file);
    check(transcript, fseek(file, 0, SEEK_SET) == 0);
    write_header(transcript, file, HEADER_WIDTH);
    if (file == transcript->output.stream)
        return;
    check(transcript, fseek(file, 0, SEEK_SET) == 0);
    for (size_t size; (size = fread(transcript->buffer, 1, BUFFER_SIZE, file)) > 0;) {
        transcript->state.end += size;
        write_buffer(transcript, transcript->output.stream);
    }
    check(transcript, !ferror(file));
}

/* ---- Blocks and their ids ---- */

/* Each chunk of the program's addresses has an array with a cell for every grain: the id of the
 * block that starts there plus one, or 0. Hashing each address would take longer than the program's
 * own malloc. Addresses that differ within a grain have different chunks. */
static uint32_t *add_chunk(hl_table *chunks, uintptr_t key) {
    uint32_t *const cells = xcalloc(CHUNK_BYTES / GRAIN, sizeof *cells);
    if (!hl_table_reserve(chunks))
        fatal("out of memory");
    hl_table_add(chunks, (hl_entry){.address = key, .extra = (uintptr_t)cells});
    return cells;
}

static uint32_t *cells_of(hl_table *chunks, uintptr_t key) {
    const hl_entry *const chunk = hl_table_find(chunks, key);
    return chunk != NULL ? (uint32_t *)chunk->extra : add_chunk(chunks, key);
}

/* The cells of a group of events are fetched together: with many live blocks, each is a miss. So is
 * each event, which the program's core has just written. */
static void find_cells(Transcript *transcript, const hl_event *events, size_t count,
                       uint32_t **found) {
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch((const void *)((uintptr_t)&events[i] + LOOKAHEAD_BYTES));
        const uintptr_t address = (uintptr_t)events[i].address;
        const uintptr_t key = (address & ~(uintptr_t)(CHUNK_BYTES - GRAIN)) | GRAIN;
        Chunk *const chunk = &transcript->recent[address / CHUNK_BYTES % RECENT_CHUNKS];
        if (chunk->key != key)
            *chunk = (Chunk){key, cells_of(&transcript->chunks, key)};
        found[i] = &chunk->cells[address % CHUNK_BYTES / GRAIN];
        __builtin_prefetch(found[i]);
    }
}

static void clear_blocks(Transcript *transcript) {
    for (size_t i = 0; i < transcript->chunks.capacity; i++)
        free((void *)transcript->chunks.entries[i].extra);
    hl_table_clear(&transcript->chunks);
    memset(transcript->recent, 0, sizeof transcript->recent);
    free(transcript->state.sizes);
    transcript->state = (TranscriptState){.end = transcript->buffer};
}

/* The latest freed id is used again, which keeps ids short and a replay's tables small. */
static inline uint32_t take_id(TranscriptState *state) {
    if (state->spare == 0) {
        state->sizes = xgrow(state->sizes, state->id_count, sizeof *state->sizes);
        return state->id_count++;
    }
    const uint32_t id = state->spare - 1;
    state->spare = (uint32_t)state->sizes[id];
    return id;
}

/* Empties a cell that has a block, and returns the block's id. */
static inline uint32_t forget(TranscriptState *state, uint32_t *cell) {
    const uint32_t id = *cell - 1;
    *cell = 0;
    state->live_bytes -= state->sizes[id];
    return id;
}

static inline void remember(TranscriptState *state, uint32_t *cell, uint32_t id, uint64_t size) {
    *cell = id + 1;
    state->sizes[id] = size;
    state->live_bytes += size;
    if (state->live_bytes > state->peak_bytes)
        state->peak_bytes = state->live_bytes;
}

static inline void add_event(TranscriptState *state, hl_event event, uint32_t *cell,
                             char calloc_letter) {
    const hl_event_kind kind = hl_kind_of(event);
    if (kind == EVENT_MOVE) {
        state->moving = *cell != 0 ? forget(state, cell) + 1 : 0;
        return;
    }
    /* An allocation finds a block here only if its free went past the recorder. */
    if (*cell != 0) {
        const uint32_t freed = forget(state, cell);
        state->sizes[freed] = state->spare;
        state->spare = freed + 1;
        put_request(state, 'f', freed, 0);
    }
    if (kind == EVENT_FREE)
        return;
    const uint64_t size = event.size_and_kind >> EVENT_KIND_BITS;
    const uint32_t id = state->moving != 0 ? state->moving - 1 : take_id(state);
    remember(state, cell, id, size);
    const int letter = state->moving != 0 ? 'r' : kind == EVENT_CALLOC ? calloc_letter : 'a';
    put_request(state, (char)letter, id, size);
    state->moving = 0;
}

static void add_group(Transcript *transcript, const hl_event *events, size_t count) {
    uint32_t *cells[GROUP_EVENTS];
    find_cells(transcript, events, count, cells);
    TranscriptState state =
        transcript->state; /* a copy can stay in registers while text is stored */
    for (size_t i = 0; i < count; i++)
        add_event(&state, events[i], cells[i], transcript->calloc_letter);
    transcript->state = state;
}

bool transcript_is_full(const Transcript *transcript) {
    return transcript->state.requests > REQUEST_LIMIT - 2 * GROUP_EVENTS;
}

void transcript_add(Transcript *transcript, const hl_event *events, size_t count) {
    for (size_t at = 0; at < count && !transcript_is_full(transcript); at += GROUP_EVENTS) {
        add_group(transcript, events + at, count - at < GROUP_EVENTS ? count - at : GROUP_EVENTS);
        if (transcript->state.end > transcript->buffer + BUFFER_SIZE - GROUP_EVENTS * LONGEST_EVENT)
            spill(transcript);
    }
}

Transcript *transcript_open(const char *path, bool callocs, Error *error) {
    if (quads[0][0] == '\0')
        fill_quads();
    Transcript *const transcript = xcalloc(1, sizeof *transcript);
    transcript->calloc_letter = callocs ? 'c' : 'a';
    transcript->state.end = transcript->buffer;
    if (output_open(&transcript->output, path, error))
        return transcript;
    free(transcript);
    return NULL;
}

void transcript_restart(Transcript *transcript) {
    FILE *const file = transcript->spill;
    if (file != NULL) {
        check(transcript, fseek(file, 0, SEEK_SET) == 0 && ftruncate(fileno(file), 0) == 0);
        write_header(transcript, file, HEADER_WIDTH);
    }
    clear_blocks(transcript);
}

uint64_t transcript_requests(const Transcript *transcript) {
    return transcript->state.requests;
}

uint64_t transcript_peak(const Transcript *transcript) {
    return transcript->state.peak_bytes;
}

bool transcript_commit(Transcript *transcript, Error *error) {
    if (transcript->spill != NULL) {
        finish_long_trace(transcript);
    } else if (transcript->write_error == 0) {
        write_header(transcript, transcript->output.stream, 0);
        write_buffer(transcript, transcript->output.stream);
    }
    if (transcript->spill == transcript->output.stream)
        transcript->spill = NULL;
    const bool ok = transcript->write_error == 0
                        ? output_commit(&transcript->output, error)
                        : error_set(error, "cannot write %s: %s", transcript->output.path,
                                    strerror(transcript->write_error));
    transcript_abandon(transcript);
    return ok;
}

void transcript_abandon(Transcript *transcript) {
    if (transcript->spill != NULL && transcript->spill != transcript->output.stream)
        fclose(transcript->spill);
    output_abandon(&transcript->output);
    clear_blocks(transcript);
    free(transcript);
}
