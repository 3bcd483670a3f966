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

bool makefile_read(Makefile *makefile, const char *path, Error *error);

/* The same from an open file, which `path` only names. */
bool makefile_read_stream(Makefile *makefile, FILE *file, const char *path, Error *error);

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

/* Those of every target, in order, so those of the default goal come first. */
void units_add_all(Units *units, Makefile *makefile);

/* Adds the one that `make NAME.o` would compile, for a file NAME.c. */
void units_add_file(Units *units, Makefile *makefile, const char *source);

#endif
