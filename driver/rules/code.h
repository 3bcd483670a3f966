/* The code rules, read from an allocator's compiled objects: how much writable data it has, and
 * what it calls. */
#ifndef HEAPLAB_RULES_CODE_H
#define HEAPLAB_RULES_CODE_H

#include "rules/rules.h"

/* Adds a sentence to `breaches` for each rule that the objects, taken together, break. Returns
 * false if they are in a format that cannot be read here. `objects` are the files' bytes. */
bool code_check(const Rules *rules, const Text *objects, size_t count, Strings *breaches);

/* The same, for files. */
bool code_check_files(const Rules *rules, const Strings *paths, Strings *breaches);

/* For objects with a breach: a line of a rules file under which it costs nothing. A new string. */
char *code_setting(const Rules *rules, const Strings *paths);

/* Do they keep to what holds under any rules, since the isolation rests on it? */
bool code_can_be_confined(const Strings *paths);

/* The same for a build with trial edits, which is never scored, and may call their hooks. */
bool code_can_be_tried(const Strings *paths);

#endif
