/* Files that people take for traces: what each is, and how to get a trace instead. */
#include "sys/files.h"
#include "sys/pattern.h"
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

/* By how a line of its log starts; NULL for none of these. */
static const char *tool_that_wrote(const Reader *reader) {
    static const struct {
        const char *tool, *pattern;
    } logs[] = {{"valgrind", "^(==[0-9]+==|--[0-9]+--|desc: )"},
                {"heaptrack", "^v [[:xdigit:]]"},
                /* [pid 12] 10:30:00 program->malloc(8) */
                {"ltrace", "^([[0-9][^ ]* ){0,3}([^ ]*->)?[[:alpha:]_][[:alnum:]_]+\\("}};
    Text line = {0};
    for (size_t i = 0; i < reader->word_count; i++)
        text_add(&line, "%.200s ", reader->words[i]);
    for (size_t i = 0; i < COUNT_OF(logs); i++)
        if (pattern_find(logs[i].pattern, text_string(&line), NULL))
            return logs[i].tool;
    return NULL;
}

bool refuse_log(Reader *reader) {
    const char *const tool = tool_that_wrote(reader);
    if (tool != NULL)
        lines_write_error(reader->lines, "this is a log of %s, not a trace; %s", tool,
                          record_advice);
    return tool != NULL;
}
