/* Any words as a film, and whatever is made of them as the page's columns. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "tools/view/detail.h"

enum { HEAP_LIMIT = 1 << 20, FIRST = 1, LAST = 6 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    /* Few random words are small enough to pass, so odd lengths make each of two bytes. */
    const size_t width = size % 2 == 1 ? 2 : sizeof(uint64_t), count = size / width;
    uint64_t *const words = xcalloc(count + 1, sizeof *words);
    for (size_t i = 0; i < count; i++)
        memcpy(&words[i], data + i * width, width);
    Film film = film_read(words, count, (Moments){FIRST, LAST}, HEAP_LIMIT);
    assert(film.count <= LAST - FIRST + 1);
    for (size_t i = 0; i < film.life_count; i++)
        assert(film.lives[i].born >= FIRST && film.lives[i].born < film.lives[i].died &&
               film.lives[i].part.offset + film.lives[i].part.size <= HEAP_LIMIT);
    for (size_t i = 1; i < film.store_count; i++)
        assert(film.stores[i - 1].moment <= film.stores[i].moment);
    for (size_t i = 0; i < film.run_count; i++)
        assert(film.runs[i] == END_OF_RUN || film.runs[i] < film.code_count);
    Text out = {0};
    Json json = {.out = &out, .depth = 1};
    if (film.count > 0)
        walk_json(&json, &film, false);
    film_free(&film);
    free(words);
    return 0;
}
