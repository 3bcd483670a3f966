/* Which files of a folder are its traces. */
#include <string.h>
#include <strings.h>

#include "sys/files.h"
#include "sys/lines.h"
#include "sys/pattern.h"
#include "sys/quote.h"
#include "trace/trace.h"

static const char *const classic_names[] = {
    "amptjp-bal.rep",     "cccp-bal.rep",    "cp-decl-bal.rep", "expr-bal.rep",
    "coalescing-bal.rep", "random-bal.rep",  "random2-bal.rep", "binary-bal.rep",
    "binary2-bal.rep",    "realloc-bal.rep", "realloc2-bal.rep"};

/* Does the file start as a trace does, even if it goes wrong later? */
static bool starts_like_trace(const char *path) {
    static const char header[] = "^[0-9]+([ \t][0-9 \t]*([#/].*)?)?$"; /* no words, as logs have */
    static const char request[] = "^([acrACR][ \t]+[0-9]|= Start|@ )";
    Error error;
    FILE *const file = file_open(path, &error);
    if (file == NULL)
        return false;
    Lines *const lines = lines_open(file, path, &error);
    const char *line;
    while ((line = lines_next(lines)) != NULL) {
        line += strspn(line, " \t");
        if (*line != '\0' && *line != '#')
            break;
    }
    const bool is_trace =
        line != NULL && (pattern_find(header, line, NULL) || pattern_find(request, line, NULL));
    lines_close(lines);
    fclose(file);
    return is_trace;
}

/* A file named as a trace must be one; any other, a README say, is judged by how it starts. */
bool trace_is_file(const char *path) {
    const char *const name = path_name(path);
    const char *const ending = strrchr(name, '.');
    if (name[0] == '.' || string_ends(name, "~") || path_is_folder(path))
        return false;
    if (ending != NULL && (strcasecmp(ending, ".rep") == 0 || strcasecmp(ending, ".script") == 0))
        return true;
    return path_is_file(path) && !string_ends(name, ".md") && starts_like_trace(path);
}

char *first_few_names(const Strings *names) {
    enum { MOST_NAMED = 12 };
    Text text = {0};
    for (size_t i = 0; i < names->count && i < MOST_NAMED; i++) {
        text_add(&text, "%s", i > 0 ? ", " : "");
        quote_plain(&text, names->items[i]);
    }
    if (names->count > MOST_NAMED)
        text_add(&text, " and %zu more", names->count - MOST_NAMED);
    return text_take(&text);
}

char *trace_found_words(const char *folder, size_t count, bool classic) {
    return classic      ? string_format("the classic eleven in %s", folder)
           : count == 1 ? string_format("the only one in %s", folder)
                        : string_format("all %zu in %s", count, folder);
}

bool trace_find(const char *folder, Strings *paths, bool *classic, Error *error) {
    Strings names = {0};
    if (!folder_list(folder, &names, error))
        return false;
    *classic = true;
    for (size_t i = 0; i < COUNT_OF(classic_names); i++)
        *classic = *classic && strings_have(&names, classic_names[i]);
    const size_t before = paths->count;
    for (size_t i = 0; i < (*classic ? COUNT_OF(classic_names) : names.count); i++) {
        char *const path = path_join(folder, *classic ? classic_names[i] : names.items[i]);
        if (trace_is_file(path))
            strings_add(paths, path);
    }
    return paths->count > before ||
           error_set(error, "%s: no traces in this folder%s%s", folder,
                     names.count > 0 ? "; passed over " : "", first_few_names(&names));
}
