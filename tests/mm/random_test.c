/* Seeded random requests against the model, on a roomy heap and on ones that refuse to grow. */
#include "tests/mm/model.h"

#include "tests/check.h"

static size_t sbrk_calls, first_refusal, last_refusal;

/* mm.c is compiled into this program, with its mem_sbrk going through here. */
static void *faulty_sbrk(intptr_t increment) {
    sbrk_calls++;
    if (sbrk_calls >= first_refusal && sbrk_calls <= last_refusal)
        return (void *)-1;
    return mem_sbrk(increment);
}

#define DEBUG
#define mem_sbrk faulty_sbrk
#include "mm.c" /* NOLINT(bugprone-suspicious-include) */

enum { MAX_STEPS = 1500 };

static void run_seed(uint64_t seed, size_t steps) {
    static uint8_t bytes[MAX_STEPS * STEP_BYTES];
    for (size_t n = 0; n < steps * STEP_BYTES; n++) {
        seed = seed * 6364136223846793005U + 1442695040888963407U;
        bytes[n] = (uint8_t)(seed >> 56);
    }
    sbrk_calls = 0;
    model_run(bytes, steps * STEP_BYTES);
}

static void random_requests_match_the_model(void) {
    for (uint64_t seed = 1; seed <= 12; seed++)
        run_seed(seed, MAX_STEPS);
    CHECK(model.runs_seen > 0);
}

/* Refuses `refusals` calls from the Nth on, for every N. */
static void refuse_each_call(uint64_t seed, size_t refusals) {
    enum { STEPS = 120 };
    last_refusal = 0;
    run_seed(seed, STEPS);
    const size_t calls = sbrk_calls;
    model.may_fail = true;
    model.failures = model.runs_seen = 0;
    for (first_refusal = 1; first_refusal <= calls; first_refusal++) {
        last_refusal = first_refusal + refusals - 1;
        run_seed(seed, STEPS);
    }
    CHECK(calls > 30 && model.failures > calls / 4 && model.runs_seen > 0);
}

static void any_one_sbrk_may_fail(void) {
    refuse_each_call(1, 1);
    refuse_each_call(2, 2);
}

static void the_heap_may_end_at_any_sbrk(void) {
    refuse_each_call(3, SIZE_MAX / 2);
}

int main(void) {
    mem_init();
    RUN(random_requests_match_the_model);
    RUN(any_one_sbrk_may_fail);
    RUN(the_heap_may_end_at_any_sbrk);
    return 0;
}
