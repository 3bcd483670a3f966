/* The macros of a handout's headers, as the C preprocessor expands them. */
#ifndef HEAPLAB_RULES_HANDOUT_MACROS_H
#define HEAPLAB_RULES_HANDOUT_MACROS_H

#include "sys/text.h"

/* Starts as {0}. The three lists go together. */
typedef struct {
    Strings names, values, files;
} Macros;

/* Adds those macros of a C file that say something of a course, and are not there yet. `flags` go
 * to the preprocessor. */
bool macros_read(Macros *macros, const char *path, const Strings *flags, Error *error);

/* Its expansion, and the name of the file that has it; NULL if none does. */
const char *macros_value(const Macros *macros, const char *name);
const char *macros_file(const Macros *macros, const char *name);

#endif
