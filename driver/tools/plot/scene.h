/* What the pictures of a replay share: allocators side by side, the part in view, and failures. */
#ifndef HEAPLAB_TOOLS_PLOT_SCENE_H
#define HEAPLAB_TOOLS_PLOT_SCENE_H

#include "tools/history.h"
#include "tools/plot/figure.h"

typedef struct {
    History *histories; /* of one trace */
    size_t count;
    size_t first, last;      /* the moments in view, both included */
    uint64_t low, high;      /* the addresses in view: `high` is the first beyond it */
    const Strings *captions; /* for the first panels */
} Scene;

/* Brings `last` down to where the histories end, and a `high` of UINT64_MAX to their heaps' size.
 */
void scene_fit(Scene *scene, bool has_headroom);

/* The last moment in view that a history has. It may be before `first`. */
size_t scene_last(const Scene *scene, const History *history);

/* Can the bytes in view of a payload's life be seen at some moment from `first` to `last`? */
bool scene_shows(const Scene *scene, const History *history, size_t op, size_t first, size_t last);

/* Is the heap small enough to be walked at every moment in view? */
bool scene_can_walk(const Scene *scene, const History *history);

/* Sets the variables for the view, the units, and each panel's name, verdict and failure. */
void scene_describe(Figure *figure, const Scene *scene);

/* Lays panels out in a grid. Returns the size of each in pixels. */
typedef struct {
    size_t width, height;
} Pixels;
Pixels scene_arrange(Figure *figure, const Scene *scene);

/* Writes levels-N.dat for each history: the heap's size and the payload over time. */
void scene_write_levels(Figure *figure, const Scene *scene);

/* A block that has a part in a failure. */
typedef struct {
    size_t since; /* the moment from which it was there */
    uint64_t start, end;
    char words[48];
} Mark;

enum { MARK_LIMIT = 2 };
size_t marks_of(const History *history, Mark marks[MARK_LIMIT]);

/* The numbers by which the scripts know what is no payload. */
typedef enum { INK_NONE, INK_HEADER, INK_FOOTER, INK_METADATA } Ink;
Ink ink_of(const HeapBlock *block, const Piece *piece);

#endif
