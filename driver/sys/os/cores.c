#define _GNU_SOURCE
#include "sys/os/cores.h"

#include <math.h>
#include <sched.h>
#include <stdlib.h>

#include "sys/clock.h"
#include "sys/order.h"
#include "sys/os/platform.h"

enum { SAMPLES = 24, STEPS = 1000, CANDIDATES = 8, FIRST_LOOKS = 8 };

/* A shared core takes over half as long again. */
static const double calm_margin = 1.2;

static double least_crowding = INFINITY, all_ticks, tick_count;

/* Aligned and apart, so that the loops sit the same way in every build. */
#define PROBE static __attribute__((noinline, aligned(64)))

PROBE void run_chain(void) {
    uint32_t value = 3;
    for (int i = 0; i < STEPS; i++) {
        value *= value;
        __asm__ volatile("" : "+r"(value));
        value *= value;
        __asm__ volatile("" : "+r"(value));
    }
}

PROBE void run_no_ops(void) {
    for (int i = 0; i < STEPS / 4; i++)
        __asm__ volatile(".rept 200\n\tnop\n\t.endr");
}

static double time_of(void (*run)(void)) {
    const double start = clock_seconds();
    run();
    return fmax(clock_seconds() - start, 1e-9);
}

Pace cores_pace(void) {
    double tick = INFINITY, no_ops[SAMPLES];
    for (size_t i = 0; i < SAMPLES; i++) {
        tick = fmin(tick, time_of(run_chain));
        no_ops[i] = time_of(run_no_ops);
    }
    qsort(no_ops, SAMPLES, sizeof *no_ops, ascending);
    least_crowding = fmin(least_crowding, no_ops[1] / tick);
    all_ticks += tick;
    tick_count++;
    return (Pace){tick, no_ops[SAMPLES * 3 / 4] / tick};
}

bool cores_was_calm(Pace pace) {
    return pace.crowding <= calm_margin * least_crowding;
}

double cores_usual_tick(void) {
    return all_ticks / tick_count;
}

#ifdef __linux__

static cpu_set_t allowed;
static bool is_pinned;

static int next_cpu(int cpu) {
    do
        cpu = (cpu + 1) % CPU_SETSIZE;
    while (!CPU_ISSET((size_t)cpu, &allowed));
    return cpu;
}

int cores_take(double patience, Pace *pace) {
    int cpu = platform_current_cpu();
    is_pinned = is_pinned || (cpu >= 0 && sched_getaffinity(0, sizeof allowed, &allowed) == 0);
    if (!is_pinned) {
        *pace = cores_pace();
        return -1;
    }
    /* At first there is nothing to compare with, so every look would seem calm. */
    const int blind_looks = isinf(least_crowding) ? FIRST_LOOKS : 0;
    const int candidates = CPU_COUNT(&allowed) < CANDIDATES ? CPU_COUNT(&allowed) : CANDIDATES;
    const double deadline = clock_seconds() + patience;
    for (int looks = 1;; looks++, cpu = next_cpu(cpu)) {
        platform_pin(0, cpu);
        *pace = cores_pace();
        if (looks > blind_looks && (cores_was_calm(*pace) || (looks > blind_looks + candidates &&
                                                              clock_seconds() >= deadline)))
            return cpu;
    }
}

void cores_leave(void) {
    if (is_pinned)
        sched_setaffinity(0, sizeof allowed, &allowed);
    is_pinned = false;
}

#else

int cores_take(double patience, Pace *pace) {
    (void)patience;
    *pace = cores_pace();
    return -1;
}

void cores_leave(void) {}

#endif
