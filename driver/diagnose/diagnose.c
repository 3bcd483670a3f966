#include "diagnose/diagnose.h"

#include <stdlib.h>

#include "base/quote.h"

const char *error_name(ErrorKind kind) {
    static const char *const names[] = {"none",       "misaligned",    "outside-heap",
                                        "overlap",    "corrupted",     "realloc-lost-data",
                                        "not-zeroed", "out-of-memory", "init-failed",
                                        "checkheap",  "crash",         "timeout",
                                        "exit",       "build",         "rule"};
    return names[kind];
}

Failure diagnose(Doctor *doctor, const Trace *trace, const Outcome *outcome) {
    (void)doctor;
    Failure failure = failure_of_run((ErrorKind)outcome->fault.kind,
                                     error_name((ErrorKind)outcome->fault.kind), NULL);
    if (outcome->fault.at.op < trace->op_count)
        failure.line = trace->ops[outcome->fault.at.op].line;
    return failure;
}

void doctor_free(Doctor *doctor) {
    allocator_close(&doctor->debug);
    free(doctor->working_mode);
}

Failure failure_of_run(ErrorKind kind, const char *summary, const char *details) {
    Text line = {0}, message = {0};
    quote_plain(&line, summary);
    text_add(&message, "%s\n", text_string(&line));
    if (details != NULL)
        quote_lines(&message, "  | ", details);
    return (Failure){.kind = kind, .summary = text_take(&line), .message = text_take(&message)};
}

void failure_free(Failure *failure) {
    free(failure->summary);
    free(failure->message);
    free(failure->prints);
    *failure = (Failure){0};
}
