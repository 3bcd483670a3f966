/* For files from MIT 6.172 whose own allocator_interface.h was not handed in. */
#include <assert.h>
#include <stdlib.h>

int my_init(void);
void *my_malloc(size_t size);
void *my_realloc(void *ptr, size_t size);
void my_free(void *ptr);
int my_check(void);
void my_reset_brk(void);
void *my_heap_lo(void);
void *my_heap_hi(void);
