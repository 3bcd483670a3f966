/* The functions and loops of a C file, found from its brackets and keywords. Macros are not
 * expanded, and any bytes at all give some outline. */
#ifndef HEAPLAB_TOOLS_PROFILE_OUTLINE_H
#define HEAPLAB_TOOLS_PROFILE_OUTLINE_H

#include "sys/text.h"

typedef struct {
    uint32_t first, last; /* lines, from 1 */
    size_t statements;    /* of a function */
    bool has_loop;        /* likewise */
} Stretch;

typedef struct {
    Stretch *functions, *loops; /* each in the order of their first lines */
    size_t function_count, loop_count;
} Outline;

Outline outline_read(const char *source, size_t size);

/* The first line of the innermost loop that holds this line; 0 if none does. */
uint32_t outline_loop_at(const Outline *outline, uint32_t line);

/* Is the line in a function as short as `get_size`, whose work belongs to its caller? */
bool outline_is_accessor(const Outline *outline, uint32_t line);

/* That line of the source without its indent, cut to fit a report; a new string. */
char *outline_code_at(const char *source, uint32_t line);

#endif
