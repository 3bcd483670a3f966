#include "score/failure.h"

#include <stdlib.h>

#include "sys/quote.h"

const char *error_name(ErrorKind kind) {
    static const char *const names[] = {"none",        "misaligned",    "outside-heap",
                                        "overlap",     "corrupted",     "realloc-lost-data",
                                        "not-zeroed",  "out-of-memory", "init-failed",
                                        "checkheap",   "crash",         "timeout",
                                        "exit",        "build",         "rule",
                                        "grader",      "fresh-heap",    "heap-varies",
                                        "realloc-zero"};
    return names[kind];
}

Failure failure_of_run(ErrorKind kind, const char *summary, const char *details) {
    Text line = {0}, message = {0};
    quote_plain(&line, summary);
    text_add(&message, "%s\n", text_string(&line));
    if (details != NULL)
        quote_lines(&message, "  | ", details);
    return (Failure){.kind = kind, .summary = text_take(&line), .message = text_take(&message)};
}
