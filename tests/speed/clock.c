/* A clock to preload into the driver and its runners, on which every measurement is exact.
 *
 * It moves only when it is read, when usleep stands for work, and when sched_yield stands for a
 * millisecond in which another program has the processor. */
#include <sched.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { READING = 5000, TIME_SLICE = 1000000, SECOND = 1000000000 };

/* In nanoseconds. A second ends during the first replays. */
static uint64_t running = SECOND - TIME_SLICE, waiting;

static bool is_uneven;

/* With CLOCK_IS_UNEVEN, the driver's probes of the core vary, and its runners' replays do not. */
__attribute__((constructor)) static void start(void) {
    is_uneven = getenv("CLOCK_IS_UNEVEN") != NULL;
    unsetenv("CLOCK_IS_UNEVEN");
}

int clock_gettime(clockid_t clock_id, struct timespec *tp) {
    static unsigned readings;
    running += is_uneven && ++readings % 3 != 0 ? 2 * READING : READING;
    const uint64_t now = running + (clock_id == CLOCK_THREAD_CPUTIME_ID ? 0 : waiting);
    *tp = (struct timespec){(time_t)(now / SECOND), (long)(now % SECOND)};
    return 0;
}

int usleep(useconds_t useconds) {
    running += (uint64_t)useconds * 1000;
    return 0;
}

int sched_yield(void) {
    waiting += TIME_SLICE;
    return 0;
}
