/* Reads a rules file: lines of `key = value`, on top of the default rules or of its `base`. */
#ifndef HEAPLAB_RULES_READER_H
#define HEAPLAB_RULES_READER_H

#include <stdio.h>

#include "rules/rules.h"

/* `name` is a built-in name or a file. */
bool rules_read(Rules *rules, const char *name, Error *error);
bool rules_read_stream(Rules *rules, FILE *file, const char *path, Error *error);

bool rules_are_built_in(const char *name);

/* Are they a course's own? The other built-in ones score as the textbook's drivers do, and those
 * know no code rules. */
bool rules_are_for_grading(const char *name);

/* The rules of the checkpoint before these: NAME-checkpoint, or FILE-checkpoint.rules beside
 * FILE.rules. NULL if there are none. */
char *rules_checkpoint_of(const char *name);

/* A range in Kops makes no sense beside a reference, nor a fraction without one. Ask once a handout
 * has had its say. */
bool rules_check_units(const Rules *rules, Error *error);

#endif
