/* A C file after the preprocessor, where no macro and no #if can hide anything. */
#ifndef HEAPLAB_SOURCE_PREPROCESSED_H
#define HEAPLAB_SOURCE_PREPROCESSED_H

#include "sys/text.h"

/* Is every line that starts with # a line marker or a pragma, and is no line continued? A macro can
 * leave such things behind, and clang would obey them. */
bool preprocessed_is_final(const char *text);

/* The text without the attributes and pragmas that optimize or inline a function or switch its
 * hooks off, and with calls of the hooks in place of __builtin_memcpy and its like. */
char *preprocessed_for_hooks(const char *text);

/* No hook is called for a struct that a call takes from the heap, or returns into it. In this text
 * such a value is copied first. It goes by tokens, so the text may not compile. */
char *preprocessed_with_copies(const char *text);

/* The text without what optimizes or inlines a function, and with each `static` of its author
 * marked as used, so that no compiler leaves one out. */
char *preprocessed_as_written(const char *text);

#endif
