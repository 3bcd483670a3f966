#include "diagnose/evidence/evidence.h"

#include <assert.h>
#include <inttypes.h>
#include <string.h>

/* Each kind's weight, its weight where it `is_weak`, and what the code did. A {name} stands for a
 * field; see field_words. rank.c weighs a mutant, whose words say where its edit is and not what.
 */
static const struct {
    double weight, weak_weight;
    const char *words;
} evidence_kinds[EVIDENCE_KINDS] = {
    /* clang-format off */
    [EVIDENCE_WROTE_PAYLOAD] = {0.55, 0.55,
        "wrote to offset {at}, which is byte {byte} of live block {id}"},
    [EVIDENCE_COPIED_OVER_PAYLOAD] = {0.8, 0.8,
        "copied as far as offset {at}, which is byte {byte} of live block {id}"},
    [EVIDENCE_WROTE_PAST_HEAP] = {0.55, 0.55,
        "wrote {length} at offset {at}, but the heap ends at {other}"},
    [EVIDENCE_COPIED_PAST_HEAP] = {0.75, 0.75,
        "copied {length} to offset {at}, but the heap ends at {other}"},
    [EVIDENCE_WROTE_INPUT] = {0.3, 0.25,
        "wrote {value} at offset {at}, the last word of the heap that was read before the bad "
        "access"},
    [EVIDENCE_READ_UNSET] = {0.4, 0.4,
        "read offset {at}, which {content}"},
    [EVIDENCE_PAYLOAD_AS_TAG] = {1.5, 0.9,
        "read offset {at} as a tag, in `{quote}`, but that is where a block's payload starts, "
        "and not its header"},
    [EVIDENCE_LEFT_FOOTER_UNSET] = {0.85, 0.85,
        "made the block at offset {block}, whose word at {at} was later read as a footer, "
        "though the allocator had not written it"},
    [EVIDENCE_LEFT_WORD_UNSET] = {0.45, 0.45,
        "made the block at offset {block}, whose word at {at} was later read as a link or a "
        "tag, though the allocator had not written it"},
    [EVIDENCE_INIT_LEFT_WORD] = {0.5, 0.5,
        "does not write the word at offset {at}, before the first block, which is then read"},
    [EVIDENCE_INIT_LEFT_GLOBAL] = {1.6, 0.6,
        "does not set `{quote}`, which is then read with its value from the last run"},
    [EVIDENCE_LEFT_LISTED] = {0.6, 0.6,
        "marked the block at offset {block} as used, but a later search still found it, and "
        "gave it out again"},
    [EVIDENCE_CHOSE_BADLY] = {0.85, 0.3,
        "tested the header of the block at offset {block}, which said {state}, {size} bytes, and "
        "that block was then chosen for a request of {length}"},

    [EVIDENCE_NO_EPILOGUE] = {0.9, 0.9,
        "made the first store after the heap grew to {size} bytes, but no epilogue was then "
        "written at {at}"},
    [EVIDENCE_BAD_HEADER] = {0.7, 0.4,
        "wrote {value} at offset {at}, where {tag} belongs"},
    [EVIDENCE_SIZE_LEADS_NOWHERE] = {0.6, 0.6,
        "gave the block at offset {block} a size of {size}, so {tag} belongs at {at}, but that "
        "word {content}"},
    [EVIDENCE_SIZE_TOO_LARGE] = {0.6, 0.6,
        "gave the block at offset {block} a size of {size}, but only {other} bytes are left "
        "before the heap's end"},
    [EVIDENCE_SIZE_TOO_SMALL] = {0.35, 0.35,
        "gave block {id}, at offset {block}, a size of {size}, too small for {length} of "
        "payload and {other} of tags"},
    [EVIDENCE_STRAY_TAG] = {0.75, 0.75,
        "wrote a tag for the block at offset {block} at {other}, but the header says {size} "
        "bytes, so the footer belongs at {at}"},
    [EVIDENCE_BAD_FOOTER] = {0.7, 0.4,
        "wrote {value} at offset {at}, where the footer of the block at {block} is, whose "
        "header says {state}, {size} bytes"},
    [EVIDENCE_FOOTER_DIFFERS] = {0.65, 0.35,
        "marked the block at offset {block} as {state}, {size} bytes, but the footer at {at} "
        "says {other state}, {other} bytes"},
    [EVIDENCE_NO_FOOTER] = {0.65, 0.65,
        "marked the block at offset {block} as {state}, {size} bytes, but no footer was "
        "written at {at}"},
    [EVIDENCE_LIVE_MARKED_FREE] = {0.65, 0.65,
        "left the header of block {id}, at offset {block}, marked free, though the block is in "
        "use"},
    [EVIDENCE_COVERS_LIVE] = {0.7, 0.35,
        "made a {state} block of {size} bytes at offset {block}, which covers live block {id} "
        "at {other}"},
    [EVIDENCE_BAD_PREVIOUS_BIT] = {0.65, 0.4,
        "wrote the header of the block at offset {block}, which says that the block before is "
        "{other state}, but that one is {state}"},
    [EVIDENCE_STALE_PREVIOUS_BIT] = {0.55, 0.55,
        "marked the block at offset {block} as {state}, but the next header's previous-used "
        "bit says {other state}"},
    [EVIDENCE_BAD_POINTER] = {0.6, 0.3,
        "made {holder} point to offset {at}, {which is} the {state} block at {block}"},
    [EVIDENCE_STALE_POINTER] = {0.65, 0.3,
        "made a {state} block of {size} bytes at offset {block}, while {holder} still points "
        "{to} it, at {at}"},
    [EVIDENCE_LINK_UNSET] = {0.5, 0.5,
        "made a block free, but nothing wrote {holder}"},
    [EVIDENCE_ONE_WAY_LINK] = {0.5, 0.5,
        "made a store after which {holder} leads to {at}, whose link does not lead back"},
    [EVIDENCE_STRAY_LINK] = {0.7, 0.7,
        "made the free block at {at} point to the one at {block}, but with the link that leads "
        "on, and not with the one that leads back"},
    [EVIDENCE_BAD_UNLINK] = {0.85, 0.85,
        "took the block at offset {at} off its list, but {holder} still points to it"},

    [EVIDENCE_COPIED_TOO_LATE] = {0.8, 0.8,
        "copied byte {byte} of the old block after this request had written over it"},
    [EVIDENCE_WROTE_BEFORE_COPY] = {0.3, 0.3,
        "wrote over byte {byte} of the old block before that was copied"},
    [EVIDENCE_WROTE_WRONG_BYTE] = {0.7, 0.45,
        "wrote byte {byte} of the new block, which differs from the old block's"},
    [EVIDENCE_COPY_TOO_SHORT] = {0.7, 0.7,
        "made a copy that did not reach byte {byte} of the new block"},
    [EVIDENCE_MOVED_WITHOUT_DATA] = {0.6, 0.6,
        "moved the block from offset {other} to {block}, but byte {byte} of the new block is "
        "not that of the old one"},
    [EVIDENCE_LAST_STORE] = {0.2, 0.2,
        "made the last store before offset {at} was returned"},
    [EVIDENCE_STORED_ADDRESS] = {0.55, 0.55,
        "made `{quote}` point to offset {at}, and the word before that, which is outside the "
        "heap, was then used"},
    [EVIDENCE_CUT_POINTER] = {0.5, 0.5,
        "stored {value} in the 4 bytes at offset {at}, and that was later used as a whole "
        "pointer, but the address of offset {other} takes 8 bytes"},
    [EVIDENCE_CRASHED_NEAR_NULL] = {0.55, 0.55,
        "crashed on an address at or near NULL"},
    [EVIDENCE_CRASHED_OUTSIDE] = {0.35, 0.35,
        "crashed on an address outside the heap"},
    [EVIDENCE_CRASHED] = {0.35, 0.35,
        "crashed here"},
    [EVIDENCE_LOOPED] = {0.35, 0.35,
        "was still in its loop when it was stopped"},
    [EVIDENCE_STOPPED] = {0.15, 0.15,
        "stopped the program"},
    [EVIDENCE_SANITIZER] = {0.6, 0.6,
        "was stopped here by the sanitizer"},
    [EVIDENCE_WRONG_ASSERT] = {1.2, 1.2,
        "stopped at a check, and with the checks off, every trace passes"},

    [EVIDENCE_SIZE_WRAPS] = {1, 1,
        "is the first line to add to the size that was asked for, which is only {other} below "
        "the largest size_t"},
    [EVIDENCE_TOOK_HUGE_SIZE] = {0.5, 0.5,
        "was asked for {length}, more than the heap can hold, and did not return NULL"},
    [EVIDENCE_CALLS_LIBC] = {1.2, 1.2,
        "calls libc's {quote}, which knows nothing of this heap"},
    [EVIDENCE_INIT_FAILED] = {0.35, 0.35,
        "reported failure"},
    [EVIDENCE_GAVE_UP] = {0.35, 0.35,
        "returned NULL, though mem_sbrk had refused nothing"},
    [EVIDENCE_MADE_RESULT] = {0.5, 0.25,
        "made the pointer that was then returned"},
    [EVIDENCE_MADE_ADDRESS] = {0.3, 0.15,
        "made the pointer that source line {other} then crashed on"},
    [EVIDENCE_MADE_INDEX] = {0.95, 0.95,
        "made the index with which source line {other} then went outside its array"},
    [EVIDENCE_SBRK_NEGATIVE] = {0.8, 0.8,
        "asked mem_sbrk for -{other} bytes, but the amount must be positive"},
    [EVIDENCE_SBRK_UNALIGNED] = {0.8, 0.8,
        "grew the heap by {length}, which is no multiple of {other}, so what comes after is "
        "not aligned"},
    [EVIDENCE_NOT_WRITTEN] = {1.4, 0.87,
        "`{quote}` is not written yet"},
    [EVIDENCE_STARTER_REALLOC] = {1.5, 1.5,
        "reads the old size where the starter file kept it, but this file has no size there; "
        "take it from the block's header"},
    [EVIDENCE_UNDEFINED] = {0.9, 0.25,
        "{quote}, which C leaves undefined"},
    [EVIDENCE_WARNING] = {1.3, 0.7,
        "runs in the failure, and the compiler says: {quote}"},
    [EVIDENCE_SUSPICIOUS_CODE] = {0.3, 0.3,
        "runs in the failure, and the compiler says: {quote}"},
    [EVIDENCE_NOT_DEFINED] = {1, 1,
        "uses `{quote}`, which is not written yet, or has another name where it is defined"},
    [EVIDENCE_BUILD_ERROR] = {1, 1,
        "has the compiler's first error: {quote}"},

    [EVIDENCE_MUTANT_OF_TOKENS] = {1, 1,
        "With a trial change to `{quote}` on this line, the failure goes away"},
    [EVIDENCE_MUTANT_OF_LINE] = {1, 1,
        "With a trial change to this line, the failure goes away"},
    [EVIDENCE_MUTANT_OF_TWINS] = {1, 1,
        "With one trial change to `{quote}` on this line and the next, the failure goes away"},
    [EVIDENCE_MUTANT_OF_MACRO] = {1, 1,
        "With a trial change to the way that this macro expands, the failure goes away"},
    [EVIDENCE_MUTANT_ADDS] = {1, 1,
        "A statement seems to be missing here: with one added, the failure goes away"},
    [EVIDENCE_MUTANT_FOLLOWS] = {1, 1,
        "With a statement added just after it, the failure goes away"},
    [EVIDENCE_MUTANT_MOVES] = {1, 1,
        "This statement seems to be out of order: with it moved, the failure goes away"},
    /* clang-format on */
};

void evidence_add_share(EvidenceList *list, Evidence evidence, double share) {
    evidence.weight *= share;
    list->items = xgrow(list->items, list->count, sizeof evidence);
    list->items[list->count++] = evidence;
}

Evidence evidence_of(Evidence facts) {
    facts.weight =
        facts.is_weak ? evidence_kinds[facts.kind].weak_weight : evidence_kinds[facts.kind].weight;
    return facts;
}

void evidence_add(EvidenceList *list, Evidence facts) {
    evidence_add_share(list, evidence_of(facts), 1);
}

static const char *holder_words(PointerHolder holder) {
    if (holder.global != NULL)
        return string_format("`%s`", holder.global);
    if (holder.link != NULL)
        return string_format("the %s link of the free block at %" PRIu64, holder.link, holder.at);
    return string_format("the word at offset %" PRIu64, holder.at);
}

static const char *field_words(const Evidence *e, const char *name) {
    static const char *const contents[] = {[HOLDS_NOTHING] =
                                               "had not been written since mm_init began",
                                           [HOLDS_PAYLOAD] = "holds a payload's bytes",
                                           [HOLDS_OTHER] = "holds something else"};
    const struct {
        const char *name;
        uint64_t number;
    } numbers[] = {{"block", e->block}, {"size", e->size}, {"at", e->at},
                   {"id", e->id},       {"byte", e->byte}, {"other", e->other}};
    const char *const phrases[][2] = {
        {"value", e->is_copy ? "the bytes of a copy" : string_format("0x%" PRIx64, e->value)},
        {"length", string_format("%" PRIu64 " byte%s", e->length, plural(e->length))},
        {"state", e->is_used ? "used" : "free"},
        {"other state", e->other_is_used ? "used" : "free"},
        {"content", contents[e->content]},
        {"tag", e->is_epilogue ? "the epilogue" : "a header"},
        {"which is", e->at == e->block ? "which is" : "inside"},
        {"to", e->at == e->block ? "to" : "inside"},
        {"holder", holder_words(e->holder)},
        {"quote", e->quote}};
    const char *words = NULL;
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        if (string_is(name, numbers[i].name))
            words = string_format("%" PRIu64, numbers[i].number);
    for (size_t i = 0; i < COUNT_OF(phrases); i++)
        if (string_is(name, phrases[i][0]))
            words = phrases[i][1];
    assert(words != NULL && "the words name a field that is filled in");
    return words;
}

static void add_subject(Text *out, const Evidence *evidence, uint32_t line) {
    const char *const subject =
        evidence->line == line ? "it" : string_format("source line %" PRIu32, evidence->line);
    if (evidence->callee != NULL)
        text_add(out, "Through its call of %s, %s ", evidence->callee, subject);
    else if (evidence->used_on != 0)
        text_add(out, "On source line %" PRIu32 ", it ", evidence->used_on);
    else if (evidence->line != line)
        text_add(out, "Source line %" PRIu32 " ", evidence->line);
    else
        text_add(out, "It ");
}

void evidence_words(Text *out, const Evidence *evidence, uint32_t line) {
    const bool is_mutant = evidence_is_mutant(evidence);
    if (!is_mutant && evidence->kind != EVIDENCE_NOT_WRITTEN)
        add_subject(out, evidence, line);
    const char *rest = evidence_kinds[evidence->kind].words;
    for (const char *open; (open = strchr(rest, '{')) != NULL; rest = strchr(open, '}') + 1) {
        const char *const name = string_format("%.*s", (int)strcspn(open + 1, "}"), open + 1);
        text_add(out, "%.*s%s", (int)(open - rest), rest, field_words(evidence, name));
    }
    text_add(out, "%s%s.", rest,
             is_mutant && evidence->is_weak ? ", though that may only hide the bug" : "");
}
