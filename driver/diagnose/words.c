/* The phrases and drawings that all diagnoses share. */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "diagnose/case.h"
#include "sys/quote.h"

enum { MARGIN = 16, LINE_WIDTH = 98, SKETCH = 48, PRINT_LINES = 6, NEAR_NULL = 1 << 20 };

const char long_copy_cause[] = "The copy in realloc is too long. Its length must be the smaller of "
                               "the old payload's size and the new size.";

void add_fact(Text *out, const char *label, const char *format, ...) {
    Error words;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words.text, sizeof words.text, format, arguments);
    va_end(arguments);
    Text plain = {0};
    quote_plain(&plain, words.text);
    const char *rest = text_string(&plain);
    text_add(out, "  %s%-*s", label, MARGIN - 2 - (int)strlen(label), *label != '\0' ? ":" : "");
    while (strlen(rest) > LINE_WIDTH - MARGIN) {
        size_t cut = 0;
        bool quoted = false;
        for (size_t i = 0; i <= LINE_WIDTH - MARGIN; i++) {
            quoted ^= rest[i] == '`';
            cut = rest[i] == ' ' && !quoted ? i : cut;
        }
        if (cut == 0)
            break;
        text_add(out, "%.*s\n%*s", (int)cut, rest, MARGIN, "");
        rest += cut + 1;
    }
    text_add(out, "%s\n", rest);
}

static Words words_of(const char *format, ...) PRINTF_LIKE(1, 2);
static Words words_of(const char *format, ...) {
    Words words;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words.text, sizeof words.text, format, arguments);
    va_end(arguments);
    return words;
}

static Words request_call(const Trace *trace, size_t index) {
    const Op op = trace->ops[index];
    const Words block = trace_origin(trace, index) == SIZE_MAX
                            ? words_of("NULL")
                            : words_of("block %" PRIu64, trace->ids[index]);
    if (op.kind == OP_FREE)
        return words_of("mm_free(%s)", block.text);
    if (op.kind == OP_REALLOC)
        return words_of("mm_realloc(%s, %" PRIu64 ")", block.text, op.size);
    return words_of(op.kind == OP_CALLOC ? "%s of %" PRIu64 " bytes" : "%s(%" PRIu64 ")",
                    op_function((OpKind)op.kind), op.size);
}

Words call_words(const Case *c, Progress at) {
    if (at.call == IN_CHECKHEAP || at.call == IN_WALK)
        return words_of(at.call == IN_WALK ? "mm_walk" : "mm_checkheap");
    if (at.call == IN_INIT)
        return words_of("mm_init");
    return at.op < c->trace->op_count ? request_call(c->trace, (size_t)at.op)
                                      : words_of("the allocator");
}

Words request_words(const Case *c, uint64_t op) {
    Text request = {0};
    trace_add_request(&request, c->trace, (size_t)op);
    return words_of("line %" PRIu32 ", `%s`", c->trace->ops[op].line, text_string(&request));
}

Words place_words(const Case *c, uint64_t address) {
    const uint64_t start = c->fault->heap_start, size = c->fault->heap_bytes;
    const uint64_t offset = address - start;
    if (offset <= size)
        return words_of("heap offset %" PRIu64, offset);
    if (offset < (uint64_t)1 << 33)
        return words_of("heap offset %" PRIu64 ", %" PRIu64 " byte%s past the end of the %" PRIu64
                        "-byte heap",
                        offset, offset - size, plural(offset - size), size);
    if (start - address < (uint64_t)1 << 32 && address >= NEAR_NULL)
        return words_of("heap offset -%" PRIu64 ", before the heap's start", start - address);
    return words_of("address 0x%" PRIx64 ", %s (the heap starts at 0x%" PRIx64 ")", address,
                    address == 0 ? "which is NULL" : "far from the heap", start);
}

Words block_words(const Case *c, Span block) {
    const Op op = c->trace->ops[block.op];
    return words_of("id %" PRIu64 ", %" PRIu64 " byte%s at %s, %s on line %" PRIu32,
                    c->trace->ids[block.op], block.size, plural(block.size),
                    place_words(c, block.address).text,
                    op.kind == OP_REALLOC ? "reallocated" : "allocated", op.line);
}

static int compare_edges(const void *left, const void *right) {
    const uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* To scale, except that any two edges that differ stay a few columns apart. */
static void place_edges(const uint64_t edges[4], size_t columns[4]) {
    const double scale = (SKETCH - 3 * 3) / ((double)(edges[3] - edges[0]) + 1);
    columns[0] = 0;
    for (size_t i = 1; i < 4; i++) {
        const uint64_t gap = edges[i] - edges[i - 1];
        columns[i] = columns[i - 1] + (gap > 0 ? 3 : 0) + (size_t)((double)gap * scale);
    }
}

void add_sketch(Case *c, Span one, Span other) {
    const Span blocks[] = {other, one};
    uint64_t edges[] = {one.address, one.address + one.size, other.address,
                        other.address + other.size};
    size_t columns[4];
    qsort(edges, 4, sizeof *edges, compare_edges);
    place_edges(edges, columns);
    for (size_t i = 0; i < COUNT_OF(blocks); i++) {
        char row[SKETCH + 1] = {0};
        memset(row, ' ', SKETCH);
        for (size_t part = 0; part < 3; part++)
            if (edges[part] - blocks[i].address < blocks[i].size)
                memset(row + columns[part], part == 1 ? '#' : '=',
                       columns[part + 1] - columns[part]);
        const size_t first = strspn(row, " ");
        row[first] = '[';
        row[first < SKETCH ? first + strcspn(row + first, " ") - 1 : 0] = ']';
        const uint64_t offset = blocks[i].address - c->fault->heap_start;
        text_add(&c->facts, "%*s%.*s  id %" PRIu64 ": %" PRIu64 " to %" PRIu64 "\n", MARGIN, "",
                 (int)columns[3], row, c->trace->ids[blocks[i].op], offset,
                 offset + blocks[i].size - 1);
    }
}

void add_prints(Text *out, const char *label, const char *prints) {
    const char *start = prints + strlen(prints);
    for (size_t lines = 0; start > prints && (start[-1] != '\n' || lines++ < PRINT_LINES);)
        start--;
    if (*start == '\0')
        return;
    if (*label != '\0')
        add_fact(out, label, "(its last lines)");
    quote_lines(out, "                | ", start);
}
