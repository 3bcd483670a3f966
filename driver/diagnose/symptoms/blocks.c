#include "diagnose/symptoms/blocks.h"

#include "diagnose/symptoms/backtrace.h"

enum { FEW_BYTES = 24 }; /* damage that is shorter may be a tag or a link */

static unsigned alignment_of(const Case *c) {
    return c->diagnosis->allocator->options.alignment;
}

void describe_misaligned(Case *c) {
    const Span block = c->fault->block;
    const uint64_t past = (block.address - c->fault->heap_start) % alignment_of(c);
    text_add(&c->summary, "%s returned a pointer %" PRIu64 " bytes past a multiple of %u",
             call_words(c->trace, c->fault->at), past, alignment_of(c));
    add_fact(&c->facts, "Block", "%s", block_words(c, block));
    if (past == 8 && c->diagnosis->cure.is_found)
        c->cause = "The allocator aligns to 8 bytes, but this run asks for 16. Round block sizes "
                   "and the first payload's place to 16, or run with --align 8.";
}

void describe_outside(Case *c) {
    const Fault *const fault = c->fault;
    const uint64_t offset = fault->block.address - fault->heap_start;
    const char *const call = call_words(c->trace, fault->at);
    add_fact(&c->facts, "Block", "%s", block_words(c, fault->block));
    if (offset <= fault->heap_bytes) {
        text_add(&c->summary, "%s returned a block that ends %" PRIu64 " bytes past the heap's end",
                 call, fault->block.size - (fault->heap_bytes - offset));
        add_fact(&c->facts, "Heap", "%" PRIu64 " bytes", fault->heap_bytes);
        return;
    }
    text_add(&c->summary, "%s returned a pointer outside the heap", call);
}

void describe_overlap(Case *c) {
    const Span new = c->fault->block, live = c->fault->other;
    text_add(&c->summary, "%s returned a block that overlaps ", call_words(c->trace, c->fault->at));
    add_fact(&c->facts, "New block", "%s", block_words(c, new));
    const uint64_t first = new.address > live.address ? new.address : live.address;
    const uint64_t new_end = new.address + new.size, live_end = live.address + live.size;
    const uint64_t end = new_end < live_end ? new_end : live_end;
    if (live.op == NO_OP || first >= end) {
        text_add(&c->summary, "a live one");
        return;
    }
    text_add(&c->summary, "live block %" PRIu64, c->trace->ids[live.op]);
    add_fact(&c->facts, "Live block", "%s", block_words(c, live));
    if (!c->is_brief)
        add_fact(&c->facts, "Shared", "%" PRIu64 " byte%s", end - first, plural(end - first));
}

static uint64_t little_endian(const uint8_t *bytes, uint64_t size) {
    uint64_t value = 0;
    for (uint64_t i = size; i-- > 0;)
        value = value << 8 | bytes[i];
    return value;
}

/* A header ends where a payload starts, which is aligned; a footer ends a word before that. */
static const char *tag_name(const Case *c, uint64_t address, uint64_t width) {
    if (width == alignment_of(c))
        return "a header or a footer";
    return (address + width) % alignment_of(c) == 0 ? "a header" : "a footer";
}

static void add_likely_meaning(Case *c) {
    const Fault *const fault = c->fault;
    const Damage *const damage = &fault->damage;
    const uint64_t address = fault->block.address + damage->window_at;
    const uint64_t wide = little_endian(damage->found, damage->window_size),
                   word = wide & UINT32_MAX;
    const uint64_t link = fault->heap_start <= UINT32_MAX ? word : wide, size = word & ~(uint64_t)7;
    if (link - fault->heap_start <= fault->heap_bytes) {
        add_fact(&c->facts, "Looks like", "a link: a pointer to %s", place_words(c, link));
        return;
    }
    if (word == 0) {
        add_fact(&c->facts, "Looks like", "zeros: a NULL link, or memory that was cleared");
        return;
    }
    if (size > fault->heap_bytes || (size == 0 && word % 2 == 0)) {
        add_fact(&c->facts, "Looks like", "no header, footer or link; perhaps copied data");
        return;
    }
    const uint64_t width = damage->window_size == 8 && wide == word && address % 8 == 0 ? 8 : 4;
    add_fact(&c->facts, "Looks like", "%s: size %" PRIu64 ", marked %s%s",
             size == 0 ? "an epilogue's header" : tag_name(c, address, width), size,
             word % 2 == 1 ? "used" : "free",
             word == size && width == 4 ? " (or a link, kept as an offset)" : "");
}

static void add_bytes(Case *c, const char *label, const uint8_t *bytes, const char *remark) {
    Text hex = {0};
    for (size_t i = 0; i < c->fault->damage.window_size; i++)
        text_add(&hex, "%s%02x", i > 0 ? " " : "", bytes[i]);
    add_fact(&c->facts, label, "%s%s", text_string(&hex), remark);
}

static void add_damage(Case *c) {
    const Damage *const damage = &c->fault->damage;
    if (c->is_brief)
        return;
    const char *const from = string_format("  (from byte %" PRIu64 ")", damage->window_at);
    add_fact(&c->facts, "Bad bytes",
             "the first is byte %" PRIu64 ", at %s; the last is byte %" PRIu64, damage->first,
             place_words(c, c->fault->block.address + damage->first), damage->last);
    add_bytes(c, "Expected", damage->expected, from);
    add_bytes(c, "Found", damage->found, "");
}

/* Replays with the first bad byte watched. Returns the request that changed it, or NO_OP. */
static uint64_t find_corrupting_request(Case *c) {
    const Setup setup = retry_setup(c);
    CheckCommand watch = {.watching = true,
                          .watch_op = c->fault->block.op,
                          .watch_byte = c->fault->damage.first,
                          .trap_op = NO_OP};
    const Allocator *const builds[] = {c->diagnosis->allocator, unoptimized_build(c)};
    const Fault seen = replay(builds[0], &setup, c->trace,
                              (ReplayOptions){.pass = c->outcome->pass, .watch = watch})
                           .fault;
    if (seen.kind != FAILURE_CORRUPTED || seen.damage.window_size > 0 ||
        seen.at.op >= c->trace->op_count)
        return NO_OP;
    watch.trap_op = seen.at.op;
    if (!c->is_brief)
        add_fact(&c->facts, "Damaged by", "%s, on %s",
                 course_words(c, call_words(c->trace, seen.at)),
                 request_words(c->trace, seen.at.op));
    for (size_t i = COUNT_OF(builds); i-- > 0;) {
        if (builds[i] == NULL)
            continue;
        const Fault write = replay(builds[i], &setup, c->trace,
                                   (ReplayOptions){.pass = c->outcome->pass, .watch = watch})
                                .fault;
        if (write.kind == FAILURE_CORRUPTED && write.at.op == seen.at.op && write.frame_count > 0 &&
            add_backtrace(c, "Written at", builds[i], &write))
            break;
    }
    return seen.at.op;
}

void describe_corrupted(Case *c) {
    const Fault *const fault = c->fault;
    add_fact(&c->facts, "Block", "%s", block_words(c, fault->block));
    add_damage(c);
    add_likely_meaning(c);
    const uint64_t culprit = find_corrupting_request(c);
    if (!c->is_brief && fault->at.op < c->trace->op_count)
        add_fact(&c->facts, "Noticed", "before %s", request_words(c->trace, fault->at.op));
    else if (!c->is_brief)
        add_fact(&c->facts, "Noticed", "at the end of the trace");
    c->blamed = culprit != NO_OP ? culprit : c->blamed != NO_OP ? c->blamed : fault->block.op;
    text_add(&c->summary, "%s overwrote byte %" PRIu64 " of live block %" PRIu64,
             call_words(c->trace, (Progress){.op = culprit}), fault->damage.first,
             c->trace->ids[fault->block.op]);
}

void describe_lost_data(Case *c) {
    const Fault *const fault = c->fault;
    const Span old = fault->other, new = fault->block;
    const uint64_t due = old.size < new.size ? old.size : new.size;
    const uint64_t kept = fault->damage.first, last = fault->damage.last;
    /* A byte may be right by chance, so the end is not looked at too closely. */
    const bool to_the_end = last + 4 > due, is_short = last - kept < FEW_BYTES;
    text_add(&c->summary, "%s kept %s%" PRIu64 " of %" PRIu64 " bytes",
             call_words(c->trace, fault->at),
             !to_the_end ? "only "
             : kept > 0  ? "only the first "
                         : "",
             to_the_end ? kept : due - (last - kept + 1), due);
    if (old.op != NO_OP)
        add_fact(&c->facts, "Old block", "%s", block_words(c, old));
    add_fact(&c->facts, "New block", "%s", block_words(c, new));
    add_damage(c);
    const bool is_blank =
        to_the_end && little_endian(fault->damage.found, fault->damage.window_size) == 0;
    if (is_short && !is_blank && !(to_the_end && c->is_brief))
        add_likely_meaning(c);
}

void describe_not_zeroed(Case *c) {
    const Fault *const fault = c->fault;
    text_add(&c->summary, "%s returned a block whose byte %" PRIu64 " is not zero",
             call_words(c->trace, fault->at), fault->damage.first);
    add_fact(&c->facts, "Block", "%s", block_words(c, fault->block));
    add_damage(c);
}
