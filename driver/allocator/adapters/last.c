#include "allocator/adapters/adapter.h"

char heaplab_last_data = 1;
char heaplab_last_zero = 0;
__attribute__((common)) char heaplab_last_common;
