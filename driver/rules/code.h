/* The code rules, read from an allocator's compiled objects: how much writable data it has, and
 * what it calls. */
#ifndef HEAPLAB_RULES_CODE_H
#define HEAPLAB_RULES_CODE_H

#include "rules/rules.h"

typedef struct {
    bool is_readable; /* the objects are in a format that can be read here */
    Strings hazards;  /* a sentence for each thing that would get around the isolation */
    uint64_t global_bytes;
    Strings globals;   /* as "name (size)", the largest first */
    Strings forbidden; /* the symbols that it uses against the rules */
    Strings uncounted; /* other symbols, of functions that could touch the heap unseen */
} CodeFacts;

/* Of several objects taken together, or of one in memory. */
CodeFacts code_read_files(const Rules *rules, const Strings *paths);
CodeFacts code_read_bytes(const Rules *rules, const void *bytes, size_t size);

/* Adds a sentence to `breaches` if the globals are over the limit. */
void code_check_globals(const Rules *rules, const CodeFacts *facts, Strings *breaches);

/* The function as the source calls it: libc turns fopen into fopen64, printf into __printf_chk. */
char *code_source_name(const char *symbol);

/* Do they keep to what holds under any rules, since the isolation rests on it? A mutant is never
 * scored, and may call the hooks that switch its edits on. */
bool code_can_be_confined(const Strings *paths, bool is_mutant);

#endif
