#include "heap/film.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_BASIC_BLOCKS = 1 << 16 };

static const size_t record_words[FILM_RECORDS + 1] = {[FILM_MOMENT] = 1,
                                                      [FILM_PART_COMES] = 1 + sizeof(FilmPart) / 8,
                                                      [FILM_PART_GOES] = 1 + sizeof(FilmPart) / 8,
                                                      [FILM_STORE] = 1 + sizeof(FilmStore) / 8,
                                                      [FILM_RAN] = 1,
                                                      [FILM_CODE] = 2,
                                                      [FILM_RECORDS] = 1};

static FilmRecord kind_of(const uint64_t *record) {
    return *record % 256 < FILM_RECORDS ? (FilmRecord)(*record % 256) : FILM_RECORDS;
}

static FilmPart part_in(const uint64_t *record) {
    FilmPart part;
    memcpy(&part, record + 1, sizeof part);
    return part;
}

static FilmStore store_in(const uint64_t *record) {
    FilmStore store;
    memcpy(&store, record + 1, sizeof store);
    return store;
}

static bool is_sound_record(const uint64_t *record, size_t moment, uint64_t limit) {
    const FilmRecord kind = kind_of(record);
    if (kind == FILM_PART_COMES || kind == FILM_PART_GOES) {
        const FilmPart part = part_in(record);
        return part.kind <= PART_UNKNOWN && part.size <= limit &&
               part.offset <= limit - part.size && part.before <= limit + 1;
    }
    if (kind == FILM_STORE) {
        const FilmStore store = store_in(record);
        return store.offset <= limit && store.width >= 1 && store.width <= 8 &&
               store.moment <= moment && (!store.is_pointer || store.value <= limit);
    }
    if (kind == FILM_CODE)
        return record[1] >= *record >> 8 && record[1] - (*record >> 8) <= FILM_LONGEST_CODE;
    return kind == FILM_RAN || *record >> 8 == moment;
}

/* Counts the whole moments into `film`, and returns where the last of them ends. */
static const uint64_t *find_film_end(Film *film, const uint64_t *record, size_t left,
                                     Moments moments, uint64_t limit) {
    const uint64_t *end = record;
    for (size_t blocks = 0; left > 0 && moments.first + film->count <= moments.last;) {
        const FilmRecord kind = kind_of(record);
        blocks += kind == FILM_CODE;
        if (kind == FILM_RECORDS || record_words[kind] > left || blocks > MOST_BASIC_BLOCKS ||
            !is_sound_record(record, moments.first + film->count, limit))
            break;
        record += record_words[kind];
        left -= record_words[kind];
        if (kind == FILM_MOMENT)
            film->count++, end = record;
    }
    return end;
}

static int order_of(uint64_t left, uint64_t right) {
    return (left > right) - (left < right);
}

static int compare_film_parts(const FilmPart *left, const FilmPart *right) {
    const int order = order_of(left->offset, right->offset);
    return order != 0 ? order : memcmp(left, right, sizeof *left);
}

/* Before they are paired, a part that comes has `died` NEVER_DIES, and one that goes has 0. */
static int compare_events(const void *a, const void *b) {
    const PartLife *const left = a, *const right = b;
    const int order = compare_film_parts(&left->part, &right->part);
    return order != 0 ? order : order_of(left->born, right->born);
}

/* A part may go and come in one moment, and a list that loops has a part several times. So this
 * counts each part's copies, and it lives while it has any. */
static void pair_events(Film *film) {
    PartLife *const events = film->lives;
    const size_t count = film->life_count;
    qsort(events, count, sizeof *events, compare_events);
    film->life_count = 0;
    for (size_t i = 0; i < count;) {
        const FilmPart part = events[i].part;
        for (int64_t copies = 0; i < count && compare_film_parts(&events[i].part, &part) == 0;) {
            const PartLife event = {part, events[i].born, NEVER_DIES};
            const bool lived = copies > 0;
            for (; i < count && compare_events(&events[i], &event) == 0; i++)
                copies += events[i].died == NEVER_DIES ? 1 : -1;
            if (copies > 0 && !lived)
                film->lives[film->life_count++] = event;
            else if (copies <= 0 && lived)
                film->lives[film->life_count - 1].died = event.born;
        }
    }
}

static int compare_code(const void *a, const void *b) {
    return order_of(((const CodeRange *)a)->start, ((const CodeRange *)b)->start);
}

static int compare_stores(const void *a, const void *b) {
    return order_of(((const FilmStore *)a)->moment, ((const FilmStore *)b)->moment);
}

static void add_run_step(Film *film, uint32_t step) {
    film->runs = xgrow(film->runs, film->run_count, sizeof step);
    film->runs[film->run_count++] = step;
}

static void read_runs(Film *film, const uint64_t *record, const uint64_t *end) {
    qsort(film->code, film->code_count, sizeof *film->code, compare_code);
    for (; record < end; record += record_words[kind_of(record)]) {
        const CodeRange wanted = {.start = *record >> 8};
        const CodeRange *const found =
            kind_of(record) == FILM_RAN
                ? bsearch(&wanted, film->code, film->code_count, sizeof wanted, compare_code)
                : NULL;
        if (found != NULL || kind_of(record) == FILM_MOMENT)
            add_run_step(film, found != NULL ? (uint32_t)(found - film->code) : END_OF_RUN);
    }
}

Film film_read(const uint64_t *words, size_t word_count, Moments moments, uint64_t heap_limit) {
    Film film = {.first = moments.first};
    const uint64_t *const end = find_film_end(&film, words, word_count, moments, heap_limit);
    uint32_t moment = (uint32_t)moments.first;
    size_t early_stores = 0;
    for (const uint64_t *record = words; record != end; record += record_words[kind_of(record)]) {
        const FilmRecord kind = kind_of(record);
        moment += kind == FILM_MOMENT;
        if (kind == FILM_PART_COMES || kind == FILM_PART_GOES) {
            film.lives = xgrow(film.lives, film.life_count, sizeof *film.lives);
            film.lives[film.life_count++] =
                (PartLife){part_in(record), moment, kind == FILM_PART_COMES ? NEVER_DIES : 0};
        } else if (kind == FILM_STORE) {
            film.stores = xgrow(film.stores, film.store_count, sizeof *film.stores);
            film.stores[film.store_count++] = store_in(record);
            early_stores = store_in(record).moment < moment ? film.store_count : early_stores;
        } else if (kind == FILM_CODE) {
            film.code = xgrow(film.code, film.code_count, sizeof *film.code);
            film.code[film.code_count++] = (CodeRange){*record >> 8, record[1]};
        }
    }
    if (film.life_count > 0)
        pair_events(&film);
    if (early_stores > 0)
        qsort(film.stores, early_stores, sizeof *film.stores, compare_stores);
    if (film.code_count > 0)
        read_runs(&film, words, end);
    return film;
}

void film_free(Film *film) {
    free(film->lives);
    free(film->stores);
    free(film->code);
    free(film->runs);
    *film = (Film){0};
}
