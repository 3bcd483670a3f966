/* Seeded random requests, through the fuzz target. */
#include <stdint.h>

#include "tests/check.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void random_requests_keep_their_data_and_the_checkers_content(void) {
    static uint8_t input[4000];
    uint64_t state = 1;
    for (int round = 0; round < 40; round++) {
        for (size_t i = 0; i < sizeof input; i++) {
            state = state * 6364136223846793005U + 1442695040888963407U;
            input[i] = (uint8_t)(state >> 56);
        }
        CHECK(LLVMFuzzerTestOneInput(input, sizeof input) == 0);
    }
}

int main(void) {
    RUN(random_requests_keep_their_data_and_the_checkers_content);
    return 0;
}
