/* The course dialects: an optional header of two or four numbers, then one request a line. */
#include <ctype.h>
#include <inttypes.h>

#include "trace/dialects.h"

enum { HEADER_FIRST, HEADER_IDS, HEADER_OPS, HEADER_LAST, HEADER_SIZE };
enum { SHORT_HEADER_SIZE = 2 };

typedef struct {
    uint64_t last_size;
    bool any_size;
} Sizes;

static bool starts_with_number(const Reader *reader) {
    const char *const word = reader->words[0];
    return isdigit((unsigned char)word[word[0] == '-' || word[0] == '+']);
}

/* Reads the header, and leaves the reader on the line after it. */
static bool read_header(Reader *reader, uint64_t *announced) {
    static const char *const names[] = {"header's first number", "header's id count",
                                        "header's request count", "header's last number"};
    uint64_t header[HEADER_SIZE] = {0};
    size_t count = 0;
    while (count < HEADER_SIZE) {
        const bool has_ended = reader->word_count == 0 || !starts_with_number(reader);
        if (has_ended && count == SHORT_HEADER_SIZE) { /* ids and requests */
            *announced = header[1];
            return !lines_failed(reader->lines);
        }
        if (has_ended)
            return !lines_failed(reader->lines) &&
                   lines_fail(reader->lines,
                              "a header has four numbers, or two, but this one has %zu", count);
        for (size_t i = 0; i < reader->word_count; i++, count++) {
            if (count == HEADER_SIZE)
                return lines_fail(reader->lines, "a header has four numbers and nothing more");
            if (!reader_number(reader, i, 10, names[count], &header[count]))
                return false;
            if (count == HEADER_OPS && header[count] > REQUEST_LIMIT)
                return lines_fail(reader->lines,
                                  "the header counts %" PRIu64 " requests, more than the limit "
                                  "of %d",
                                  header[count], REQUEST_LIMIT);
        }
        reader_next(reader);
    }
    /* In 2002 the first number was a heap size, and no weight was used. */
    if (header[HEADER_FIRST] <= WEIGHT_THRU)
        reader->builder.trace.weight = (Weight)header[HEADER_FIRST];
    else
        reader->builder.trace.has_2002_header = true;
    *announced = header[HEADER_OPS];
    return true;
}

static bool read_id(Reader *reader, bool may_be_null, uint64_t *id) {
    if (may_be_null && reader->word_count > 1 && string_is(reader->words[1], "-1")) {
        *id = NULL_ID;
        return true;
    }
    return reader_number(reader, 1, 10, "id", id) &&
           (*id != NULL_ID || lines_fail(reader->lines, "the id is too large"));
}

/* A request without a size repeats the last one given. */
static bool read_size(Reader *reader, Sizes *sizes) {
    if (reader->word_count == 2 && sizes->any_size)
        return true;
    sizes->any_size = true;
    return reader_number(reader, 2, 10, "size", &sizes->last_size);
}

static bool read_request(Reader *reader, Sizes *sizes) {
    const char *const word = reader->words[0];
    const int letter = word[1] == '\0' ? tolower((unsigned char)word[0]) : '?';
    if (letter == '?' && refuse_log(reader)) /* the program's own output may come first */
        return false;
    if (letter != 'a' && letter != 'f' && letter != 'r' && letter != 'c' && letter != 'w')
        return lines_fail(reader->lines, "unknown request '%.40s'; expected a, c, r, f or w", word);
    const size_t words = letter == 'f' ? 2 : 3;
    if (reader->word_count > words)
        return lines_fail(reader->lines,
                          "unexpected '%.40s' after the request; a comment starts "
                          "with #",
                          reader->words[words]);
    uint64_t id = 0, size = 0;
    if (!read_id(reader, letter == 'f', &id))
        return false;
    switch (letter) {
    case 'f':
        return reader_add(reader, OP_FREE, id, 0);
    case 'w': /* never reaches the allocator, and the checker writes every payload anyway */
        return reader_number(reader, 2, 10, "size", &size);
    case 'r':
        sizes->any_size = true;
        return reader_number(reader, 2, 10, "size", &sizes->last_size) &&
               reader_add(reader, OP_REALLOC, id, sizes->last_size);
    default:
        return read_size(reader, sizes) &&
               reader_add(reader, letter == 'a' ? OP_MALLOC : OP_CALLOC, id, sizes->last_size);
    }
}

bool read_requests(Reader *reader) {
    const bool has_header = starts_with_number(reader);
    uint64_t announced = UINT64_MAX;
    if (has_header && !read_header(reader, &announced))
        return false;
    Sizes sizes = {0};
    uint64_t count = 0;
    for (; reader->word_count > 0 && count < announced; count++, reader_next(reader))
        if (!read_request(reader, &sizes))
            return false;
    if (lines_failed(reader->lines))
        return false;
    if (has_header && count < announced)
        return lines_fail(reader->lines,
                          "the header counts %" PRIu64
                          " requests, but the file ends after %" PRIu64,
                          announced, count);
    if (reader->word_count > 0)
        reader->builder.trace.remark = string_format(
            "%s:%u: note: the header counts %" PRIu64 " requests; ignoring the rest from here on",
            reader->builder.trace.path, lines_number(reader->lines), announced);
    return true;
}
