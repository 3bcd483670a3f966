/* For systems such as macOS, which have no header of this name. */
#include <stdlib.h>
