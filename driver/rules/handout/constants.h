/* The macros in which a course keeps its settings. The compiler works out their values: it puts
 * them into an object file, which is only read, so nothing of the handout runs. */
#ifndef HEAPLAB_RULES_HANDOUT_CONSTANTS_H
#define HEAPLAB_RULES_HANDOUT_CONSTANTS_H

#include "sys/text.h"

typedef enum { CONSTANT_NUMBER, CONSTANT_STRINGS, CONSTANT_SWITCH } ConstantKind;

typedef struct {
    const char *name;
    ConstantKind kind;
    const char *file; /* the name of the first that defines it */
    const char *text; /* as the preprocessor expands it */
    bool has_value;   /* it is of its kind, and so has one of these two */
    double number;
    Strings strings;
} Constant;

/* Starts as {0}. */
typedef struct {
    Constant *items;
    size_t count;
} Constants;

/* Adds those that a C file defines, and that are not there yet. `flags` go to the preprocessor. */
bool constants_read(Constants *constants, const char *path, const Strings *flags, Error *error);

/* After that: gives them their values. */
void constants_evaluate(Constants *constants, bool m32);

/* NULL if no file defines it. */
const Constant *constant_named(const Constants *constants, const char *name);

#endif
