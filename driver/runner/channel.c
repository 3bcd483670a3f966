#include "runner/channel.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool runner_receive(void *to, size_t size) {
    for (char *next = to; size > 0;) {
        const ssize_t got = read(FD_COMMANDS, next, size);
        if (got == 0 || (got < 0 && errno != EINTR))
            return false;
        next += got > 0 ? got : 0;
        size -= got > 0 ? (size_t)got : 0;
    }
    return true;
}

static void transmit(const void *from, size_t size) {
    for (const char *next = from; size > 0;) {
        const ssize_t sent = write(FD_REPLIES, next, size);
        if (sent < 0 && errno != EINTR)
            _exit(EXIT_FAILURE);
        next += sent > 0 ? sent : 0;
        size -= sent > 0 ? (size_t)sent : 0;
    }
}

void runner_reply(ReplyKind kind, const void *bytes, size_t size) {
    /* The alarm's handler replies too, and must not do so in the middle of this. */
    sigset_t alarm, old;
    sigemptyset(&alarm);
    sigaddset(&alarm, SIGALRM);
    sigprocmask(SIG_BLOCK, &alarm, &old);
    transmit(&(ReplyHeader){kind, size}, sizeof(ReplyHeader));
    transmit(bytes, size);
    sigprocmask(SIG_SETMASK, &old, NULL);
}

/* Records go out in batches. */
typedef struct {
    ReplyKind kind;
    size_t size;
    unsigned char bytes[REPLY_LIMIT];
} Batch;

static Batch batches[REPLY_KINDS - REPLY_PLACEMENTS];

static void flush(Batch *batch) {
    if (batch->size > 0)
        runner_reply(batch->kind, batch->bytes, batch->size);
    batch->size = 0;
}

void runner_record(ReplyKind kind, const void *bytes, size_t size) {
    Batch *const batch = &batches[kind - REPLY_PLACEMENTS];
    batch->kind = kind;
    for (; size > REPLY_LIMIT; size -= REPLY_LIMIT, bytes = (const char *)bytes + REPLY_LIMIT) {
        flush(batch);
        runner_reply(kind, bytes, REPLY_LIMIT);
    }
    if (batch->size + size > sizeof batch->bytes)
        flush(batch);
    memcpy(batch->bytes + batch->size, bytes, size);
    batch->size += size;
}

void runner_flush_records(void) {
    for (size_t i = 0; i < REPLY_KINDS - REPLY_PLACEMENTS; i++)
        flush(&batches[i]);
}

void runner_end_early(void) {
    runner_flush_records();
    runner_reply(REPLY_DONE, &(Done){0}, sizeof(Done));
    _exit(EXIT_SUCCESS);
}
