#include "tools/explain/frame.h"

#include <inttypes.h>
#include <string.h>

#include "heap/change.h"
#include "sys/files.h"
#include "sys/quote.h"
#include "tools/explain/summary.h"

enum {
    WIDTH = 80,
    MAP_COLUMNS = 64,
    LEAST_CELL = 4,         /* bytes; no tag is smaller */
    TAGGED_CELL = 16,       /* up to this, a tag gets its sign though most bytes are others */
    PARTS_AT_ONCE = 100000, /* about as many as are worth fetching for frames to come */
    MOST_AHEAD = 64,
};

/* How each kind of piece shows in the map, and a footer and a header that share a sign. */
enum { BOTH_TAGS = PIECE_KINDS, LOOKS };
static const struct {
    char sign;
    const char *words, *colour;
} looks[LOOKS] = {[BOTH_TAGS] = {'|', "footer and header", "1"},
                  [PIECE_PAYLOAD] = {'#', "payload", "34"},
                  [PIECE_PADDING] = {'-', "padding", "0"},
                  [PIECE_GAP] = {':', "small gap", "0"},
                  [PIECE_HEADER] = {'[', "header", "1"},
                  [PIECE_FOOTER] = {']', "footer", "1"},
                  [PIECE_ROUNDING] = {'~', "rounding", "0"},
                  [PIECE_METADATA] = {'m', "own data", "35"},
                  [PIECE_PROLOGUE] = {'P', "prologue", "35"},
                  [PIECE_EPILOGUE] = {'E', "epilogue", "35"},
                  [PIECE_FREE] = {'.', "free", "33"},
                  [PIECE_SLOT] = {'o', "unused slot", "33"}};

typedef struct {
    const History *history;
    Heap heap;
    Change change;
    Strings sentences;
    bool colour;
} Frame;

static Frame frame_open(History *history, size_t moment) {
    const size_t previous = moment > 0 ? moment - 1 : 0;
    if (!history_is_prepared(history, previous) || !history_is_prepared(history, moment)) {
        const size_t affordable = PARTS_AT_ONCE / 8 / ((size_t)history->trace->slot_count + 1);
        const size_t reach = affordable < MOST_AHEAD ? affordable : MOST_AHEAD;
        const size_t first = previous > reach ? previous - reach : 0;
        const size_t last = moment + reach < history->count ? moment + reach : history->count;
        history_prepare_walks(history, first, 1, last - first + 1);
    }
    Heap before = history_at(history, previous);
    Frame frame = {.history = history, .heap = history_at(history, moment)};
    frame.change = change_between(history_request(history, moment), &before, &frame.heap);
    frame.sentences = change_sentences(&frame.change);
    heap_free(&before);
    return frame;
}

static void frame_close(Frame *frame) {
    heap_free(&frame->heap);
    change_free(&frame->change);
    strings_free(&frame->sentences);
}

static void add_heading(Text *out, const Frame *frame) {
    const History *const history = frame->history;
    const size_t moment = frame->heap.moment;
    const uint64_t payload = history->lives.payload[moment], size = frame->heap.heap_bytes;
    quote_plain(out, history->name);
    text_add(out, " on ");
    quote_plain(out, path_name(history->trace->path));
    text_add(out, ", request %zu of %zu", moment, history->trace->op_count);
    if (moment > 0) {
        text_add(out, " (line %" PRIu32 "): ", history->trace->ops[moment - 1].line);
        trace_add_request(out, history->trace, moment - 1);
    }
    text_add(out, "\n");
    for (size_t i = 0; i < frame->sentences.count; i++)
        text_add_wrapped(out, frame->sentences.items[i], "  ", WIDTH);
    text_add(out, "The payload is %" PRIu64 " of %" PRIu64 " bytes (%.0f%%)%s.\n", payload, size,
             size > 0 ? 100 * (double)payload / (double)size : 0,
             moment == history->peak && moment > 0 ? ", and at its peak" : "");
}

/* ---- The map ---- */

/* The kind with the most bytes in a cell. `*next` is the first piece that may reach into it. */
static size_t look_of_cell(const Heap *heap, size_t *next, uint64_t start, uint64_t end) {
    uint64_t bytes[PIECE_KINDS] = {0};
    PieceKind most = PIECE_FREE;
    for (; *next < heap->piece_count; ++*next) {
        const Piece *const piece = &heap->pieces[*next];
        bytes[piece->kind] +=
            (piece->end < end ? piece->end : end) - (piece->start > start ? piece->start : start);
        most = bytes[piece->kind] > bytes[most] ? piece->kind : most;
        if (piece->end > end)
            break;
    }
    if (end - start > TAGGED_CELL)
        return most;
    if (bytes[PIECE_EPILOGUE] > 0)
        return PIECE_EPILOGUE;
    if (bytes[PIECE_HEADER] > 0)
        return bytes[PIECE_FOOTER] > 0 ? BOTH_TAGS : PIECE_HEADER;
    return bytes[PIECE_FOOTER] > 0 ? PIECE_FOOTER : most;
}

/* Without colour, a line of carets under the row marks the change. */
static void add_map_row(Text *out, const Frame *frame, uint64_t start, uint64_t cell, size_t *next,
                        bool seen[LOOKS]) {
    char carets[MAP_COLUMNS];
    int marked = 0;
    text_add(out, "%11" PRIu64 "  ", start);
    for (int i = 0; i < MAP_COLUMNS && start < frame->heap.heap_bytes; i++, start += cell) {
        const size_t kind = look_of_cell(&frame->heap, next, start, start + cell);
        const bool changed = change_touches(&frame->change, start, start + cell);
        seen[kind] = true;
        carets[i] = changed ? '^' : ' ';
        marked = changed ? i + 1 : marked;
        if (frame->colour)
            text_add(out, "\033[%s%sm%c\033[0m", looks[kind].colour, changed ? ";7" : "",
                     looks[kind].sign);
        else
            text_add(out, "%c", looks[kind].sign);
    }
    text_add(out, "\n");
    if (marked > 0 && !frame->colour)
        text_add(out, "%13s%.*s\n", "", marked, carets);
}

static void add_map(Text *out, const Frame *frame, size_t rows) {
    const uint64_t size = frame->heap.heap_bytes;
    uint64_t cell = LEAST_CELL;
    while (cell * MAP_COLUMNS * rows < size)
        cell *= 2;
    bool seen[LOOKS] = {false};
    size_t next = 0;
    text_add(out, "\n");
    for (uint64_t start = 0; start < size; start += cell * MAP_COLUMNS)
        add_map_row(out, frame, start, cell, &next, seen);
    size_t line_start = out->length;
    text_add(out, "A sign is %s.  %s changed", size_words(cell).text,
             frame->colour ? "\033[7m \033[0m" : "^");
    for (size_t look = 0; look < LOOKS; look++) {
        if (!seen[look])
            continue;
        if (out->length - line_start + strlen(looks[look].words) + 4 > WIDTH) {
            text_add(out, "\n");
            line_start = out->length;
        }
        text_add(out, "  %c %s", looks[look].sign, looks[look].words);
    }
    text_add(out, "\n");
}

/* ---- The blocks ---- */

static void add_run(Text *out, const Heap *heap, const HeapBlock *block) {
    size_t counts[PIECE_KINDS] = {0};
    for (size_t i = block->first_piece; i < block->end_piece; i++)
        counts[heap->pieces[i].kind]++;
    text_add(out, "| %zu payload%s | %zu unused slot%s |", counts[PIECE_PAYLOAD],
             plural(counts[PIECE_PAYLOAD]), counts[PIECE_SLOT], plural(counts[PIECE_SLOT]));
}

static void add_pieces(Text *out, const Frame *frame, const HeapBlock *block) {
    for (size_t i = block->first_piece; i < block->end_piece; i++) {
        const Piece *const piece = &frame->heap.pieces[i];
        if (piece->kind == PIECE_PAYLOAD)
            text_add(out, "| id %" PRIu64 ":", frame->history->trace->ids[piece->op]);
        else
            text_add(out, "| %s", piece->kind == PIECE_PADDING ? "pad" : piece_name(piece->kind));
        text_add(out, " %" PRIu64 " ", piece->end - piece->start);
    }
    text_add(out, "|");
}

static void add_block(Text *out, const Frame *frame, size_t index) {
    const Heap *const heap = &frame->heap;
    const HeapBlock *const block = &heap->blocks[index];
    const bool changed = change_touches(&frame->change, block->start, block->end);
    const bool has_pieces = block->kind == PART_USED || block->end_piece > block->first_piece + 1;
    text_add(out, "%s%c%10" PRIu64 " %9" PRIu64 "  %-*s", changed && frame->colour ? "\033[1m" : "",
             changed ? '>' : ' ', block->name, block->end - block->start, has_pieces ? 5 : 0,
             block_name(block->kind));
    if (block->kind == PART_RUN)
        add_run(out, heap, block);
    else if (has_pieces)
        add_pieces(out, frame, block);
    text_add(out, "%s\n", changed && frame->colour ? "\033[0m" : "");
}

/* How many blocks lie between this one and the nearest change, or the heap's start. */
static size_t distance_to_change(const Frame *frame, size_t index, const size_t (*spans)[2]) {
    size_t nearest = frame->change.extent_count > 0 ? SIZE_MAX : index;
    for (size_t i = 0; i < frame->change.extent_count; i++) {
        const size_t distance = index < spans[i][0]   ? spans[i][0] - index
                                : index > spans[i][1] ? index - spans[i][1]
                                                      : 0;
        nearest = distance < nearest ? distance : nearest;
    }
    return nearest;
}

/* Shows the blocks within `reach` of a change. Returns the number of lines; `out` may be NULL. */
static size_t add_blocks_within(Text *out, const Frame *frame, size_t reach) {
    size_t spans[CHANGE_LIMIT][2] = {{0}}, lines = 0, skipped = 0;
    for (size_t i = 0; i < frame->change.extent_count; i++) {
        spans[i][0] = heap_find(&frame->heap, frame->change.extents[i].start);
        spans[i][1] = heap_find(&frame->heap, frame->change.extents[i].end - 1);
    }
    for (size_t i = 0, count = frame->heap.block_count; i <= count; i++) {
        if (i < count && distance_to_change(frame, i, (const size_t(*)[2])spans) > reach) {
            skipped++;
            continue;
        }
        if (out != NULL && skipped > 0)
            text_add(out, "%23s(%zu block%s)\n", "", skipped, plural(skipped));
        if (out != NULL && i < count)
            add_block(out, frame, i);
        lines += (size_t)(skipped > 0) + (i < count);
        skipped = 0;
    }
    return lines;
}

static void add_blocks(Text *out, const Frame *frame, size_t rows) {
    size_t reach = 0;
    while (reach < rows && add_blocks_within(NULL, frame, reach + 1) <= rows)
        reach++;
    text_add(out, "\n%11s %9s  block%s\n", "payload at", "bytes",
             frame->heap.is_from_tags ? " (by the inferred tags, without mm_walk)"
             : frame->heap.is_exact   ? ""
                                      : " (inferred from the payloads, without mm_walk)");
    add_blocks_within(out, frame, reach);
}

/* ---- The lists ---- */

static size_t end_of_chain(const Heap *heap, size_t first) {
    size_t past = first + 1;
    while (past < heap->link_count && !heap_starts_chain(heap, past))
        past++;
    return past;
}

static void add_chain(Text *out, const Heap *heap, size_t first, size_t past) {
    const size_t line_start = out->length;
    text_add(out, "%s %" PRIu32 ":", heap->links[first].kind == PART_QUICK ? "quick list" : "list",
             heap->links[first].list);
    for (size_t i = first; i < past; i++) {
        text_add(out, "%s", i > first ? " ->" : "");
        if (out->length - line_start > WIDTH - 30 && i + 1 < past) {
            text_add(out, " %zu more", past - i);
            break;
        }
        text_add(out, " %" PRIu64 " (%" PRIu64 ")", heap_member_name(heap, &heap->links[i]),
                 heap->links[i].size);
    }
    text_add(out, "\n");
}

/* The chains that hold a changed block come first, in case not all fit. */
static void add_chains(Text *out, const Frame *frame, size_t rows) {
    const Heap *const heap = &frame->heap;
    size_t chains = 0;
    for (int round = 0; round < 2; round++)
        for (size_t first = 0, past; first < heap->link_count; first = past) {
            past = end_of_chain(heap, first);
            bool changed = false;
            for (const Part *link = heap->links + first; link < heap->links + past; link++)
                changed |= change_touches(&frame->change, link->offset, link->offset + link->size);
            if (changed == (round == 0) && chains++ < rows) {
                text_add(out, "%s%s", chains == 1 ? "\n" : "", changed ? "> " : "  ");
                add_chain(out, heap, first, past);
            }
        }
    if (chains > rows)
        text_add(out, "  (%zu more list%s)\n", chains - rows, plural(chains - rows));
}

static size_t count_lines(const Text *text) {
    size_t lines = 0;
    for (const char *c = text_string(text); (c = strchr(c, '\n')) != NULL; c++)
        lines++;
    return lines;
}

void frame_text(Text *out, History *history, size_t moment, FrameStyle style) {
    Frame frame = frame_open(history, moment);
    Text top = {0}, bottom = {0};
    frame.colour = style.colour;
    add_heading(&top, &frame);
    add_map(&top, &frame, style.rows / 5 + 1);
    const size_t least = count_lines(&top) + add_blocks_within(NULL, &frame, 0) + 4;
    add_chains(&bottom, &frame, style.rows > least + style.rows / 8 ? style.rows / 8 + 1 : 1);
    const size_t taken = count_lines(&top) + count_lines(&bottom) + 2;
    add_blocks(&top, &frame, style.rows > taken ? style.rows - taken : 0);
    text_add(out, "%s%s", text_string(&top), text_string(&bottom));
    frame_close(&frame);
}

/* ---- JSON ---- */

static void json_extent(Json *json, const char *kind, uint64_t start, uint64_t end) {
    json_open(json, NULL, '{');
    json_string(json, "kind", kind);
    json_count(json, "address", start);
    json_count(json, "bytes", end - start);
}

static void json_block(Json *json, const Frame *frame, const HeapBlock *block) {
    json_extent(json, block_name(block->kind), block->start, block->end);
    json_count(json, "name", block->name);
    json_bool(json, "changed", change_touches(&frame->change, block->start, block->end));
    json_open(json, "pieces", '[');
    for (size_t i = block->first_piece; i < block->end_piece; i++) {
        const Piece *const piece = &frame->heap.pieces[i];
        json_extent(json, piece_name(piece->kind), piece->start, piece->end);
        if (piece->kind == PIECE_PAYLOAD)
            json_count(json, "id", frame->history->trace->ids[piece->op]);
        json_close(json, '}');
    }
    json_close(json, ']');
    json_close(json, '}');
}

void frame_json(Json *json, History *history, size_t moment) {
    Frame frame = frame_open(history, moment);
    const Heap *const heap = &frame.heap;
    summary_json_request(json, history->trace, moment);
    json_count(json, "payload_bytes", history->lives.payload[moment]);
    json_count(json, "heap_bytes", heap->heap_bytes);
    json_bool(json, "exact", heap->is_exact && !heap->is_from_tags);
    json_bool(json, "inferred_tags", heap->is_from_tags);
    json_strings(json, "events", &frame.sentences);
    json_open(json, "blocks", '[');
    for (size_t i = 0; i < heap->block_count; i++)
        json_block(json, &frame, &heap->blocks[i]);
    json_close(json, ']');
    json_open(json, "lists", '[');
    for (size_t i = 0; i < heap->link_count;) {
        json_open(json, NULL, '{');
        json_count(json, "list", heap->links[i].list);
        json_bool(json, "quick", heap->links[i].kind == PART_QUICK);
        json_open(json, "chain", '[');
        for (const size_t past = end_of_chain(heap, i); i < past; i++)
            json_count(json, NULL, heap_member_name(heap, &heap->links[i]));
        json_close(json, ']');
        json_close(json, '}');
    }
    json_close(json, ']');
    frame_close(&frame);
}
