#include "diagnose/messages.h"

#include <stdlib.h>
#include <string.h>

#include "sys/files.h"
#include "sys/pattern.h"

bool message_next(const char **log, CompilerMessage *message) {
    while (**log != '\0') {
        const size_t length = strcspn(*log, "\n");
        const char *const line = string_format("%.*s", (int)length, *log);
        *log += length + ((*log)[length] == '\n');
        PatternMatch whole, tail;
        /* The code that a message quotes is indented. */
        if (*line == ' ' ||
            !pattern_find("^([^:]+):([0-9]+):[0-9]+: (error|warning|note): (.*)$", line, &whole))
            continue;
        const bool has_option = pattern_find("^(.*) \\[-W([^]]*)]$", whole.groups[4], &tail);
        *message =
            (CompilerMessage){.kind = string_is(whole.groups[3], "error")     ? MESSAGE_ERROR
                                      : string_is(whole.groups[3], "warning") ? MESSAGE_WARNING
                                                                              : MESSAGE_NOTE,
                              .file = whole.groups[1],
                              .line = (uint32_t)strtoul(whole.groups[2], NULL, 10),
                              .words = has_option ? tail.groups[1] : whole.groups[4],
                              .option = has_option ? tail.groups[2] : ""};
        return true;
    }
    return false;
}

bool message_is_in(const CompilerMessage *message, const char *source) {
    return source != NULL &&
           (string_is(message->file, source) || path_is_same(message->file, source));
}

bool message_is_of_return(const CompilerMessage *message) {
    return message->kind == MESSAGE_WARNING && string_is(message->option, "return-type");
}

/* The options are -Wuninitialized, gcc's -Wmaybe- and clang's -Wsometimes-uninitialized. */
bool message_is_of_unset(const CompilerMessage *message) {
    return message->kind == MESSAGE_WARNING && string_ends(message->option, "uninitialized");
}

bool message_is_of_slip(const CompilerMessage *message) {
    static const char *const options[] = {
        "array-bounds",           "parentheses",       "empty-body",          "unused-value",
        "misleading-indentation", "int-conversion",    "sizeof-pointer",      "shift-count",
        "tautological",           "return-local-addr", "return-stack-address"};
    bool is_slip = false;
    for (size_t i = 0; i < COUNT_OF(options); i++)
        is_slip |= string_starts(message->option, options[i]);
    return is_slip;
}
