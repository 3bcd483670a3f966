#include "tools/view/deflate.h"

#include <stdlib.h>
#include <string.h>

enum {
    MATCH_WINDOW = 1 << 15,
    SHORTEST_MATCH = 4,
    LONGEST_MATCH = 258,
    MATCH_TRIES = 24,
    HASH_BITS = 15,
    END_OF_BLOCK = 256,
    LITERAL_CODES = 286, /* bytes, the end of a block, and match lengths */
    DISTANCE_CODES = 30,
    LONGEST_CODE = 15,
    BLOCK_TOKENS = 1 << 16,
};

/* A byte, or a copy of earlier bytes. */
typedef struct {
    uint16_t length;   /* the byte itself if `distance` is 0 */
    uint16_t distance; /* back from here */
} Match;

/* A number as a code and some bits that follow it. */
typedef struct {
    unsigned code, extra, extra_bits;
} Coded;

typedef struct {
    uint32_t counts[LITERAL_CODES];
    unsigned lengths[LITERAL_CODES], codes[LITERAL_CODES];
} Huffman;

typedef struct {
    Text *out;
    uint64_t bits;
    unsigned count;
} BitWriter;

static void put_bits(BitWriter *writer, unsigned bits, unsigned count) {
    writer->bits |= (uint64_t)bits << writer->count;
    for (writer->count += count; writer->count >= 8; writer->count -= 8, writer->bits >>= 8)
        text_add_bytes(writer->out, &(unsigned char){(unsigned char)writer->bits}, 1);
}

/* A Huffman code goes out with its highest bit first, unlike every other number. */
static unsigned reversed(unsigned code, unsigned length) {
    unsigned result = 0;
    for (unsigned i = 0; i < length; i++)
        result = result << 1 | (code >> i & 1);
    return result;
}

/* Each doubling of `value` has 2^`step_bits` codes. */
static Coded coded(unsigned value, unsigned step_bits) {
    unsigned extra_bits = 0;
    while (value >> extra_bits >= 2U << step_bits)
        extra_bits++;
    return (Coded){(extra_bits << step_bits) + (value >> extra_bits),
                   value & ((1U << extra_bits) - 1), extra_bits};
}

static Coded literal_of(Match token) {
    if (token.distance == 0 || token.length == LONGEST_MATCH)
        return (Coded){.code = token.distance == 0 ? token.length : LITERAL_CODES - 1};
    Coded length = coded(token.length - 3U, 2);
    length.code += END_OF_BLOCK + 1;
    return length;
}

/* Joins the two lightest trees until one is left. Returns the longest code. */
static unsigned find_code_lengths(Huffman *huffman, unsigned symbols) {
    uint32_t weights[LITERAL_CODES];
    unsigned trees[LITERAL_CODES], longest = 0;
    for (unsigned i = 0; i < symbols; i++)
        weights[i] = huffman->counts[i], trees[i] = i, huffman->lengths[i] = 0;
    for (;;) {
        unsigned first = symbols, second = symbols;
        for (unsigned i = 0; i < symbols; i++)
            if (weights[i] > 0 && (first == symbols || weights[i] < weights[first]))
                second = first, first = i;
            else if (weights[i] > 0 && (second == symbols || weights[i] < weights[second]))
                second = i;
        if (second == symbols)
            return longest;
        weights[first] += weights[second];
        weights[second] = 0;
        for (unsigned i = 0; i < symbols; i++)
            if (trees[i] == first || trees[i] == second) {
                trees[i] = first;
                longest = ++huffman->lengths[i] > longest ? huffman->lengths[i] : longest;
            }
    }
}

static void make_codes(Huffman *huffman, unsigned symbols) {
    huffman->counts[0]++, huffman->counts[1]++; /* a tree needs two leaves */
    while (find_code_lengths(huffman, symbols) > LONGEST_CODE)
        for (unsigned i = 0; i < symbols; i++)
            huffman->counts[i] = (huffman->counts[i] + 1) / 2;
    for (unsigned length = 1, code = 0; length <= LONGEST_CODE; length++, code *= 2)
        for (unsigned i = 0; i < symbols; i++)
            if (huffman->lengths[i] == length)
                huffman->codes[i] = reversed(code++, length);
}

static void put_coded(BitWriter *writer, const Huffman *huffman, Coded number) {
    put_bits(writer, huffman->codes[number.code], huffman->lengths[number.code]);
    put_bits(writer, number.extra, number.extra_bits);
}

/* The code lengths are coded themselves. Here each of 0 to 15 simply takes four bits. */
static void put_tables(BitWriter *writer, const Huffman *literals, const Huffman *distances) {
    enum { LENGTH_CODES = 19, REPEAT_CODES = 3 };
    put_bits(writer, LITERAL_CODES - 257, 5);
    put_bits(writer, DISTANCE_CODES - 1, 5);
    put_bits(writer, LENGTH_CODES - 4, 4);
    for (unsigned i = 0; i < LENGTH_CODES; i++)
        put_bits(writer, i < REPEAT_CODES ? 0 : 4, 3);
    for (unsigned i = 0; i < LITERAL_CODES; i++)
        put_bits(writer, reversed(literals->lengths[i], 4), 4);
    for (unsigned i = 0; i < DISTANCE_CODES; i++)
        put_bits(writer, reversed(distances->lengths[i], 4), 4);
}

static void put_block(BitWriter *writer, const Match *tokens, size_t count, bool is_last) {
    enum { OWN_TABLES = 2 };
    Huffman literals = {.counts[END_OF_BLOCK] = 1}, distances = {0};
    for (const Match *token = tokens; token < tokens + count; token++) {
        literals.counts[literal_of(*token).code]++;
        if (token->distance > 0)
            distances.counts[coded(token->distance - 1U, 1).code]++;
    }
    make_codes(&literals, LITERAL_CODES);
    make_codes(&distances, DISTANCE_CODES);
    put_bits(writer, is_last, 1);
    put_bits(writer, OWN_TABLES, 2);
    put_tables(writer, &literals, &distances);
    for (const Match *token = tokens; token < tokens + count; token++) {
        put_coded(writer, &literals, literal_of(*token));
        if (token->distance > 0)
            put_coded(writer, &distances, coded(token->distance - 1U, 1));
    }
    put_coded(writer, &literals, (Coded){.code = END_OF_BLOCK});
}

/* Chains of the places that start with the same four bytes. Each holds a place plus 1, or 0. */
typedef struct {
    const unsigned char *bytes;
    size_t size;
    size_t newest[1 << HASH_BITS], older[MATCH_WINDOW];
} Matcher;

static void remember_place(Matcher *matcher, size_t at) {
    uint32_t four = 0;
    if (matcher->size - at >= sizeof four)
        memcpy(&four, matcher->bytes + at, sizeof four);
    size_t *const newest = &matcher->newest[four * UINT32_C(2654435761) >> (32 - HASH_BITS)];
    matcher->older[at % MATCH_WINDOW] = *newest;
    *newest = at + 1;
}

static Match next_token(Matcher *matcher, size_t at) {
    const unsigned char *const here = matcher->bytes + at;
    const size_t room = matcher->size - at < LONGEST_MATCH ? matcher->size - at : LONGEST_MATCH;
    size_t best = SHORTEST_MATCH - 1, tries = MATCH_TRIES;
    Match token = {*here, 0};
    remember_place(matcher, at);
    for (size_t place = matcher->older[at % MATCH_WINDOW];
         place > 0 && at + 1 - place < MATCH_WINDOW && best < room && tries-- > 0;
         place = matcher->older[(place - 1) % MATCH_WINDOW]) {
        const unsigned char *const there = matcher->bytes + place - 1;
        size_t length = 0;
        while (there[best] == here[best] && length < room && there[length] == here[length])
            length++;
        if (length > best)
            best = length, token = (Match){(uint16_t)length, (uint16_t)(here - there)};
    }
    for (size_t i = 1; token.distance > 0 && i < token.length; i++)
        remember_place(matcher, at + i);
    return token;
}

void deflate_bytes(Text *out, const unsigned char *bytes, size_t size) {
    Matcher *const matcher = xcalloc(1, sizeof *matcher);
    Match *const tokens = xcalloc(BLOCK_TOKENS, sizeof *tokens);
    BitWriter writer = {.out = out};
    matcher->bytes = bytes;
    matcher->size = size;
    size_t at = 0;
    do {
        size_t count = 0;
        for (; at < size && count < BLOCK_TOKENS; count++) {
            tokens[count] = next_token(matcher, at);
            at += tokens[count].distance > 0 ? tokens[count].length : 1U;
        }
        put_block(&writer, tokens, count, at == size);
    } while (at < size);
    put_bits(&writer, 0, 7);
    free(tokens);
    free(matcher);
}
