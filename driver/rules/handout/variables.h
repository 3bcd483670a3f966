/* A Makefile's variables, and their expansion. Of make's functions it knows those that
 * handouts use: wildcard, patsubst and filter-out. Any other, such as shell, is empty and unsure.
 */
#ifndef HEAPLAB_RULES_HANDOUT_VARIABLES_H
#define HEAPLAB_RULES_HANDOUT_VARIABLES_H

#include "sys/text.h"

typedef struct {
    char *name, *value;
    bool is_expanded; /* it was set with := */
} MakeVariable;

/* Starts as {0}, with `folder` set. A later variable hides an earlier one of its name. */
typedef struct {
    const char *folder; /* for $(wildcard ...) */
    MakeVariable *items;
    size_t count;
    size_t work;    /* done so far; at a limit, everything expands to nothing */
    bool is_unsure; /* set when an expansion meets what cannot be worked out here */
} MakeVariables;

/* `sign` is the character before the `=`: one of `:`, `+`, `?` and `!`, or else `=`. */
void variables_set(MakeVariables *variables, const char *name, char sign, const char *value);
void variables_doubt(MakeVariables *variables, const char *name); /* makes each use of it unsure */
bool variables_have(const MakeVariables *variables, const char *name);
bool variables_are_spent(const MakeVariables *variables);

char *variables_expand(MakeVariables *variables, const char *text);

/* The first of `characters` in `text` that is outside all $(...), or else the text's end. */
const char *find_unnested(const char *text, const char *characters);

/* Does `word` fit a pattern with a % in it? Then `*stem` is what that stands for. */
bool pattern_fits(const char *pattern, const char *word, char **stem);

#endif
