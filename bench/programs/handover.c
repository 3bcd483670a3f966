/* handover BLOCKS THREADS: one thread allocates that many small blocks, and others free them. Those
 * come and go, one at a time, and each takes an equal share. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PARCELS = 16, PARCEL_BLOCKS = 256, SMALLEST = 16, SIZES = 240 };

static void *parcels[PARCELS][PARCEL_BLOCKS];
static atomic_size_t sent, received;
static size_t share; /* of the parcels, for each thread */

static void *receive(void *unused) {
    for (size_t i = 0; i < share; i++, received++) {
        while (received == sent)
            sched_yield();
        for (size_t j = 0; j < PARCEL_BLOCKS; j++)
            free(parcels[received % PARCELS][j]);
    }
    return unused;
}

static void send_share(void) {
    for (size_t i = 0; i < share; i++, sent++) {
        while (sent - received == PARCELS)
            sched_yield();
        void **const parcel = parcels[sent % PARCELS];
        for (size_t j = 0; j < PARCEL_BLOCKS; j++) {
            const size_t size = SMALLEST + (i + j * j) % SIZES;
            if ((parcel[j] = malloc(size)) == NULL)
                abort();
            memset(parcel[j], 1, size);
        }
    }
}

int main(int argc, char **argv) {
    const size_t threads = argc == 3 ? strtoul(argv[2], NULL, 10) : 0;
    if (threads == 0) {
        fputs("usage: handover BLOCKS THREADS\n", stderr);
        return 2;
    }
    share = strtoul(argv[1], NULL, 10) / PARCEL_BLOCKS / threads;
    for (size_t i = 0; i < threads; i++) {
        pthread_t thread;
        if (pthread_create(&thread, NULL, receive, NULL) != 0)
            return 1;
        send_share();
        pthread_join(thread, NULL);
    }
    return 0;
}
