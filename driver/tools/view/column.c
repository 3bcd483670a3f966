#include "tools/view/column.h"

#include <stdlib.h>

#include "tools/view/deflate.h"

void column_add(Column *column, uint64_t number) {
    for (size_t plane = 0; plane == 0 || number > 0; plane++, number /= 128) {
        const size_t at = column->planes[plane].size++;
        column->planes[plane].bytes = xgrow(column->planes[plane].bytes, at, 1);
        column->planes[plane].bytes[at] = (unsigned char)(number % 128 + (number >= 128 ? 128 : 0));
    }
}

void column_add_step(Column *column, uint64_t number) {
    column_add(column, difference(number, column->last));
    column->last = number;
}

/* Without the padding at the end, which a browser does not need. */
static char *base64_of(const Text *text) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    char *const result = xcalloc(text->length / 3 + 2, 4), *next = result;
    unsigned bits = 0, count = 0;
    for (size_t i = 0; i < text->length; i++) {
        bits = bits << 8 | (unsigned char)text->data[i];
        for (count += 8; count >= 6; count -= 6)
            *next++ = digits[bits >> (count - 6) & 63];
    }
    if (count > 0)
        *next = digits[bits << (6 - count) & 63];
    return result;
}

void json_column(Json *json, const char *key, Column *column) {
    Text plain = {0}, packed = {0};
    for (unsigned shift = 0; shift < 32; shift += 8)
        text_add_bytes(&plain, &(unsigned char){(unsigned char)(column->planes[0].size >> shift)},
                       1);
    for (size_t plane = 0; plane < COLUMN_PLANES && column->planes[plane].size > 0; plane++) {
        text_add_bytes(&plain, column->planes[plane].bytes, column->planes[plane].size);
        free(column->planes[plane].bytes);
    }
    deflate_bytes(&packed, (const unsigned char *)plain.data, plain.length);
    char *const digits = base64_of(&packed);
    json_string(json, key, digits);
    *column = (Column){0};
}
