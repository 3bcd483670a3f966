#include "allocator/adapters/adapter.h"

char heaplab_first_data = 1;
char heaplab_first_zero = 0;
__attribute__((common)) char heaplab_first_common;
