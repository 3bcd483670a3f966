#include "source/symbols.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "sys/files.h"

enum { ADDRESSES_AT_ONCE = 1000 }; /* so that the answer fits in what process_run keeps */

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

static bool is_the_allocators(const char *file) {
    return *file != '?' && *file != '\0' && strstr(file, "driver/runner/") == NULL &&
           strstr(file, "driver/sys/os/") == NULL && !string_is(path_name(file), "memlib.c") &&
           strstr(file, "allocator/adapters/") == NULL && strstr(file, "/usr/include/") == NULL &&
           strstr(file, "sanitizer") == NULL;
}

/* `place` is "file:line". */
static void add_source_line(Origin *origin, const char *function, char *place) {
    char *const colon = strrchr(place, ':');
    if (colon == NULL || !is_the_allocators(place))
        return;
    origin->is_vague |= colon[1] == '?' || colon[1] == '0';
    if (colon[1] == '?')
        return;
    *colon = '\0';
    origin->lines = xgrow(origin->lines, origin->count, sizeof *origin->lines);
    origin->lines[origin->count++] =
        (SourceLine){string_format("%.*s", (int)strcspn(function, ". "), function), xstrdup(place),
                     (uint32_t)strtoul(colon + 1, NULL, 10)};
}

/* Each frame is "function (in program) (file:line)", and an empty line ends an address. */
static void parse_atos(char *rest, Origin *origins, size_t count) {
    const bool has_gaps = strstr(rest, "\n\n") != NULL;
    for (size_t at = 0; *rest != '\0' && at < count;) {
        char *const line = next_line(&rest), *const program = strstr(line, " (in ");
        char *const place = program != NULL ? strstr(program, ") (") : NULL;
        if (place != NULL && string_ends(place, ")")) {
            place[strlen(place) - 1] = '\0';
            add_source_line(&origins[at], line, place + strlen(") ("));
        }
        at += *line == '\0' || (!has_gaps && count > 1);
    }
}

/* An address is followed by two lines for each frame: its function, and "file:line". */
static void parse_addr2line(char *rest, Origin *origins, size_t count) {
    for (size_t seen = 0; *rest != '\0';) {
        const char *const line = next_line(&rest);
        if (string_starts(line, "0x"))
            seen++;
        else if (strchr(line, ' ') == NULL && seen > 0 && seen <= count) /* else a warning */
            add_source_line(&origins[seen - 1], line, next_line(&rest));
    }
}

Origin *symbols_find(const Allocator *build, const uint64_t *pcs, size_t count) {
    char *const tool = find_symbolizer();
    if (tool == NULL)
        return NULL;
    const bool is_atos = string_is(path_name(tool), "atos");
    Origin *const origins = xcalloc(count + 1, sizeof *origins);
    for (size_t first = 0; first < count; first += ADDRESSES_AT_ONCE) {
        const size_t now = count - first < ADDRESSES_AT_ONCE ? count - first : ADDRESSES_AT_ONCE;
        Strings argv = {0};
        strings_add(&argv, tool);
        strings_add_words(&argv, is_atos ? "-i -fullPath -o" : "-a -f -i -e");
        strings_add(&argv, build->runner);
        for (size_t i = 0; i < now; i++)
            strings_addf(&argv, "0x%" PRIx64, pcs[first + i]);
        Finished finished = process_run((Launch){.argv = &argv, .limits.seconds = 10});
        if (finished.output.data != NULL)
            (is_atos ? parse_atos : parse_addr2line)(finished.output.data, origins + first, now);
        text_free(&finished.output);
    }
    return origins;
}

char *symbols_source_path(const Allocator *build, const char *file) {
    const char *const source = build->source;
    if (source == NULL)
        return NULL;
    if (string_is(path_name(source), path_name(file)))
        return xstrdup(source);
    if (!string_is(path_name(source), "mm.c") ||
        !(string_ends(file, ".h") || string_ends(file, ".c")))
        return NULL;
    char *const folder = path_folder(source), *const path = path_join(folder, path_name(file));
    return path;
}
