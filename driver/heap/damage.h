/* Damages a copy of a sound heap in one way at a time, to see whether a heap checker notices. */
#ifndef HEAPLAB_HEAP_DAMAGE_H
#define HEAPLAB_HEAP_DAMAGE_H

#include "allocator/recording.h"
#include "runner/blocks.h"

/* Requests that leave a row of equal blocks, with a few used ones between any two free ones. */
Trace damage_trace(uint64_t size);

/* The heap that those requests have left. The blocks are named as in blocks.h. */
typedef struct {
    const BlockFormat *format;
    unsigned char *bytes;
    Image heap;             /* the same bytes, to read */
    uint64_t block;         /* a free block between used ones */
    uint64_t before, after; /* its neighbours on a free list; both 0 if no list was found */
    bool coalesces;         /* for the caller to set: the allocator keeps its heap coalesced */
} SoundHeap;

/* `recording` has the placements of damage_trace and the heap at its end, which is changed in
 * place. False if that heap is not laid out as the format says. */
bool sound_heap_read(SoundHeap *sound, const BlockFormat *format, const Recording *recording);

/* Has the heap at the end of a recording no two free blocks side by side? */
bool heap_is_coalesced(const BlockFormat *format, const Recording *recording);

typedef struct {
    const char *what; /* such as "a free list that runs in a cycle" */
    /* False, with nothing changed, if this would break no rule that the allocator keeps. */
    bool (*plant)(const SoundHeap *sound);
} DamageKind;

/* Ends with a NULL `what`. */
extern const DamageKind damage_kinds[];

/* For a heap of unknown layout, recorded as for sound_heap_read: overwrites every byte outside the
 * live payloads, in the way with that number. False if it has no data of the allocator's. */
enum { OVERWRITE_WAYS = 3 };
bool heap_overwrite(const Recording *recording, const Trace *row, size_t way);

#endif
