/* A libFuzzer target: any string of bytes is a sequence of requests, checked against the model. */
#include "tests/mm/model.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static bool ready;
    if (!ready)
        mem_init();
    ready = true;
    model_run(data, size);
    return 0;
}
