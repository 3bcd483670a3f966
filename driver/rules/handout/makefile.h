/* What a Makefile would compile, and how. It is only read, never run. */
#ifndef HEAPLAB_RULES_HANDOUT_MAKEFILE_H
#define HEAPLAB_RULES_HANDOUT_MAKEFILE_H

#include <stdio.h>

#include "rules/handout/variables.h"

/* One line of a rule, for one of its targets. */
typedef struct {
    char *target; /* it may be a pattern */
    Strings needs;
    Strings recipe; /* not expanded */
    char *variable; /* for `target: VARIABLE = value`, with these two; else NULL */
    char sign, *value;
} MakeRule;

typedef struct {
    MakeVariables variables;
    MakeRule *rules;
    size_t rule_count;
} Makefile;

/* `folder` is where it would run, and must outlive it. Free it after an error too. */
bool makefile_read(Makefile *makefile, FILE *file, const char *path, const char *folder,
                   Error *error);

/* A C file that is compiled on the way to a program. */
typedef struct {
    char *source, *program;
    Strings command;
    bool is_unsure; /* a part of the command could not be worked out */
} Unit;

typedef struct {
    Unit *items;
    size_t count;
} Units;

/* Those of the default goal come first, and then those of every other target. */
void units_add_all(Units *units, Makefile *makefile);

/* Adds the one that `make NAME.o` would compile, for a file NAME.c. */
void units_add_file(Units *units, Makefile *makefile, const char *source);

#endif
