#include "score/failure.h"

#include <inttypes.h>

#include "sys/quote.h"

const char *error_name(ErrorKind kind) {
    static const char *const names[] = {
        [ERROR_NONE] = "none",
        [ERROR_MISALIGNED] = "misaligned",
        [ERROR_OUTSIDE_HEAP] = "outside-heap",
        [ERROR_OVERLAP] = "overlap",
        [ERROR_CORRUPTED] = "corrupted",
        [ERROR_REALLOC_LOST_DATA] = "realloc-lost-data",
        [ERROR_NOT_ZEROED] = "not-zeroed",
        [ERROR_OUT_OF_MEMORY] = "out-of-memory",
        [ERROR_INIT_FAILED] = "init-failed",
        [ERROR_CHECKHEAP] = "checkheap",
        [ERROR_CRASH] = "crash",
        [ERROR_TIMEOUT] = "timeout",
        [ERROR_EXIT] = "exit",
        [ERROR_BUILD] = "build",
        [ERROR_RULE] = "rule",
        [ERROR_GRADER] = "grader",
        [ERROR_FRESH_HEAP] = "fresh-heap",
        [ERROR_HEAP_VARIES] = "heap-varies",
        [ERROR_REALLOC_ZERO] = "realloc-zero",
    };
    return names[kind];
}

Failure failure_new(ErrorKind kind, const char *summary, const char *details) {
    Text line = {0}, message = {0};
    quote_plain(&line, summary);
    text_add(&message, "%s\n", text_string(&line));
    if (details != NULL)
        quote_lines(&message, "  | ", details);
    return (Failure){.kind = kind, .summary = text_take(&line), .message = text_take(&message)};
}

Failure failure_at(ErrorKind kind, const Trace *trace, uint32_t line, const char *what) {
    char *const summary = line > 0 ? string_format("%s:%" PRIu32 ": %s", trace->path, line, what)
                                   : string_format("%s: %s", trace->path, what);
    Failure failure = failure_new(kind, summary, NULL);
    failure.line = line;
    return failure;
}

void failure_add(Failure *failure, const char *lines) {
    failure->message = string_format("%s%s", failure->message, lines);
}
