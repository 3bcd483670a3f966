#include "view/column.h"

#include <stdlib.h>

#include "view/deflate.h"

void column_add(Column *column, uint64_t number) {
    do {
        column->bytes = xgrow(column->bytes, column->size, 1);
        column->bytes[column->size++] = (unsigned char)(number % 128 + (number >= 128 ? 128 : 0));
        number /= 128;
    } while (number > 0);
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
    Text packed = {0};
    if (column->size > 0)
        deflate_bytes(&packed, column->bytes, column->size);
    char *const digits = base64_of(&packed);
    json_string(json, key, digits);
    free(digits);
    text_free(&packed);
    free(column->bytes);
    *column = (Column){0};
}
