/* For files from UT Austin CS429 whose own csbrk.h was not handed in. */
#include <stdint.h>
#include <stdlib.h>

#define PAGESIZE 4096

typedef struct sbrk_block_struct {
    uint64_t sbrk_start, sbrk_end;
    struct sbrk_block_struct *next;
} sbrk_block;

void *csbrk(intptr_t increment);
int check_malloc_output(void *start, size_t size);
