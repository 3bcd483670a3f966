/* Runs a program under the recorder, and writes its trace. */
#ifndef HEAPLAB_TOOLS_PROGRAM_RECORDER_H
#define HEAPLAB_TOOLS_PROGRAM_RECORDER_H

#include "tools/program/program.h"

typedef struct {
    const char *path;
    bool children; /* each other process and program that makes a request gets a file beside it */
    bool callocs;  /* they are told from mallocs */
} RecordOptions;

/* Returns once the program has ended: true if every trace was written, else after saying what
 * went wrong. */
bool record_program(Program *program, RecordOptions options);

#endif
