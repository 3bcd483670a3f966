/* One run of the compiler for a build. Only build.c and unit.c need these. */
#ifndef HEAPLAB_ALLOCATOR_STEP_H
#define HEAPLAB_ALLOCATOR_STEP_H

#include "allocator/build_types.h"
#include "sys/cache.h"

void step_add_extra_flags(const Build *build, Strings *arguments);

/* Runs the compiler to make `product`, a new temporary file whose name ends in `name`. */
bool step_run(const Build *build, Strings *arguments, const char *name, Product *product);

/* Makes an object of `file`. `list` gets the names of the files that were read. */
bool step_compile(const Build *build, Strings *arguments, const char *file, const char *list,
                  Product *product);

/* Gives the product the compiler's words. Returns whether the run went well. */
bool step_finish(const Build *build, Finished finished, Product *product);

/* Adds the files of a dependency list to `reads`. For one of our files, `copy` is NULL. */
void step_add_reads(const char *list, const FolderCopy *copy, Strings *reads);

/* Hands a step's words and, if it went well, its product to the build. */
bool step_take(Build *build, bool ok, Product *product, Strings *products);

#endif
