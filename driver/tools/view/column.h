/* A long list of whole numbers, packed for the page. view/data.js unpacks it.
 *
 * Each number takes seven bits to a byte, lowest first; the eighth bit says that more follow. First
 * comes the count, in four bytes. Then come the first bytes of all numbers, then the second bytes,
 * and so on, since like bytes pack better together. All that is deflated, and written in base64.
 * A number must be below 2^53, which is as far as JavaScript counts exactly. */
#ifndef HEAPLAB_TOOLS_VIEW_COLUMN_H
#define HEAPLAB_TOOLS_VIEW_COLUMN_H

#include "sys/json.h"

enum { COLUMN_PLANES = 10 };

/* Starts as {0}. */
typedef struct {
    struct {
        unsigned char *bytes;
        size_t size;
    } planes[COLUMN_PLANES];
    uint64_t last; /* what column_add_step was given last */
} Column;

void column_add(Column *column, uint64_t number);

/* `number` minus `from`, with the sign in the lowest bit. */
static inline uint64_t difference(uint64_t number, uint64_t from) {
    return number >= from ? 2 * (number - from) : 2 * (from - number) - 1;
}

/* Adds the difference from the number before. */
void column_add_step(Column *column, uint64_t number);

/* Writes the column as a string, and frees it. */
void json_column(Json *json, const char *key, Column *column);

#endif
