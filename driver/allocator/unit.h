/* Compiles one C file of an allocator.
 *
 * A graded or an observed build is made from the file's preprocessed text, which is the same for
 * all of them. So no #if can tell the build that is checked from the one that is counted. */
#ifndef HEAPLAB_ALLOCATOR_UNIT_H
#define HEAPLAB_ALLOCATOR_UNIT_H

#include "allocator/build_types.h"

/* Compiles a file of the source's folder, and adds it to the build's `units` and `objects`. */
bool unit_compile(Build *build, const char *name);
void unit_drop_last(Build *build);

/* The preprocessed text of one of the build's units; NULL if it cannot be had. */
const char *unit_text(const Build *build, const char *name);

/* An object that has each variable of the unit at its declared size and each call under its own
 * name, whatever the compiler: as a rule, that of the variant `as_written`. NULL if there is none.
 */
const char *unit_as_declared(const Build *build, const char *name);

#endif
