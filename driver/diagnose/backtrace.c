/* Shows a backtrace, with the lines of the allocator's source. */
#include <stdlib.h>
#include <string.h>

#include "diagnose/case.h"
#include "source/file.h"
#include "source/symbols.h"
#include "sys/files.h"
#include "sys/home.h"
#include "sys/quote.h"

enum { SHOWN_FRAMES = 10, CODE_WIDTH = 76 };

static void add_code(Text *out, const char *path, unsigned long number) {
    Text source = {0};
    if (path != NULL && path_is_file(path))
        source_read(path, &source, &(Error){0});
    const char *line = text_string(&source);
    for (; number > 1 && line != NULL; number--)
        line = strchr(line, '\n') != NULL ? strchr(line, '\n') + 1 : NULL;
    line = line != NULL && number == 1 ? line + strspn(line, " \t") : "";
    const size_t length = strcspn(line, "\r\n");
    char *const code = string_format("%.*s", length < CODE_WIDTH ? (int)length : CODE_WIDTH, line);
    quote_lines(out, "                    ", code);
}

/* False once the list should end. */
static bool add_frame_line(Case *c, const char *label, SourceLine at, Strings *seen) {
    Text *const out = &c->facts;
    const char *const path = at.file;
    char *const place = string_format("%s at %s:%" PRIu32, at.function,
                                      path, at.line);
    const bool is_new = !strings_have(seen, place);
    if (is_new) {
        add_fact(out, seen->count == 0 ? label : "", "%s", place);
        if (!c->is_brief)
            add_code(out, path, at.line);
        strings_add(seen, place);
    } else {
        add_fact(out, "", "and so on: %s calls itself", at.function);
    }
    return is_new && seen->count < SHOWN_FRAMES;
}

bool add_backtrace(Case *c, const char *label, const Allocator *build, const Fault *fault) {
    const size_t count = (size_t)fault->frame_count;
    if (count == 0 || build->is_peer)
        return false;
    Origin *const origins = symbols_find(allocator_executable(build), fault->frames, count);
    if (origins == NULL) {
        add_fact(&c->facts, label, "unknown: source lines need addr2line (Debian: binutils)");
        return true;
    }
    Strings seen = {0};
    bool goes_on = true;
    for (size_t i = 0; i < count; i++)
        for (size_t n = 0; goes_on && n < origins[i].count; n++)
            goes_on = add_frame_line(c, label, origins[i].lines[n], &seen);
    return seen.count > 0;
}

void add_suspects(Text *out, const Failure *failure) {
    for (size_t i = 0; i < failure->suspect_count; i++) {
        const Suspect *const suspect = &failure->suspects[i];
        char label[32];
        snprintf(label, sizeof label, "Suspect %zu", i + 1);
        add_fact(out, label, "%s at %s:%" PRIu32, suspect->function, suspect->file, suspect->line);
        add_code(out, suspect->file, suspect->line);
        add_fact(out, "", "%s", suspect->why);
    }
}
