/* One thing that speaks against one place in the allocator's source. It is data until
 * evidence_words says it; evidence.c has the weight and the words of each kind. */
#ifndef HEAPLAB_DIAGNOSE_EVIDENCE_EVIDENCE_H
#define HEAPLAB_DIAGNOSE_EVIDENCE_EVIDENCE_H

#include "runner/protocol.h"
#include "sys/text.h"

typedef enum {
    /* A load or a store that no allocator may make. */
    EVIDENCE_WROTE_PAYLOAD,
    EVIDENCE_COPIED_OVER_PAYLOAD,
    EVIDENCE_WROTE_PAST_HEAP,
    EVIDENCE_COPIED_PAST_HEAP,
    EVIDENCE_WROTE_INPUT,
    EVIDENCE_READ_UNSET,
    EVIDENCE_PAYLOAD_AS_TAG,
    EVIDENCE_LEFT_FOOTER_UNSET,
    EVIDENCE_LEFT_WORD_UNSET,
    EVIDENCE_INIT_LEFT_WORD,
    EVIDENCE_INIT_LEFT_GLOBAL,
    EVIDENCE_LEFT_LISTED,
    EVIDENCE_CHOSE_BADLY,
    /* A heap that breaks an invariant. */
    EVIDENCE_NO_EPILOGUE,
    EVIDENCE_BAD_HEADER,
    EVIDENCE_SIZE_LEADS_NOWHERE,
    EVIDENCE_SIZE_TOO_LARGE,
    EVIDENCE_SIZE_TOO_SMALL,
    EVIDENCE_STRAY_TAG,
    EVIDENCE_BAD_FOOTER,
    EVIDENCE_FOOTER_DIFFERS,
    EVIDENCE_NO_FOOTER,
    EVIDENCE_LIVE_MARKED_FREE,
    EVIDENCE_COVERS_LIVE,
    EVIDENCE_BAD_PREVIOUS_BIT,
    EVIDENCE_STALE_PREVIOUS_BIT,
    EVIDENCE_BAD_POINTER,
    EVIDENCE_STALE_POINTER,
    EVIDENCE_LINK_UNSET,
    EVIDENCE_ONE_WAY_LINK,
    EVIDENCE_STRAY_LINK,
    EVIDENCE_BAD_UNLINK,
    /* The failure itself. */
    EVIDENCE_COPIED_TOO_LATE,
    EVIDENCE_WROTE_BEFORE_COPY,
    EVIDENCE_WROTE_WRONG_BYTE,
    EVIDENCE_COPY_TOO_SHORT,
    EVIDENCE_MOVED_WITHOUT_DATA,
    EVIDENCE_LAST_STORE,
    EVIDENCE_STORED_ADDRESS,
    EVIDENCE_CUT_POINTER,
    EVIDENCE_CRASHED_NEAR_NULL,
    EVIDENCE_CRASHED_OUTSIDE,
    EVIDENCE_CRASHED,
    EVIDENCE_LOOPED,
    EVIDENCE_STOPPED,
    EVIDENCE_SANITIZER,
    EVIDENCE_WRONG_ASSERT,
    /* The code that the failure has run. */
    EVIDENCE_SIZE_WRAPS,
    EVIDENCE_TOOK_HUGE_SIZE,
    EVIDENCE_CALLS_LIBC,
    EVIDENCE_INIT_FAILED,
    EVIDENCE_GAVE_UP,
    EVIDENCE_MADE_RESULT,
    EVIDENCE_MADE_ADDRESS,
    EVIDENCE_MADE_INDEX,
    EVIDENCE_SBRK_NEGATIVE,
    EVIDENCE_SBRK_UNALIGNED,
    EVIDENCE_NOT_WRITTEN,
    EVIDENCE_STARTER_REALLOC,
    EVIDENCE_UNDEFINED,
    EVIDENCE_WARNING,
    EVIDENCE_SUSPICIOUS_CODE,
    EVIDENCE_NOT_DEFINED,
    EVIDENCE_BUILD_ERROR,
    /* A mutant that passes; these come last. */
    EVIDENCE_MUTANT_OF_TOKENS,
    EVIDENCE_MUTANT_OF_LINE,
    EVIDENCE_MUTANT_OF_TWINS,
    EVIDENCE_MUTANT_OF_MACRO,
    EVIDENCE_MUTANT_ADDS,
    EVIDENCE_MUTANT_FOLLOWS,
    EVIDENCE_MUTANT_MOVES,
    EVIDENCE_KINDS,
} EvidenceKind;

/* What a word holds in place of a tag or a link. */
typedef enum { HOLDS_NOTHING, HOLDS_PAYLOAD, HOLDS_OTHER } WordContent;

/* Where a pointer is kept: in a global, in a link of the free block at `at`, or else at `at`. */
typedef struct {
    const char *global;
    const char *link; /* "next" or "previous" */
    uint64_t at;
} PointerHolder;

typedef struct {
    EvidenceKind kind;
    bool is_weak;  /* something else explains it as well, so it has its kind's lower weight */
    bool is_aside; /* it is not about the word that the report calls the first broken one */
    double weight; /* about how often such evidence is right; over 1 it outranks all that is seen */

    /* The code that it is against: first an instruction and its callers, and later a line. */
    uint64_t frames[EVENT_FRAMES];
    uint32_t line;
    const char *callee; /* if the line only calls the function that did it */
    uint32_t used_on;   /* if the line is a macro's: the line that uses the macro */

    /* What happened. A kind fills in what its words need. Places are offsets in the heap. */
    uint64_t block, size; /* a block's payload, and its size by its header */
    bool is_used, other_is_used;
    bool is_copy; /* a copy has written the word, so its value means nothing */
    WordContent content;
    uint64_t at, value; /* a word */
    bool is_epilogue;   /* the word is where that belongs */
    uint64_t id, byte;  /* a live block as the trace calls it, and a byte of its payload */
    uint64_t length;    /* of a request or a store */
    uint64_t other;     /* a second place or size */
    PointerHolder holder;
    const char *quote; /* from the source or the compiler */
} Evidence;

/* Starts as {0}. */
typedef struct {
    Evidence *items;
    size_t count;
} EvidenceList;

/* The first gives the facts the weight of their kind; the second also adds them. */
Evidence evidence_of(Evidence facts);
void evidence_add(EvidenceList *list, Evidence facts);

/* Adds a copy that has a share of its weight. */
void evidence_add_share(EvidenceList *list, Evidence evidence, double share);

static inline bool evidence_is_mutant(const Evidence *evidence) {
    return evidence->kind >= EVIDENCE_MUTANT_OF_TOKENS;
}

/* One sentence, for the reader of a suspect on `line`. */
void evidence_words(Text *out, const Evidence *evidence, uint32_t line);

#endif
