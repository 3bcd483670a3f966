/* What a harmless build calls in place of the functions that it may not: allocator/harmless.h. */
#include <stdio.h>

long heaplab_inert(void);
FILE *heaplab_inert_stream(void);

long heaplab_inert(void) {
    return 0;
}

/* For fopen and the like, whose callers may give up on NULL. Nothing can be written to it. */
FILE *heaplab_inert_stream(void) {
    return stdin;
}
