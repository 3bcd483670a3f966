#include "runner/variables.h"

DEFINE_MARKS(heaplab_first_marks)
