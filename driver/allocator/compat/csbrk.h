/* For files from UT Austin CS429 whose own csbrk.h was not handed in. */
#include <stdint.h>
#include <stdlib.h>

#define PAGESIZE 4096

void *csbrk(intptr_t increment);
