/* A film is what each request changed, for `mdriver view`. It travels as REPLY_STREAM.
 *
 * A record is one word, with its FilmRecord in the low byte and a number above that, and then as
 * many more words as its kind has. The records of a moment come before its FILM_MOMENT. */
#ifndef HEAPLAB_RUNNER_FILM_H
#define HEAPLAB_RUNNER_FILM_H

#include <stdint.h>

/* The values of CheckCommand.film. It covers the moments from `film_first` to `film_last`, or fewer
 * if `film_budget` steps are used up: parts that a walk visits, or basic blocks that are run. */
typedef enum { FILM_NOTHING, FILM_PARTS, FILM_STORES } FilmSubject;

enum { FILM_MEMBER_STEPS = 3 }; /* a list leads all over the heap, so a member costs more */

typedef enum {
    FILM_MOMENT,     /* the number is the moment */
    FILM_PART_COMES, /* a FilmPart follows, which the walk before did not have */
    FILM_PART_GOES,  /* likewise, for one that only the walk before had */
    FILM_STORE,      /* a FilmStore follows */
    FILM_RAN,        /* the number is a basic block's address; once for each in a request */
    FILM_CODE,       /* the same, when it first runs; the address of its end follows */
    FILM_RECORDS,
} FilmRecord;

/* A block with the tags at its two ends, something else inside a block, or a member of a list. */
typedef struct {
    uint64_t offset, size;
    uint64_t before; /* for a member: 1 more than the offset of the one before it, or 0 */
    uint32_t list;   /* only the first member has it, so that lists can be renumbered cheaply */
    uint8_t kind;    /* a PartKind */
    uint8_t header_size, footer_size;
    uint8_t mark; /* 0 in a film */
} FilmPart;

enum { STORE_CALLS = 3, FILM_LONGEST_CODE = 4096 };

/* The last store to a word of the heap, with what the word held when the request returned. */
typedef struct {
    uint64_t offset, value;
    uint64_t code[STORE_CALLS]; /* where it was stored, and the callers; 0 where there are none */
    uint32_t moment;
    uint16_t width;
    uint16_t is_pointer; /* to the heap; `value` is then an offset */
} FilmStore;

_Static_assert(sizeof(FilmPart) == 32 && sizeof(FilmStore) == 48, "whole words in every runner");

/* In a runner: sends the first word of a record. */
void film_send(FilmRecord record, uint64_t number);

/* In a runner: ends it early, since the rest of the replay would not be filmed. */
_Noreturn void film_end(void);

#endif
