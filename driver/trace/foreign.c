/* Files that people take for traces: what each is, and how to get a trace instead. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "sys/files.h"
#include "sys/quote.h"
#include "trace/dialects.h"

static const char record_advice[] =
    "`mdriver record -o out.rep -- COMMAND` makes a trace of a program";

bool refuse_packed(Reader *reader) {
    static const struct {
        const char *start, *format, *command;
    } formats[] = {{"\x1F\x8B", "gzip", "gunzip -c"},
                   {"\x28\xB5\x2F\xFD", "zstd", "zstd -dc"},
                   {"\xFD\x37\x7A\x58\x5A", "xz", "xz -dc"},
                   {"BZh", "bzip2", "bunzip2 -c"},
                   {"PK\x03\x04", "zip", "unzip -p"}};
    const char *const path = reader->builder.trace.path;
    size_t i = 0;
    while (i < COUNT_OF(formats) && !lines_start_with(reader->lines, formats[i].start))
        i++;
    if (i == COUNT_OF(formats))
        return false;
    Text word = {0};
    quote_shell(&word, string_is(path, "-") ? "FILE" : path);
    if (string_starts(path_name(path), "heaptrack."))
        lines_write_error(reader->lines,
                          "this is a log of heaptrack, packed with %s, not a trace; %s",
                          formats[i].format, record_advice);
    else
        lines_write_error(
            reader->lines,
            "this is a %s file, not a trace; unpack it on the way: %s %.300s | mdriver -",
            formats[i].format, formats[i].command, text_string(&word));
    return true;
}

/* ==12== or --12--, with a process's id. */
static bool is_valgrind_mark(const char *word) {
    const size_t digits = strlen(word) > 4 ? strspn(word + 2, "0123456789") : 0;
    return digits > 0 && strchr("=-", word[0]) != NULL && word[1] == word[0] &&
           strncmp(word, word + 2 + digits, 2) == 0;
}

/* malloc(8), or program->malloc(8) */
static bool is_call(const char *word) {
    const char *const arrow = strstr(word, "->"), *const name = arrow != NULL ? arrow + 2 : word;
    size_t length = 0;
    while (isalnum((unsigned char)name[length]) || name[length] == '_')
        length++;
    return length > 1 && name[length] == '(' && !isdigit((unsigned char)*name);
}

static const char *tool_that_wrote(const Reader *reader) {
    const char *const *const words = reader->words;
    if (is_valgrind_mark(words[0]) || string_is(words[0], "desc:"))
        return "valgrind";
    if (string_is(words[0], "v") && reader->word_count > 1 && isxdigit((unsigned char)*words[1]))
        return "heaptrack";
    /* Before the call there may be a process's id and a time. */
    for (size_t i = 0; i < reader->word_count && i < 4; i++) {
        if (is_call(words[i]))
            return "ltrace";
        if (!isdigit((unsigned char)*words[i]) && *words[i] != '[')
            break;
    }
    return NULL;
}

bool refuse_log(Reader *reader) {
    const char *const tool = tool_that_wrote(reader);
    if (tool != NULL)
        lines_write_error(reader->lines, "this is a log of %s, not a trace; %s", tool,
                          record_advice);
    return tool != NULL;
}
