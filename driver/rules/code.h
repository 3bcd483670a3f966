/* The code rules, read from an allocator's compiled objects: how much writable data it has, and
 * what it calls. */
#ifndef HEAPLAB_RULES_CODE_H
#define HEAPLAB_RULES_CODE_H

#include "rules/rules.h"

/* Adds a sentence to `breaches` for each rule that the objects, taken together, break. Returns
 * false if they are in a format that cannot be read here. */
bool code_check_files(const Rules *rules, const Strings *paths, Strings *breaches);

/* The same, for one object in memory. */
bool code_check_bytes(const Rules *rules, const void *bytes, size_t size, Strings *breaches);

/* For objects with a breach: a line of a rules file under which it costs nothing. */
char *code_setting(const Rules *rules, const Strings *paths);

/* Do they keep to what holds under any rules, since the isolation rests on it? A mutant is never
 * scored, and may call the hooks that switch its edits on. */
bool code_can_be_confined(const Strings *paths, bool is_mutant);

#endif
