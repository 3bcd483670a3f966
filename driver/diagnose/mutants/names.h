/* Which names a writer is likely to have mixed up. */
#ifndef HEAPLAB_DIAGNOSE_MUTANTS_NAMES_H
#define HEAPLAB_DIAGNOSE_MUTANTS_NAMES_H

#include "source/source.h"

/* Do the names differ only by a pair such as next and prev, or header and footer? */
bool names_are_opposite(const char *one, const char *other);

/* Can the code at token `at` call or use this routine? */
bool names_can_use(const Source *source, size_t routine, size_t at);

/* Adds the names that could stand in place of the macro, function or field at token `at`, the
 * likeliest first. */
void names_add_siblings(const Source *source, size_t at, Strings *names);

/* The variable that this token names, or NO_INDEX. */
size_t names_variable_at(const Source *source, size_t at);

/* Adds up to `limit` variables, pointers or not, that code at token `at` can see, nearest
 * first; and any further parameters. */
void names_add_variables(const Source *source, size_t at, bool pointers, size_t limit,
                         Strings *names);

/* If this token starts a call of one of the file's own macros or functions: the token after it.
 * Else 0. */
size_t names_call_end(const Source *source, size_t at);

/* Does the range name a large constant, such as the size of a chunk, or `focus` spell one out?
 * Almost any value of that is sound, so a change to it only moves a bug. */
bool names_use_tuning(const Source *source, TokenRange range, TokenRange focus);

/* What the file applies to the argument of `callee` at least as often as it passes a bare name, as
 * HDRP in GET_SIZE(HDRP(bp)); or NULL. */
const char *names_usual_wrapper(const Source *source, const char *callee);

#endif
