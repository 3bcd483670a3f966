#include "tools/view/column.h"

#include <stdlib.h>

#include "sys/quote.h"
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

void json_column(Json *json, const char *key, Column *column) {
    Text plain = {0}, packed = {0}, digits = {0};
    for (unsigned shift = 0; shift < 32; shift += 8)
        text_add_bytes(&plain, &(unsigned char){(unsigned char)(column->planes[0].size >> shift)},
                       1);
    for (size_t plane = 0; plane < COLUMN_PLANES && column->planes[plane].size > 0; plane++) {
        text_add_bytes(&plain, column->planes[plane].bytes, column->planes[plane].size);
        free(column->planes[plane].bytes);
    }
    deflate_bytes(&packed, (const unsigned char *)plain.data, plain.length);
    quote_base64(&digits, &packed);
    json_string(json, key, text_string(&digits));
    *column = (Column){0};
}
