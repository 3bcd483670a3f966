#include "diagnose/case.h"

enum { NEAR_NULL = 1 << 20 };

Setup retry_setup(const Case *c) {
    Setup setup = c->diagnosis->setup;
    setup.echo = false;
    setup.request_timeout = 1;
    return setup;
}

const char *course_words(const Case *c, const char *words) {
    return interface_translate(c->diagnosis->allocator->interface, words);
}

static const char *request_call(const Trace *trace, size_t index) {
    const Op op = trace->ops[index];
    const char *const block = trace_origin(trace, index) == SIZE_MAX
                                  ? "NULL"
                                  : string_format("block %" PRIu64, trace->ids[index]);
    if (op.kind == OP_FREE)
        return string_format("mm_free(%s)", block);
    if (op.kind == OP_REALLOC)
        return string_format("mm_realloc(%s, %" PRIu64 ")", block, op.size);
    return string_format(op.kind == OP_CALLOC ? "%s of %" PRIu64 " bytes" : "%s(%" PRIu64 ")",
                         op_function((OpKind)op.kind), op.size);
}

const char *call_words(const Trace *trace, Progress at) {
    if (at.call == IN_CHECKHEAP || at.call == IN_WALK)
        return at.call == IN_WALK ? "mm_walk" : "mm_checkheap";
    if (at.call == IN_INIT)
        return "mm_init";
    return at.op < trace->op_count ? request_call(trace, (size_t)at.op) : "the allocator";
}

const char *request_words(const Trace *trace, uint64_t op) {
    Text request = {0};
    trace_add_request(&request, trace, (size_t)op);
    return string_format("line %" PRIu32 ", `%s`", trace->ops[op].line, text_string(&request));
}

const char *place_words(const Case *c, uint64_t address) {
    const uint64_t start = c->fault->heap_start, size = c->fault->heap_bytes;
    const uint64_t offset = address - start;
    if (offset <= size)
        return string_format("heap offset %" PRIu64, offset);
    if (offset < (uint64_t)1 << 33)
        return string_format("heap offset %" PRIu64 ", %" PRIu64
                             " byte%s past the end of the %" PRIu64 "-byte heap",
                             offset, offset - size, plural(offset - size), size);
    if (start - address < (uint64_t)1 << 32 && address >= NEAR_NULL)
        return string_format("heap offset -%" PRIu64 ", before the heap's start", start - address);
    return string_format("address 0x%" PRIx64 ", %s (the heap starts at 0x%" PRIx64 ")", address,
                         address == 0 ? "which is NULL" : "far from the heap", start);
}

const char *block_words(const Case *c, Span block) {
    const Op op = c->trace->ops[block.op];
    return string_format("id %" PRIu64 ", %" PRIu64 " byte%s at %s, %s on line %" PRIu32,
                         c->trace->ids[block.op], block.size, plural(block.size),
                         place_words(c, block.address),
                         op.kind == OP_REALLOC ? "reallocated" : "allocated", op.line);
}
