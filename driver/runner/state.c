#include "runner/state.h"

#include <sys/mman.h>

#ifndef MAP_NORESERVE
#define MAP_NORESERVE 0
#endif

Runner runner;

void *runner_map(size_t size) {
    void *const pages =
        mmap(NULL, size + 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON | MAP_NORESERVE, -1, 0);
    return pages != MAP_FAILED ? pages : NULL;
}
