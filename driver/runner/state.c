#include "runner/state.h"

#include <sys/mman.h>

#ifndef MAP_NORESERVE
#define MAP_NORESERVE 0
#endif

Runner runner;

void *runner_map(size_t size) {
    void *const pages =
        mmap(NULL, size + 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON | MAP_NORESERVE, -1, 0);
    if (pages == MAP_FAILED)
        return NULL;
    if (runner.map_count < MAPS_LISTED) {
        runner.maps[runner.map_count].start = pages;
        runner.maps[runner.map_count++].size = size;
    }
    return pages;
}
