/* A result as bytes: how it leaves the worker that made it, and how it waits for the next run. */
#ifndef HEAPLAB_GRADE_SAVED_H
#define HEAPLAB_GRADE_SAVED_H

#include "grade/inspection.h"
#include "lab/lab.h"

/* `key` stands for all that the result depends on. */
void saved_write(Text *out, const Result *result, const Inspection *inspection, uint64_t key);

/* Takes any bytes. Returns false unless they are whole and have this key.
 * The result is not scored yet. */
bool saved_parse(Result *result, Inspection *inspection, const Lab *lab, uint64_t key,
                 const Text *bytes);
bool saved_read(Result *result, Inspection *inspection, const Lab *lab, uint64_t key,
                const char *path);

#endif
