#include "rules/handout/folder.h"

#include <fnmatch.h>
#include <string.h>

#include "rules/handout/makefile.h"
#include "source/probe.h"
#include "source/source.h"
#include "sys/files.h"
#include "sys/home.h"

enum { DEEPEST_HANDOUT = 3 };

static const char *const source_folders[] = {"", "src/", "include/", "driver/"};

char *handout_path(const char *folder, const char *name) {
    return string_is(folder, ".") ? xstrdup(name) : path_join(folder, name);
}

static bool has_file(const char *folder, const char *name) {
    char *const path = path_join(folder, name);
    return path_is_file(path);
}

/* Has the file a #define whose name fits one of these patterns? */
static bool defines_any(const char *folder, const char *name, const char *patterns) {
    const Tokens *const tokens = &source_of(path_join(folder, name))->tokens;
    Strings each = {0};
    strings_add_words(&each, patterns);
    for (size_t i = tokens->code_end; i + 1 < tokens->count; i++)
        for (size_t n = 0; n < each.count && token_is(&tokens->items[i], "define"); n++)
            if (fnmatch(each.items[n], tokens->items[i + 1].text, 0) == 0)
                return true;
    return false;
}

bool handout_has_makefile(const char *folder) {
    const char *const name = handout_makefile_name(folder);
    Makefile makefile;
    if (name == NULL || !makefile_read(&makefile, path_join(folder, name), &(Error){0}))
        return false;
    for (size_t i = 0; i < makefile.variables.count; i++)
        if (fnmatch("*FLAGS*", makefile.variables.items[i].name, 0) == 0)
            return true;
    for (size_t i = 0; i < makefile.rule_count; i++)
        if (string_starts(path_name(makefile.rules[i].target), "mdriver"))
            return true;
    return false;
}

const char *handout_makefile_name(const char *folder) {
    static const char *const names[] = {"GNUmakefile", "makefile", "Makefile", "Makefile.txt"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (has_file(folder, names[i]))
            return names[i];
    return NULL;
}

bool handout_is_in(const char *folder) {
    if (has_file(folder, LAB_FOLDER_MARK) || path_is_folder(path_join(folder, LAB_FOLDER_MARK)) ||
        defines_any(folder, "config.h", "HEAPLAB_*"))
        return false;
    return defines_any(folder, "config.h", "*ALIGNMENT* *TRACE* *MAX_*") ||
           defines_any(folder, "memlib.h", "ALIGNMENT MAX_*") || handout_has_makefile(folder);
}

char *handout_file(const char *folder, const char *name) {
    for (size_t i = 0; i < COUNT_OF(source_folders); i++) {
        char *const below = string_format("%s%s", source_folders[i], name);
        char *const path = handout_path(folder, below);
        if (path_is_file(path))
            return path;
    }
    return NULL;
}

/* An mm.c counts whatever it holds, so that one with a mistake in it is still the one to build. */
static bool holds_allocator(const char *path) {
    Probe probe;
    return path_is_file(path) && (string_is(path_name(path), "mm.c") ||
                                  (probe_file(path, 8, &probe, &(Error){0}) && probe.is_allocator));
}

void handout_list_files(const char *folder, const char *ending, Strings *found) {
    for (size_t i = 0; i < COUNT_OF(source_folders); i++) {
        char *const place = path_join(folder, source_folders[i]);
        Strings names = {0};
        folder_list(place, &names, &(Error){0});
        for (size_t n = 0; n < names.count; n++)
            if (*names.items[n] != '.' && string_ends(names.items[n], ending))
                strings_addf(found, "%s%s", source_folders[i], names.items[n]);
    }
}

void handout_list_allocators(const char *folder, Strings *found) {
    Strings names = {0};
    handout_list_files(folder, ".c", &names);
    for (size_t i = 0; i < names.count; i++) {
        char *const path = path_join(folder, names.items[i]);
        const bool is_spare = found->count > 0 && strchr(found->items[0], '/') == NULL &&
                              strchr(names.items[i], '/') != NULL;
        if (!is_spare && holds_allocator(path))
            strings_add(found, names.items[i]);
    }
}

/* Where allocators were found: in a handout, or alone, as students keep copies of their file. */
typedef struct {
    Strings whole, alone;
} Folders;

static void look_in(const char *folder, Folders *folders) {
    Strings allocators = {0};
    handout_list_allocators(folder, &allocators);
    char *const src = handout_path(folder, "src");
    /* A src/ with the Makefile in it is the handout, and is found one level down. */
    const bool is_all_in_src = allocators.count > 0 && string_starts(allocators.items[0], "src/") &&
                               !handout_is_in(folder) && handout_is_in(src);
    if (allocators.count > 0 && !is_all_in_src)
        strings_add(handout_is_in(folder) ? &folders->whole : &folders->alone, folder);
}

static void look_below(const char *folder, size_t depth, Folders *folders) {
    Strings names = {0};
    if (depth == 0)
        look_in(folder, folders);
    else
        folder_list(folder, &names, &(Error){0});
    for (size_t i = 0; i < names.count; i++) {
        char *const path = handout_path(folder, names.items[i]);
        if (*names.items[i] != '.' && path_is_folder(path))
            look_below(path, depth - 1, folders);
    }
}

static char *other_lab_within(const char *folder, size_t depth) {
    Strings names = {0};
    char *words = NULL;
    folder_list(folder, &names, &(Error){0});
    for (size_t i = 0; words == NULL && i < names.count; i++) {
        char *const path = path_join(folder, names.items[i]);
        if (!path_is_folder(path))
            words = probe_other_lab(path);
        else if (*names.items[i] != '.' && depth > 0)
            words = other_lab_within(path, depth - 1);
    }
    return words;
}

bool handout_find_folder(const char *named, char **folder, char **copy_folder, Error *error) {
    if (!path_is_folder(named))
        return error_set(error, "%s: %s; --handout takes the folder that holds the allocator",
                         named, path_is_file(named) ? "is a file" : "no such folder");
    char *const top = xstrdup(named);
    for (size_t end; (end = strlen(top)) > 1 && top[end - 1] == '/';)
        top[end - 1] = '\0';
    const bool has_config = has_file(top, "config.h") || has_file(top, "memlib.h");
    Folders folders = {0};
    for (size_t depth = 0; folders.whole.count == 0 && depth <= (has_config ? 0 : DEEPEST_HANDOUT);
         depth++) {
        const size_t nearer = folders.alone.count;
        look_below(top, depth, &folders);
        strings_cut(&folders.alone, nearer > 0 ? nearer : folders.alone.count);
    }
    const char *const other = folders.whole.count + folders.alone.count == 0
                                  ? other_lab_within(top, DEEPEST_HANDOUT + 1)
                                  : NULL;
    if (other != NULL)
        return error_set(error, "%s: %s", named, other);
    const bool has_own = strings_have(&folders.alone, top);
    const bool takes_whole = has_own ? folders.whole.count == 1 : folders.whole.count > 0;
    const Strings *const found = takes_whole ? &folders.whole : &folders.alone;
    const bool ok = found->count <= 1 ||
                    error_set(error, "%s: holds %zu handouts, such as %s and %s; name one of them",
                              named, found->count, found->items[0], found->items[1]);
    *folder = ok ? xstrdup(found->count > 0 ? found->items[0] : top) : NULL;
    *copy_folder = ok && has_own && takes_whole ? xstrdup(top) : NULL;
    return ok;
}
