/* The values of C constants, as the preprocessor leaves them. */
#ifndef HEAPLAB_RULES_HANDOUT_CONSTANT_H
#define HEAPLAB_RULES_HANDOUT_CONSTANT_H

#include "sys/text.h"

/* Works out an arithmetic expression, in which a pointer and a long take `word_size` bytes.
 * False if it is none. */
bool constant_number(const char *text, unsigned word_size, double *number);

/* Adds the strings of a list such as `"a", "b" "c", NULL`. False if it holds anything else. */
bool constant_strings(const char *text, Strings *strings);

#endif
