/* Where every byte of the heap went. Both the text and the JSON of `mdriver explain` read this. */
#ifndef HEAPLAB_TOOLS_EXPLAIN_ACCOUNT_H
#define HEAPLAB_TOOLS_EXPLAIN_ACCOUNT_H

#include "tools/explain/growth.h"
#include "tools/explain/layout.h"

/* Together these are the heap's last size. */
typedef enum {
    SHARE_PAYLOAD,
    SHARE_PADDING,
    SHARE_SMALL_GAPS,
    SHARE_HOLES,
    SHARE_TOP,
    SHARE_LATER, /* growth after the moment */
    SHARES,
} HeapShare;

/* With mm_walk, what the small gaps and the holes are made of. */
typedef enum {
    DETAIL_HEADERS,
    DETAIL_FOOTERS,
    DETAIL_ROUNDING,
    DETAIL_METADATA,
    DETAIL_FREE_BLOCKS,
    DETAIL_SLOTS,
    DETAILS,
} Detail;

/* What a byte of a hole or of the top held last. */
typedef enum { LAST_USE_NONE, LAST_USE_FREED, LAST_USE_MOVED, LAST_USES } LastUse;

typedef struct {
    uint64_t count, bytes;
} Tally;

enum { SIZE_CLASSES = 64 }; /* class n: from 2^n bytes to just below twice that */

typedef struct {
    size_t moment;
    bool is_exact, is_from_tags; /* as in a Heap */
    uint64_t blocks;             /* live payloads */
    uint64_t shares[SHARES];
    uint64_t details[DETAILS];
    Tally holes[SIZE_CLASSES];
    Tally all_holes;
    uint64_t last_uses[LAST_USES]; /* of free blocks, from evenly spaced samples */
    uint64_t reusable_bytes;       /* free bytes in gaps large enough for `usual_request` */
    uint64_t parted_bytes;         /* in gaps that only a small block or two part from the next */
    uint64_t near_top;             /* above where the top began before the last growth */
    LayoutSavings savings;
} Breakdown;

static inline uint64_t free_bytes(const Breakdown *breakdown) {
    return breakdown->details[DETAIL_FREE_BLOCKS] + breakdown->shares[SHARE_TOP];
}

typedef struct {
    uint32_t op;
    uint64_t from, to, copied;
} Move;

typedef struct {
    History *history;
    uint64_t heap_bytes;
    Breakdown peak;
    Breakdown at_loss; /* for the advice: `peak`, or the last growth if much came later */
    Tally growths[GROWTH_MISSED + 1]; /* by kind */
    Growth *needless;                 /* those with enough bytes free, largest first */
    size_t needless_count;
    uint64_t usual_request;         /* the median size that those asked for */
    Growth first_miss, last_growth; /* the former for a malloc; `bytes` is 0 if there was none */
    uint64_t stranded; /* tops that were left as holes, as a request went into new bytes alone */
    Choices choices;
    uint64_t reallocs, copied;
    Move *moves; /* largest first */
    size_t move_count;
} Account;

Account account_of(History *history);
void account_free(Account *account);

#endif
