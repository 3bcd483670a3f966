/* From code addresses to the functions and lines of the allocator's source. */
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/quote.h"
#include "diagnose/case.h"
#include "host/home.h"

enum { SHOWN_FRAMES = 10, SOURCE_SIZE_LIMIT = 16 << 20, CODE_WIDTH = 76 };

/* On macOS the debug information stays in the object files, where only atos looks for it. */
static char *find_symbolizer(void) {
    static const char *const tools[] = {"atos", "addr2line", "llvm-addr2line"};
    char *path = NULL;
    for (size_t i = 0; path == NULL && i < COUNT_OF(tools); i++)
        path = path_of_program(tools[i]);
    return path;
}

static char *next_line(char **rest) {
    char *const line = *rest, *const end = line + strcspn(line, "\n");
    *rest = end + (*end != '\0');
    *end = '\0';
    return line;
}

/* Rewrites each "function (in program) (file:line)" as addr2line would print it. */
static Text from_atos(char *rest) {
    Text frames = {0};
    while (rest != NULL && *rest != '\0') {
        const char *const line = next_line(&rest), *const program = strstr(line, " (in ");
        const char *const place = program != NULL ? strstr(program, ") (") : NULL;
        if (place == NULL || !string_ends(place, ")"))
            continue;
        const char *const file = place + strlen(") (");
        text_add(&frames, "%.*s\n%.*s\n", (int)strcspn(line, " "), line, (int)strlen(file) - 1,
                 file);
    }
    return frames;
}

/* For each frame, inlined ones too: a line with its function, and one with "file:line". */
static Text symbolize(const char *tool, const Allocator *build, const Fault *fault) {
    const bool is_atos = string_is(path_name(tool), "atos");
    Strings argv = {0};
    strings_add(&argv, tool);
    strings_add_words(&argv, is_atos ? "-i -fullPath -o" : "-f -i -e");
    strings_add(&argv, build->runner);
    for (size_t i = 0; i < fault->frame_count; i++)
        strings_addf(&argv, "0x%" PRIx64, fault->frames[i]);
    Finished finished = process_run((Launch){.argv = &argv, .limits.seconds = 10});
    strings_free(&argv);
    if (!is_atos)
        return finished.output;
    const Text frames = from_atos(finished.output.data);
    text_free(&finished.output);
    return frames;
}

static bool is_the_allocators(const char *file) {
    return *file != '?' && *file != '\0' && strstr(file, "driver/runner/") == NULL &&
           strstr(file, "driver/platform/") == NULL && !string_is(path_name(file), "memlib.c") &&
           strstr(file, "/usr/include/") == NULL && strstr(file, "sanitizer") == NULL;
}

/* `file` may be anything that a #line says, so only the source and its own helpers are opened. */
static char *path_to_quote(const char *source, const char *file) {
    if (source == NULL)
        return NULL;
    if (string_is(path_name(source), path_name(file)))
        return xstrdup(source);
    if (!string_is(path_name(source), "mm.c") ||
        !(string_ends(file, ".h") || string_ends(file, ".c")))
        return NULL;
    char *const folder = path_folder(source), *const path = path_join(folder, path_name(file));
    free(folder);
    return path;
}

static void add_code(Text *out, const char *path, unsigned long number) {
    Text source = {0};
    if (path != NULL && path_is_file(path))
        file_read(path, SOURCE_SIZE_LIMIT, &source, &(Error){0});
    const char *line = text_string(&source);
    for (; number > 1 && line != NULL; number--)
        line = strchr(line, '\n') != NULL ? strchr(line, '\n') + 1 : NULL;
    line = line != NULL && number == 1 ? line + strspn(line, " \t") : "";
    const size_t length = strcspn(line, "\r\n");
    char *const code = string_format("%.*s", length < CODE_WIDTH ? (int)length : CODE_WIDTH, line);
    quote_lines(out, "                    ", code);
    free(code);
    text_free(&source);
}

static size_t add_frames(Text *out, const char *label, const char *source, char *rest) {
    size_t shown = 0;
    Strings seen = {0};
    while (*rest != '\0' && shown < SHOWN_FRAMES) {
        const char *const function = next_line(&rest);
        if (strchr(function, ' ') != NULL) /* a warning of the tool's */
            continue;
        char *const file = next_line(&rest), *const colon = strrchr(file, ':');
        if (colon == NULL || !is_the_allocators(file) || colon[1] == '?')
            continue;
        if (strings_have(&seen, file)) {
            add_fact(out, "", "and so on: %s calls itself", function);
            break;
        }
        strings_add(&seen, file);
        *colon = '\0';
        const unsigned long number = strtoul(colon + 1, NULL, 10);
        char *const path = path_to_quote(source, file);
        add_fact(out, shown++ == 0 ? label : "", "%s at %s:%lu", function,
                 path != NULL ? path : path_for_user(file), number);
        add_code(out, path, number);
        free(path);
    }
    strings_free(&seen);
    return shown;
}

bool add_backtrace(Case *c, const char *label, const Allocator *build, const Fault *fault) {
    if (fault->frame_count == 0 || build->is_peer)
        return false;
    char *const tool = find_symbolizer();
    if (tool == NULL) {
        add_fact(&c->facts, label, "unknown: source lines need addr2line (Debian: binutils)");
        return true;
    }
    Text frames = symbolize(tool, build, fault);
    const bool any =
        frames.data != NULL && add_frames(&c->facts, label, build->source, frames.data) > 0;
    text_free(&frames);
    free(tool);
    return any;
}
