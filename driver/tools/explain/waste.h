/* Divides the bytes that an account has lost among their causes. A cause with a cure gets only the
 * bytes that the cure would save, and none unless the recording shows that the allocator lacks it.
 */
#ifndef HEAPLAB_TOOLS_EXPLAIN_WASTE_H
#define HEAPLAB_TOOLS_EXPLAIN_WASTE_H

#include "tools/cause.h"
#include "tools/explain/account.h"
#include "tools/explain/miss.h"

typedef enum {
    WASTE_FOOTERS,
    WASTE_WIDE_TAGS,
    WASTE_HEADERS,
    WASTE_SMALLEST_BLOCK,
    WASTE_UNSPLIT,
    WASTE_REALLOC_REST,
    WASTE_OWN_DATA,
    WASTE_SLOTS,
    WASTE_FIRST_HEAP,
    WASTE_OVERGROWTH,
    WASTE_NO_REUSE,
    WASTE_NO_LEFT_MERGE,
    WASTE_NO_RIGHT_MERGE,
    WASTE_UNMERGED,
    WASTE_REALLOC_MOVES,
    WASTE_REALLOC_BLOCKED,
    WASTE_MIXED_SIZES,
    WASTE_LOOSE_FIT,
    WASTE_CURABLE, /* the kinds from here on have no cure */
    WASTE_FRAGMENTATION = WASTE_CURABLE,
    WASTE_PADDING,
    WASTE_KINDS,
} WasteKind;

extern const Cause waste_causes[WASTE_KINDS];

typedef struct {
    uint64_t heap_bytes;
    uint64_t bytes[WASTE_KINDS]; /* together, the heap less the peak payload */
    Miss miss;                   /* behind the kinds for which waste_is_missed holds */
} Waste;

Waste waste_of(const Account *account);

/* Among the kinds from `first` to just before `end`. */
WasteKind waste_largest(const Waste *waste, WasteKind first, WasteKind end);

/* Is it free space that would have held a request, and was passed over? */
static inline bool waste_is_missed(WasteKind kind) {
    return kind >= WASTE_NO_REUSE && kind <= WASTE_UNMERGED;
}

#endif
