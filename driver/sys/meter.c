#include "sys/meter.h"

#include <math.h>
#include <time.h>

#include "sys/clock.h"
#include "sys/os/usage.h"

static const double backstop_share = 0.02;

/* A longer gap between readings means that the driver was stopped or swapped out. */
static const double longest_gap = 0.25;

static double children_seconds;
static double own_allowance, own_deadline = INFINITY, wall_deadline = INFINITY;

Meter meter_start(pid_t process, bool is_group) {
    return (Meter){process, is_group, clock_seconds(), 0};
}

static double take_reading(Meter *meter, bool may_sleep) {
    const Usage usage =
        meter->is_group ? usage_of_group(meter->process) : usage_of_process(meter->process);
    const double now = clock_seconds(), gap = fmin(now - meter->wall, longest_gap);
    const double worked = usage.is_known ? fmax(usage.seconds - meter->processor, 0) : 0;
    const double share = may_sleep ? 0 : usage.is_asleep || !usage.is_known ? 1 : backstop_share;
    const double own = fmax(worked, share * gap);
    meter->wall = now;
    meter->processor = usage.is_known ? usage.seconds : meter->processor;
    children_seconds += own;
    return own;
}

double meter_read(Meter *meter) {
    return take_reading(meter, false);
}

void meter_read_processor(Meter *meter) {
    take_reading(meter, true);
}

void meter_finish(Meter *meter, double processor_seconds) {
    children_seconds += fmax(processor_seconds - meter->processor, 0);
    meter->processor = processor_seconds;
}

double meter_seconds(void) {
    struct timespec used = {0};
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used);
    return (double)used.tv_sec + (double)used.tv_nsec / 1e9 + children_seconds;
}

void meter_allow(double own_seconds, double wall_seconds) {
    own_allowance = own_seconds;
    own_deadline = own_seconds > 0 ? meter_seconds() + own_seconds : INFINITY;
    wall_deadline = wall_seconds > 0 ? clock_seconds() + wall_seconds : INFINITY;
}

double meter_time_left(void) {
    return fmin(own_deadline - meter_seconds(), wall_deadline - clock_seconds());
}

bool meter_was_starved(void) {
    return clock_seconds() >= wall_deadline && own_deadline - meter_seconds() > own_allowance / 4;
}
