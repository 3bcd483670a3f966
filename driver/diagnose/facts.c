#include "diagnose/facts.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "source/source.h"
#include "sys/quote.h"

enum { LINE_WIDTH = 98, CODE_WIDTH = 76, PRINT_LINES = 6, LONGEST_FACT = 2048 };

void add_fact(Text *out, const char *label, const char *format, ...) {
    char words[LONGEST_FACT];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words, sizeof words, format, arguments);
    va_end(arguments);
    Text plain = {0};
    quote_plain(&plain, words);
    const char *rest = text_string(&plain);
    text_add(out, "  %s%-*s", label, FACT_MARGIN - 2 - (int)strlen(label),
             *label != '\0' ? ":" : "");
    while (strlen(rest) > LINE_WIDTH - FACT_MARGIN) {
        size_t cut = 0;
        bool quoted = false;
        for (size_t i = 0; i <= LINE_WIDTH - FACT_MARGIN; i++) {
            quoted ^= rest[i] == '`';
            cut = rest[i] == ' ' && !quoted ? i : cut;
        }
        if (cut == 0)
            break;
        text_add(out, "%.*s\n%*s", (int)cut, rest, FACT_MARGIN, "");
        rest += cut + 1;
    }
    text_add(out, "%s\n", rest);
}

void add_prints(Text *out, const char *label, const char *prints) {
    const char *start = prints + strlen(prints);
    for (size_t lines = 0; start > prints && (start[-1] != '\n' || lines++ < PRINT_LINES);)
        start--;
    if (*start == '\0')
        return;
    if (*label != '\0')
        add_fact(out, label, "(its last lines)");
    quote_lines(out, "                | ", start);
}

void add_code(Text *out, const char *path, uint32_t line) {
    quote_lines(out, "                    ", source_line_text(source_of(path), line, CODE_WIDTH));
}

void add_suspects(Text *out, const Failure *failure) {
    for (size_t i = 0; i < failure->suspect_count; i++) {
        const Suspect *const suspect = &failure->suspects[i];
        char label[32];
        snprintf(label, sizeof label, "Suspect %zu", i + 1);
        add_fact(out, label, "%s at %s:%" PRIu32 "%s", suspect->function, suspect->file,
                 suspect->line, suspect->is_sure ? "" : " (a guess)");
        add_code(out, suspect->file, suspect->line);
        add_fact(out, "", "%s", suspect->why);
    }
}
