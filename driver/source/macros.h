/* The part of the outline that is about macros and constants. */
#ifndef HEAPLAB_SOURCE_MACROS_H
#define HEAPLAB_SOURCE_MACROS_H

#include "source/outline.h"

void source_add_macros(Source *source);

/* Where a macro can be edited depends on how it is used, so the functions are read first. */
void source_add_macro_sites(Source *source);

/* If a constant starts at this token, as a number, a macro or a sizeof: the token after it. Else 0.
 */
size_t source_constant_end(const Source *source, size_t at);

/* Marks, by routine, the macros that these tokens use, directly or through others. */
void source_mark_macros(const Source *source, TokenRange range, bool *is_used);

bool source_is_parameter(const Source *source, const Routine *macro, const Token *token);

#endif
