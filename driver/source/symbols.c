#include "source/symbols.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "sys/compiler.h"
#include "sys/files.h"
#include "sys/home.h"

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

/* A runner may have been built in another copy of the home folder, so any tail of the path counts.
 */
static bool is_drivers_file(const char *debug_path) {
    for (const char *tail = debug_path; tail != NULL; tail = strchr(tail + 1, '/')) {
        const char *const relative = tail + (*tail == '/');
        if (string_starts(relative, "driver/") && path_is_file(home_path("%s", relative)))
            return true;
    }
    return false;
}

static bool is_system_header(const char *path) {
    static Strings folders;
    if (folders.count == 0) {
        Strings compiler = {0};
        strings_add_words(&compiler, compiler_usual());
        compiler_add_own_folders(&compiler, &folders);
    }
    for (size_t i = 0; i < folders.count; i++)
        if (path_is_within(path, folders.items[i]))
            return true;
    return false;
}

/* The compiler may have seen a copy, so a file is also known by its name alone. */
static const char *find_read(const Strings *reads, const char *debug_path) {
    const char *found = NULL;
    for (size_t i = 0; i < reads->count; i++)
        if (string_is(path_name(reads->items[i]), path_name(debug_path)) &&
            (found == NULL || path_is_same(reads->items[i], debug_path)))
            found = reads->items[i];
    return found;
}

/* A #line can name any file, so only one that the compiler has read is taken. */
const char *symbols_file(Executable executable, const char *debug_path) {
    const char *const name = path_name(debug_path);
    if (executable.source == NULL || *name == '\0' || string_is(name, "memlib.c") ||
        is_drivers_file(debug_path))
        return NULL;
    if (string_is(name, path_name(executable.source)))
        return executable.source;
    const char *const read = find_read(executable.reads, debug_path);
    if (read == NULL)
        return NULL;
    const char *const beside = path_join(path_folder(executable.source), name);
    if (path_is_same(beside, read))
        return beside;
    return is_system_header(read) ? NULL : path_for_user(read);
}

/* `place` is "file:line". */
static void add_source_line(Executable executable, Origin *origin, const char *function,
                            char *place) {
    char *const colon = strrchr(place, ':');
    if (colon == NULL)
        return;
    *colon = '\0';
    const char *const file = symbols_file(executable, place);
    if (file == NULL)
        return;
    if (colon[1] == '?')
        return;
    origin->lines = xgrow(origin->lines, origin->count, sizeof *origin->lines);
    origin->lines[origin->count++] =
        (SourceLine){string_format("%.*s", (int)strcspn(function, ". "), function), file,
                     (uint32_t)strtoul(colon + 1, NULL, 10)};
}

/* Each frame is "function (in program) (file:line)", and an empty line ends an address. */
static void parse_atos(Executable executable, char *rest, Origin *origins, size_t count) {
    const bool has_gaps = strstr(rest, "\n\n") != NULL;
    for (size_t at = 0; *rest != '\0' && at < count;) {
        char *const line = next_line(&rest), *const program = strstr(line, " (in ");
        char *const place = program != NULL ? strstr(program, ") (") : NULL;
        if (place != NULL && string_ends(place, ")")) {
            place[strlen(place) - 1] = '\0';
            add_source_line(executable, &origins[at], line, place + strlen(") ("));
        }
        at += *line == '\0' || (!has_gaps && count > 1);
    }
}

/* An address is followed by two lines for each frame: its function, and "file:line". */
static void parse_addr2line(Executable executable, char *rest, Origin *origins, size_t count) {
    for (size_t seen = 0; *rest != '\0';) {
        const char *const line = next_line(&rest);
        if (string_starts(line, "0x"))
            seen++;
        else if (strchr(line, ' ') == NULL && seen > 0 && seen <= count) /* else a warning */
            add_source_line(executable, &origins[seen - 1], line, next_line(&rest));
    }
}

Origin *symbols_find(Executable executable, const uint64_t *pcs, size_t count) {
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
        strings_add(&argv, executable.path);
        for (size_t i = 0; i < now; i++)
            strings_addf(&argv, "0x%" PRIx64, pcs[first + i]);
        Finished finished = process_run((Launch){.argv = &argv, .limits.seconds = 10});
        if (finished.output.data != NULL)
            (is_atos ? parse_atos : parse_addr2line)(executable, finished.output.data,
                                                     origins + first, now);
        text_free(&finished.output);
    }
    return origins;
}

const char *symbols_place(Executable executable, const uint64_t *pcs, size_t count) {
    const Origin *const origins = symbols_find(executable, pcs, count);
    for (size_t i = 0; origins != NULL && i < count; i++)
        if (origins[i].count > 0)
            return string_format(" at %s:%u", path_name(origins[i].lines->file),
                                 origins[i].lines->line);
    return "";
}
