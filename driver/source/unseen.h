/* Finds, in a preprocessed text, what would hide work from the count. */
#ifndef HEAPLAB_SOURCE_UNSEEN_H
#define HEAPLAB_SOURCE_UNSEEN_H

#include "sys/text.h"

/* Adds a sentence, with its line, for each thing that would hide loads and stores from the hooks of
 * an observed build. Assembly in a static function that nothing calls hides none. */
void unseen_list(const char *text, Strings *sentences);

#endif
