/* Failures in which a block lies in the wrong place, or holds the wrong bytes. */
#include "diagnose/case.h"

enum { TAGS = 16 }; /* an error of up to this many bytes suggests a header or a footer */

static unsigned alignment_of(const Case *c) {
    return c->diagnosis->allocator->options.alignment;
}

static OpKind kind_of(const Case *c) {
    return (OpKind)c->trace->ops[c->fault->at.op].kind;
}

/* The request that allocated the block which the failing request was given, if any. */
static size_t origin_of(const Case *c) {
    return trace_origin(c->trace, (size_t)c->fault->at.op);
}

void describe_misaligned(Case *c) {
    const Span block = c->fault->block;
    const uint64_t past = (block.address - c->fault->heap_start) % alignment_of(c);
    text_add(&c->summary, "%s returned a pointer %" PRIu64 " bytes past a multiple of %u",
             call_words(c, c->fault->at).text, past, alignment_of(c));
    add_fact(&c->facts, "Block", "%s", block_words(c, block).text);
    c->is_certain = past == 8 && c->diagnosis->cure.is_found;
    if (past == 8)
        c->cause = "The allocator aligns to 8 bytes, but this run asks for 16. Round block sizes "
                   "and the first payload's place to 16, or run with --align 8.";
    else if (c->fault->at.op == 0)
        c->cause = "The very first payload is misaligned: either the padding that mm_init puts "
                   "before the first block is wrong, the header's address is returned for the "
                   "payload's, or the block's size is not rounded up to the alignment.";
    else
        c->cause =
            "A block's size was not rounded up to the alignment, so its neighbour starts at a "
            "misaligned address. Look at the rounding in malloc, in realloc, and in a split.";
}

void describe_outside(Case *c) {
    const Fault *const fault = c->fault;
    const uint64_t offset = fault->block.address - fault->heap_start;
    const Words call = call_words(c, fault->at);
    add_fact(&c->facts, "Block", "%s", block_words(c, fault->block).text);
    if (offset <= fault->heap_bytes) {
        text_add(&c->summary, "%s returned a block that ends %" PRIu64 " bytes past the heap's end",
                 call.text, fault->block.size - (fault->heap_bytes - offset));
        add_fact(&c->facts, "Heap", "%" PRIu64 " bytes", fault->heap_bytes);
        c->cause = "The block is smaller than the request: the heap was grown by too little, a "
                   "size was rounded down, or a free block's size is recorded as more than it is.";
        return;
    }
    text_add(&c->summary, "%s returned a pointer outside the heap", call.text);
    c->cause = offset < (uint64_t)1 << 33
                   ? "A wrong size or a stale link led past the heap's end. Look for a header or "
                     "footer that was not updated, or pointer arithmetic on a type wider than char."
                   : "The pointer does not come from mem_sbrk: it is a damaged or truncated link, "
                     "or memory from libc's malloc, from mmap, or in a global array.";
}

static const char *overlap_cause(const Case *c, Span new, Span live, uint64_t shared) {
    const uint64_t new_end = new.address + new.size, live_end = live.address + live.size;
    if (new.address == live.address)
        return "The same block was handed out twice: when it was first allocated, it was not "
               "marked as used or not taken off its free list, or coalescing has since taken it "
               "for free.";
    if (kind_of(c) == OP_REALLOC && origin_of(c) != SIZE_MAX && new.address < live.address)
        return "realloc grew the block over a neighbour that is in use, or by more than the free "
               "space there. Look at its test of the neighbour's state and size.";
    if (new.address < live.address && new_end > live_end)
        return "A free block covers a live one: coalescing took in a neighbour that was in use, or "
               "added up the wrong sizes.";
    if (shared <= TAGS && (new.address < live.address || new_end > live_end))
        return "The lower block is a few bytes too small for its payload: its size leaves out the "
               "header or footer, or was rounded down.";
    if (new.address < live.address)
        return "The new block was cut from a free block that is smaller than it seemed: its size "
               "is stale after splitting or coalescing, or the search accepted a block too small.";
    return "The allocator treats part of a live block as free: a split put the remainder at the "
           "wrong place, or a block that was coalesced or reused is still on a free list.";
}

void describe_overlap(Case *c) {
    const Span new = c->fault->block, live = c->fault->other;
    text_add(&c->summary, "%s returned a block that overlaps ", call_words(c, c->fault->at).text);
    add_fact(&c->facts, "New block", "%s", block_words(c, new).text);
    const uint64_t first = new.address > live.address ? new.address : live.address;
    const uint64_t new_end = new.address + new.size, live_end = live.address + live.size;
    const uint64_t end = new_end < live_end ? new_end : live_end;
    if (live.op == NO_OP || first >= end) {
        text_add(&c->summary, "a live one");
        return;
    }
    text_add(&c->summary, "live block %" PRIu64, c->trace->ids[live.op]);
    add_fact(&c->facts, "Live block", "%s", block_words(c, live).text);
    if (c->is_brief)
        return;
    add_fact(&c->facts, "Shared", "%" PRIu64 " byte%s (#)", end - first, plural(end - first));
    add_sketch(c, new, live);
    c->cause = overlap_cause(c, new, live, end - first);
}

typedef enum { LOOKS_OTHER, LOOKS_ZERO, LOOKS_TAG, LOOKS_LINK } Looks;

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

static Looks add_likely_meaning(Case *c) {
    const Fault *const fault = c->fault;
    const Damage *const damage = &fault->damage;
    const uint64_t address = fault->block.address + damage->window_at;
    const uint64_t wide = little_endian(damage->found, damage->window_size),
                   word = wide & UINT32_MAX;
    const uint64_t link = fault->heap_start <= UINT32_MAX ? word : wide, size = word & ~(uint64_t)7;
    if (link - fault->heap_start <= fault->heap_bytes) {
        add_fact(&c->facts, "Looks like", "a link: a pointer to %s", place_words(c, link).text);
        return LOOKS_LINK;
    }
    if (word == 0) {
        add_fact(&c->facts, "Looks like", "zeros: a NULL link, or memory that was cleared");
        return LOOKS_ZERO;
    }
    if (size > fault->heap_bytes || (size == 0 && word % 2 == 0)) {
        add_fact(&c->facts, "Looks like", "no header, footer or link; perhaps copied data");
        return LOOKS_OTHER;
    }
    const uint64_t width = damage->window_size == 8 && wide == word && address % 8 == 0 ? 8 : 4;
    add_fact(&c->facts, "Looks like", "%s: size %" PRIu64 ", marked %s%s",
             size == 0 ? "an epilogue's header" : tag_name(c, address, width), size,
             word % 2 == 1 ? "used" : "free",
             word == size && width == 4 ? " (or a link, kept as an offset)" : "");
    return LOOKS_TAG;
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
    char from[64];
    snprintf(from, sizeof from, "  (from byte %" PRIu64 ")", damage->window_at);
    add_fact(&c->facts, "Bad bytes",
             "the first is byte %" PRIu64 ", at %s; the last is byte %" PRIu64, damage->first,
             place_words(c, c->fault->block.address + damage->first).text, damage->last);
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
    const Allocator *const builds[] = {c->diagnosis->allocator, retry_debug_build(c)};
    const Fault seen =
        replay(builds[0], &setup, c->trace, (Replay){.pass = c->outcome->pass, .watch = watch})
            .fault;
    if (seen.kind != ERROR_CORRUPTED || seen.damage.window_size > 0 ||
        seen.at.op >= c->trace->op_count)
        return NO_OP;
    watch.trap_op = seen.at.op;
    if (!c->is_brief)
        add_fact(&c->facts, "Damaged by", "%s, on %s", call_words(c, seen.at).text,
                 request_words(c, seen.at.op).text);
    for (size_t i = COUNT_OF(builds); i-- > 0;) {
        if (builds[i] == NULL)
            continue;
        const Fault write =
            replay(builds[i], &setup, c->trace, (Replay){.pass = c->outcome->pass, .watch = watch})
                .fault;
        if (write.kind == ERROR_CORRUPTED && write.at.op == seen.at.op && write.frame_count > 0 &&
            add_backtrace(c, "Written at", builds[i], &write))
            break;
    }
    return seen.at.op;
}

static const char *corruption_cause(const Case *c, Looks looks, uint64_t culprit) {
    const Damage *const damage = &c->fault->damage;
    const OpKind kind = culprit != NO_OP ? (OpKind)c->trace->ops[culprit].kind : OP_MALLOC;
    const bool is_long = damage->last - damage->first >= TAGS + 8;
    if (is_long && looks == LOOKS_OTHER && kind == OP_REALLOC)
        return long_copy_cause;
    if (is_long && looks == LOOKS_ZERO && kind == OP_CALLOC)
        return "calloc cleared more than its own payload.";
    if (looks == LOOKS_TAG && c->fault->block.size - damage->first <= TAGS)
        return "A header or footer was written into the payload's last bytes: the block is too "
               "small for its payload, header and footer, or the address was computed from a wrong "
               "size.";
    if (looks == LOOKS_TAG || (looks == LOOKS_OTHER && damage->last - damage->first < 4))
        return "A header or footer was written in the middle of a live block: its place came from "
               "a stale or wrong size, such as a footer that splitting or coalescing did not "
               "update.";
    if (looks == LOOKS_OTHER)
        return "A copy or a write ran past the end of the block that it was meant for.";
    return "A free-list link was written into a live block: the block, or one that it was made "
           "from, is still on a list, or the free block before it is too small to hold its links.";
}

void describe_corrupted(Case *c) {
    const Fault *const fault = c->fault;
    add_fact(&c->facts, "Block", "%s", block_words(c, fault->block).text);
    add_damage(c);
    const Looks looks = add_likely_meaning(c);
    const uint64_t culprit = find_corrupting_request(c);
    if (!c->is_brief && fault->at.op < c->trace->op_count)
        add_fact(&c->facts, "Noticed", "before %s", request_words(c, fault->at.op).text);
    else if (!c->is_brief)
        add_fact(&c->facts, "Noticed", "at the end of the trace");
    c->blamed = culprit != NO_OP ? culprit : c->blamed != NO_OP ? c->blamed : fault->block.op;
    text_add(&c->summary, "%s overwrote byte %" PRIu64 " of live block %" PRIu64,
             call_words(c, (Progress){.op = culprit}).text, fault->damage.first,
             c->trace->ids[fault->block.op]);
    c->cause = corruption_cause(c, looks, culprit);
}

void describe_lost_data(Case *c) {
    const Fault *const fault = c->fault;
    const Span old = fault->other, new = fault->block;
    const uint64_t due = old.size < new.size ? old.size : new.size;
    const uint64_t kept = fault->damage.first, last = fault->damage.last;
    /* A byte may be right by chance, so the end is not looked at too closely. */
    const bool to_the_end = last + 4 > due, is_short = last - kept < TAGS + 8;
    text_add(&c->summary, "%s kept %s%" PRIu64 " of %" PRIu64 " bytes",
             call_words(c, fault->at).text,
             !to_the_end ? "only "
             : kept > 0  ? "only the first "
                         : "",
             to_the_end ? kept : due - (last - kept + 1), due);
    if (old.op != NO_OP)
        add_fact(&c->facts, "Old block", "%s", block_words(c, old).text);
    add_fact(&c->facts, "New block", "%s", block_words(c, new).text);
    add_damage(c);
    const bool is_blank =
        to_the_end && little_endian(fault->damage.found, fault->damage.window_size) == 0;
    const Looks looks = is_short && !is_blank ? add_likely_meaning(c) : LOOKS_OTHER;
    const bool shares = new.address < old.address + old.size &&old.address < new.address + new.size;
    if (kept < TAGS && is_short && (!to_the_end || looks == LOOKS_LINK))
        c->cause = "Only the start is lost, where a free block keeps its links. Either the old "
                   "block was freed before its data was copied, or the old or the new block is on "
                   "a free list although it is in use.";
    else if (old.address == new.address || (looks == LOOKS_TAG && shares))
        c->cause = "A header, footer or link was written over data that had to stay: the split "
                   "came at the wrong place, or before the data had been moved.";
    else if (shares && !is_short)
        c->cause = "The old and the new block overlap, and the data was not moved whole. Use "
                   "memmove, not memcpy, with the old payload's full size.";
    else if (looks == LOOKS_TAG && kept < 4)
        c->cause = "A header or footer lies where the data was: the old block was too small for "
                   "its payload, or the copy started at the header.";
    else if (kept < 4)
        c->cause = "Nothing was copied, or the copy came from or went to the wrong address, such "
                   "as the header's.";
    else if (to_the_end)
        c->cause = "The copy is too short. Its length must be the smaller of the old payload's "
                   "size and the new size, in bytes.";
    else
        c->cause = "The old block was written to before its data was copied: it was freed, split "
                   "or coalesced too early.";
}

void describe_not_zeroed(Case *c) {
    const Fault *const fault = c->fault;
    text_add(&c->summary, "%s returned a block whose byte %" PRIu64 " is not zero",
             call_words(c, fault->at).text, fault->damage.first);
    add_fact(&c->facts, "Block", "%s", block_words(c, fault->block).text);
    add_damage(c);
    c->cause = c->outcome->pass == 2
                   ? "calloc counts on new heap being zero, but after mm_init the heap still holds "
                     "the last run's bytes. Clear every block."
                   : "calloc does not clear the whole block. It must clear count * size bytes, "
                     "since memory that was used before holds old data.";
}
