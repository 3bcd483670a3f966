#include "runner/variables.h"

DEFINE_MARKS(heaplab_last_marks)
