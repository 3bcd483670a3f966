#include "runner/film.h"

#include <stdlib.h>
#include <unistd.h>

#include "runner/channel.h"

void film_send(FilmRecord record, uint64_t number) {
    runner_record(REPLY_STREAM, &(uint64_t){number << 8 | record}, sizeof(uint64_t));
}

void film_end(void) {
    runner_flush_records();
    runner_reply(REPLY_DONE, &(Done){0}, sizeof(Done));
    _exit(EXIT_SUCCESS);
}
