#ifndef HEAPLAB_RUNNER_OBSERVED_ADDRESS_H
#define HEAPLAB_RUNNER_OBSERVED_ADDRESS_H

#include <stdint.h>

#ifdef __APPLE__
#include <mach-o/dyld.h>
#define LOAD_OFFSET ((uintptr_t)_dyld_get_image_vmaddr_slide(0))
#else
#define LOAD_OFFSET 0
#endif

/* An address in the program's file, within the call that returns to this place. */
static inline uintptr_t runner_file_address(const void *return_address) {
    return (uintptr_t)return_address - 1 - LOAD_OFFSET;
}

#endif
