/* A film (runner/film.h) as the driver keeps it. An allocator can write anything into the stream,
 * so every number is checked here, and the film ends before the first that is wrong. */
#ifndef HEAPLAB_HEAP_FILM_H
#define HEAPLAB_HEAP_FILM_H

#include "runner/film.h"
#include "tools/view/requests.h"

/* A part is there from moment `born`, up to but not at `died`. */
typedef struct {
    FilmPart part;
    uint32_t born, died;
} PartLife;

#define NEVER_DIES UINT32_MAX

/* The machine code of a basic block. */
typedef struct {
    uint64_t start, end;
} CodeRange;

#define END_OF_RUN UINT32_MAX

typedef struct {
    size_t first, count; /* the moments that it has whole */
    PartLife *lives;     /* by offset */
    size_t life_count;
    FilmStore *stores; /* by moment; some may be from before `first` */
    size_t store_count;
    CodeRange *code; /* by address */
    size_t code_count;
    uint32_t *runs; /* for each moment: indices into `code` as they first ran, then END_OF_RUN */
    size_t run_count;
} Film;

Film film_read(const uint64_t *words, size_t word_count, Moments moments, uint64_t heap_limit);
void film_free(Film *film);

#endif
