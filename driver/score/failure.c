#include "score/failure.h"

#include <inttypes.h>

#include "sys/quote.h"

const char *failure_name(FailureKind kind) {
    static const char *const names[] = {
        [FAILURE_NONE] = "none",
        [FAILURE_MISALIGNED] = "misaligned",
        [FAILURE_OUTSIDE_HEAP] = "outside-heap",
        [FAILURE_OVERLAP] = "overlap",
        [FAILURE_CORRUPTED] = "corrupted",
        [FAILURE_REALLOC_LOST_DATA] = "realloc-lost-data",
        [FAILURE_NOT_ZEROED] = "not-zeroed",
        [FAILURE_OUT_OF_MEMORY] = "out-of-memory",
        [FAILURE_INIT_FAILED] = "init-failed",
        [FAILURE_CHECKHEAP] = "checkheap",
        [FAILURE_CRASH] = "crash",
        [FAILURE_TIMEOUT] = "timeout",
        [FAILURE_EXIT] = "exit",
        [FAILURE_BUILD] = "build",
        [FAILURE_RULE] = "rule",
        [FAILURE_GRADER] = "grader",
        [FAILURE_SKIPPED] = "skipped",
        [FAILURE_FRESH_HEAP] = "fresh-heap",
        [FAILURE_HEAP_VARIES] = "heap-varies",
        [FAILURE_REALLOC_ZERO] = "realloc-zero",
        [FAILURE_UNDEFINED] = "undefined-behaviour",
    };
    return names[kind];
}

Failure failure_new(FailureKind kind, const char *summary, const char *details) {
    Text line = {0}, message = {0};
    quote_plain(&line, summary);
    text_add(&message, "%s\n", text_string(&line));
    if (details != NULL)
        quote_lines(&message, "  | ", details);
    return (Failure){.kind = kind, .summary = text_take(&line), .message = text_take(&message)};
}

Failure failure_at(FailureKind kind, const Trace *trace, uint32_t line, const char *what) {
    char *const summary = line > 0 ? string_format("%s:%" PRIu32 ": %s", trace->path, line, what)
                                   : string_format("%s: %s", trace->path, what);
    Failure failure = failure_new(kind, summary, NULL);
    failure.line = line;
    return failure;
}

void failure_add(Failure *failure, const char *lines) {
    failure->message = string_format("%s%s", failure->message, lines);
}
