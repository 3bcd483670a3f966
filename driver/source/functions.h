/* Reads the part of the outline that is outside the directives. */
#ifndef HEAPLAB_SOURCE_FUNCTIONS_H
#define HEAPLAB_SOURCE_FUNCTIONS_H

#include "source/outline.h"

/* Adds the functions with their loops and sites, and all variables. */
void source_add_functions(Source *source);

#endif
