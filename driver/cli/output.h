/* The one rule for what -o may replace. */
#ifndef HEAPLAB_CLI_OUTPUT_H
#define HEAPLAB_CLI_OUTPUT_H

#include "sys/text.h"

typedef enum { OUTPUT_TRACE, OUTPUT_PAGE, OUTPUT_PICTURE, OUTPUT_CODE, OUTPUT_GRADES } OutputKind;

/* Ends the program if writing to `path` would replace something of another kind, or one of
 * `inputs`, which may be NULL. Each subcommand calls it before it starts its work. */
void output_claim(const char *path, OutputKind kind, const Strings *inputs);

#endif
